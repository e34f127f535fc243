import subprocess
import sys
from pathlib import Path

FIXTURES = Path(__file__).parents[1] / "fixtures/format1"


def test_the_quick_exit_keeps_buffered_output_and_the_status(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    images = FIXTURES / "digit-0.png", FIXTURES / "missing.png"
    command = [sys.executable, "-m", "fahr", "predict", FIXTURES / "cnn.safetensors", *images]
    done = subprocess.run([*command, "--format", "jsonl"], capture_output=True, encoding="utf-8")
    assert done.returncode == 1
    assert len(done.stdout.splitlines()) == 2
    assert "missing.png: no such file" in done.stderr
