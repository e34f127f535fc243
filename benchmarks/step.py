"""An epoch of `experiment=pretrain`: its speed, and where the time goes beside the network."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from tempfile import TemporaryDirectory
from unittest import mock

import torch

from benchmarks.timing import CORES, Options, Row, cores
from fahr.cli.main import main
from fahr.models.line_network import LineNetwork
from fahr.ops.padded import Padded
from fahr.training.dataset import Batch
from fahr.training.loader import BatchLoader
from fahr.training.modules import GradientModule

SAMPLES, EPOCHS = 8000, 3  # only the last epoch is timed: the others compile the kernels


@dataclass
class Epoch:
    """From the arrival of its first batch, so without the start of the loader's workers."""

    start: float
    end: float = 0.0
    waited: float = 0.0  # for batches
    passes: list[tuple[LineNetwork, Padded, bool]] = field(default_factory=list)  # with autocast?


def run(options: Options) -> list[Row]:
    with cores(1 if options.device.type == "cpu" else len(CORES)):  # a GPU needs its loader workers
        epoch = _last_epoch(options)
        start = options.clock()
        for network, ink, mixed in epoch.passes:
            with torch.autocast(options.device.type, torch.bfloat16, enabled=mixed):
                logits = network.train()(ink)
            logits.values.sum().backward()
        alone = options.clock() - start
    whole, steps = epoch.end - epoch.start, len(epoch.passes)
    images = sum(len(ink) for _, ink, _ in epoch.passes)
    ratio = f"{whole / alone:.2f} times the network's own {alone / steps:.3f} s"
    throughput, share = f"{images / whole:,.0f} images a second", epoch.waited / whole
    return [
        Row("a step of `experiment=pretrain`", whole / steps, note=ratio),
        Row("training throughput: 1,000 images", 1000 * whole / images, note=throughput),
        Row("waiting for data in a step", epoch.waited / steps, note=f"{share:.1%} of the time"),
    ]


def _last_epoch(options: Options) -> Epoch:
    """`options.clock` waits for a GPU, so it is read only at the two ends."""
    epoch, host_clock = Epoch(0), getattr(time, options.timer)
    iterate, forward = BatchLoader.__iter__, LineNetwork.forward

    def timed_batches(loader: BatchLoader) -> Iterator[Batch]:
        nonlocal epoch
        asked = None
        for batch in iterate(loader):
            if asked is None:
                epoch = Epoch(options.clock())
            else:
                epoch.waited += host_clock() - asked
            yield batch
            asked = host_clock()

    def recorded(network: LineNetwork, ink: Padded) -> Padded:
        if network.training:
            epoch.passes.append((network, ink, torch.is_autocast_enabled(options.device.type)))
        return forward(network, ink)

    def after_step(module: GradientModule, *_: object) -> None:
        if module.trainer.is_last_batch:
            epoch.end = options.clock()

    with (
        mock.patch.object(BatchLoader, "__iter__", timed_batches),
        mock.patch.object(LineNetwork, "forward", recorded),
        mock.patch.object(GradientModule, "on_train_batch_end", after_step),
        TemporaryDirectory() as folder,
    ):
        data = [f"data.root={options.data}", f"data.composed={SAMPLES}", "data.val=null"]
        settings = [f"model.epochs={EPOCHS}", options.trainer, f"hydra.run.dir={folder}"]
        if main(["train", "experiment=pretrain", *data, *settings]):
            raise SystemExit("the topic step needs the fonts and texts of `make open-sources`")
    return epoch
