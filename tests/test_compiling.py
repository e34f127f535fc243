import pytest
from numba import config

from fahr.compiling import compiled


def double(number):
    return 2 * number


def flipped(data):
    middle = len(data) // 4
    return data[:middle] + bytes(byte ^ 1 for byte in data[middle:][:64]) + data[middle + 64 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-40], flipped])
def test_a_damaged_cache_is_made_again(suffix, damage, tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    compiled(double)(1)
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        function = compiled(double)
        assert function(21) == 42
        assert sum(function.stats.cache_hits.values()) == hits
