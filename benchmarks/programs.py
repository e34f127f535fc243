"""Time whole programs, and train the models that several benchmarks read with."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.timing import Options

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests/fixtures/format1"
SHIPPED = {  # `persian` need not be installed
    "pretrained": "pretrained",
    "persian": ROOT / "models/persian/fahr_persian/persian.safetensors",
}


def measured(
    *arguments: object, output: Path = Path(os.devnull), checkout: Path | None = None
) -> tuple[float, float]:
    """Seconds for `python ARGUMENTS`, and the peak memory of its largest process in GB."""
    start = time.perf_counter()
    with output.open("wb") as stream:
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(
            command, stdout=stream, stderr=subprocess.DEVNULL, env=importing(checkout)
        )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"failed: {' '.join(map(str, arguments))}")
    return time.perf_counter() - start, usage.ru_maxrss / 2**20


def importing(checkout: Path | None) -> dict[str, str] | None:
    """The environment in which Python finds that checkout's fahr first."""
    return checkout and os.environ | {"PYTHONPATH": str(checkout.resolve()), "PYTHONSAFEPATH": "1"}


def reported(python: object, script: str, *arguments: object, checkout: Path | None = None) -> dict:
    """What a script of this folder, which times itself, prints as JSON."""
    command = list(map(str, [python, "-P", Path(__file__).with_name(script), *arguments]))
    done = subprocess.run(command, capture_output=True, text=True, env=importing(checkout))
    if done.returncode:
        raise RuntimeError(f"{script} failed:\n{done.stderr}")
    return json.loads(done.stdout)


def trained(config: str, options: Options) -> Path:
    """An Iranshahr model, trained on first use and then kept."""
    folder = options.models / config
    if not (folder / "model.safetensors").exists():
        overrides = [
            f"model={config}",
            "data=iranshahr",
            f"data.root={options.data}",
            options.trainer,
        ]
        measured("-m", "fahr", "train", *overrides, f"hydra.run.dir={folder}")
    return folder
