import os
import subprocess
import sys
import tarfile
from pathlib import Path
from zipfile import ZipFile

ROOT = Path(__file__).parents[1]


def test_the_wheel_trains_and_reads_from_an_unrelated_folder(tmp_path):
    site = tmp_path / "site"

    def run(*command):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, encoding="utf-8")

    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", ".", ROOT)
    [wheel], [sdist] = tmp_path.glob("*.whl"), tmp_path.glob("*.tar.gz")
    with ZipFile(wheel) as built, tarfile.open(sdist) as source:
        names = [*built.namelist(), *source.getnames()]
    assert not [name for name in names if "models/persian" in name or "fahr_persian" in name]
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    assert str(site) in run(sys.executable, "-c", "import fahr.cli.jobs as j; print(j.CONF)")
    assert "مدرسه" in run(site / "bin/fahr", "read", ROOT / "docs/page.png")
    run(site / "bin/fahr", "train", "hydra.run.dir=run")
    assert "اصفهان" in run(
        site / "bin/fahr", "predict", "run", ROOT / "docs/word.png", "--top-k", "1"
    )
    assert "ب" in run(
        site / "bin/fahr", "predict", "primitives", ROOT / "tests/fixtures/format1/letter-1.png"
    )
