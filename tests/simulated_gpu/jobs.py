"""Train on the simulated device, then read on it and on the CPU. `test_jobs.py` runs this."""

import json
import sys
from pathlib import Path

import torch

import fahr
from fahr.cli.main import main
from fahr.imaging.ink import load_ink
from fahr.ops.devices import has_float64
from tests.simulated_gpu import lightning  # noqa: F401
from tests.simulated_gpu.device import SIM, state


def train_and_read(overrides, folder, float64):
    state.float64, state.launches = float64, 0
    has_float64.cache_clear()
    options = ["trainer=gpu", "trainer.precision=32-true", "data.workers=0"]
    assert main(["train", *overrides, *options, f"hydra.run.dir={folder}"]) == 0
    assert state.launches > 100
    scans = next(item for item in overrides if item.startswith("data.test="))
    images = sorted(Path(scans.partition("=")[2]).glob("*/100.png"))
    there, here = fahr.load(folder, device=SIM), fahr.load(folder)
    masks = [load_ink(image).mask for image in images]
    with torch.no_grad():
        expected = here(here.batch(masks))
        torch.testing.assert_close(there(there.batch(masks)).cpu(), expected, rtol=1e-3, atol=1e-3)
    assert all(there.predict(images, align=True))
    there.explain(masks[0], there.labels[0])


if __name__ == "__main__":
    for job in json.loads(sys.argv[1]):
        print("job:", *job, file=sys.stderr)
        train_and_read(*job)
