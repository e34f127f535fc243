from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real handwriting, which is not ours to ship."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs real handwriting")
    return SHARED_DATA
