"""Train on the simulated device, then read on it and on the CPU. `test_jobs.py` runs this."""

import io
import json
import sys
from contextlib import redirect_stderr
from pathlib import Path

import pytest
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


def refuse_an_old_gpu(folder):
    state.too_old = True
    for command, advice in [
        (["train", f"hydra.run.dir={folder}"], "trainer=cpu"),
        (["predict", "pretrained", "word.png", "--device", "sim"], "--device cpu"),
    ]:
        with redirect_stderr(io.StringIO()) as printed:
            assert main(command) == 1
        [line] = printed.getvalue().splitlines()
        assert "too old" in line
        assert advice in line
    with pytest.raises(RuntimeError, match="no kernel image"):
        has_float64(SIM)
    state.too_old = False


if __name__ == "__main__":
    jobs, spare_folder = sys.argv[1:]
    refuse_an_old_gpu(spare_folder)
    for job in json.loads(jobs):
        print("job:", *job, file=sys.stderr)
        train_and_read(*job)
