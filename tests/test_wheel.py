import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_trains_and_reads_from_an_unrelated_folder(tmp_path):
    site = tmp_path / "site"

    def run(*command):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, encoding="utf-8")

    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", ".", ROOT)
    [wheel] = tmp_path.glob("*.whl")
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
