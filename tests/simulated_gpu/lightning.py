"""Importing this makes `trainer=gpu` and `trainer=auto` mean the simulated device."""

from pytorch_lightning import Trainer
from pytorch_lightning.accelerators import CPUAccelerator
from pytorch_lightning.strategies import SingleDeviceStrategy

from fahr.training import fitting
from tests.simulated_gpu.device import SIM


class _Accelerator(CPUAccelerator):
    def setup_device(self, device):
        assert device == SIM


def _trainer(**options):
    if options["accelerator"] in ("gpu", "auto"):
        options |= {"accelerator": _Accelerator(), "strategy": SingleDeviceStrategy(SIM)}
    return Trainer(**options)


fitting.Trainer = _trainer
