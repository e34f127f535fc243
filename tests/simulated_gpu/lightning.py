"""Importing this makes `trainer=gpu` and `trainer=auto` mean the simulated device."""

from pytorch_lightning import Trainer
from pytorch_lightning.accelerators import CPUAccelerator
from pytorch_lightning.strategies import SingleDeviceStrategy

from fahr.training import trainer
from tests.simulated_gpu.device import SIM, state


class _Accelerator(CPUAccelerator):
    def setup_device(self, device):
        assert device == SIM


class _Strategy(SingleDeviceStrategy):
    def setup(self, trainer):
        """DDP begins by broadcasting parameters and buffers, and NCCL takes none from the CPU."""
        super().setup(trainer)
        tensors = [*self.model.named_parameters(), *self.model.named_buffers()]
        if state.float64 and (left := [name for name, tensor in tensors if tensor.is_cpu]):
            raise RuntimeError(f"No backend type associated with device type cpu: {left}")


def _trainer(**options):
    if options["accelerator"] in ("gpu", "auto"):
        options |= {"accelerator": _Accelerator(), "strategy": _Strategy(SIM)}
    return Trainer(**options)


trainer.Trainer = _trainer
