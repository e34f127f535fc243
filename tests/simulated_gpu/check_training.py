"""How often a training step waits for the device. `test_jobs.py` runs this."""

import numpy as np
import pytest
import torch
from pytorch_lightning import Callback

import fahr
from fahr.data.synthetic import LABELS, draw_text
from fahr.training import modules
from fahr.training.packing import PackedInk
from fahr.training.rehearsal import Rehearsal
from tests.simulated_gpu import lightning  # noqa: F401
from tests.simulated_gpu.device import SIM, state

SAMPLES = [(draw_text(word, n), word) for word in LABELS["words"][:3] for n in range(4)]
SMALL = {"channels": 4, "hidden": 16, "batch_size": 1}


class Waits(Callback):
    """From the start of each step to that of the next, so with the loader, the logs and the bar."""

    def __init__(self):
        self.steps = []

    def on_train_batch_start(self, trainer, module, batch, step):
        if step:
            self.steps.append(state.waits.copy())
        state.waits.clear()


def waits_of(model, folder, **settings):
    options = {"trainer": "gpu", "trainer.precision": "32-true", "data.val_fraction": 0}
    waits = Waits()
    fahr.train(model, SAMPLES, folder=folder, callbacks=waits, max_epochs=1, **options, **settings)
    assert len(waits.steps) >= 3
    return waits.steps


def test_the_device_counts_what_makes_cuda_wait():
    there, here = torch.ones(3, device=SIM), torch.ones(3)
    for work, count in [
        (lambda: there.sum().item(), 1),
        (there.tolist, 1),
        (lambda: there[there > 0], 1),
        (lambda: there[[0, 1]], 1),
        (lambda: there.new_tensor([1]), 1),
        (lambda: here.to(SIM), 1),
        (lambda: here.to(SIM, non_blocking=True), 1),
        (lambda: here.pin_memory().to(SIM, non_blocking=True), 0),
        (lambda: (2 * there).where(there > 0, 0).sum(), 0),
    ]:
        state.waits.clear()
        work()
        assert len(state.waits) == count


def test_a_step_waits_only_to_log_the_losses_of_many(tmp_path, monkeypatch):
    """With augmentation, rehearsal, gradient clipping, Muon, its schedule and TensorBoard."""
    stock = [(PackedInk.of(np.tri(40, 100, dtype=bool)), 0)] * 2
    monkeypatch.setattr(Rehearsal, "of", lambda *_: Rehearsal(stock, 0.5))
    monkeypatch.setattr(modules, "STEPS_AT_ONCE", 3)
    steps = waits_of("neural_hmm", tmp_path, **SMALL, **{"data.loader_workers": 1})
    assert steps == [["copy_"] if number % 3 == 2 else [] for number in range(len(steps))]


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("neural_hmm", {**SMALL, "network": "words", "batch_size": 3, "optimizer": "adamw"}),
        ("cnn", {"channels": 4, "batch_size": 3}),
    ],
)
def test_other_steps_do_not_wait(model, settings, tmp_path):
    assert not any(waits_of(model, tmp_path, **settings))
