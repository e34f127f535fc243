"""A step of `experiment=pretrain` under Lightning, against its network's two passes alone."""

from tempfile import TemporaryDirectory
from unittest import mock

import torch

from benchmarks.timing import Options, Row
from fahr.cli.main import main
from fahr.models.line_network import LineNetwork
from fahr.ops.padded import Padded

SAMPLES, EPOCHS = 8000, 3  # only the last epoch is timed: the others compile the kernels


def run(options: Options) -> list[Row]:
    calls, forward = [], LineNetwork.forward

    def recorded(network: LineNetwork, ink: Padded) -> Padded:
        if network.training:
            calls.append((options.clock(), network, ink, torch.is_autocast_enabled(kind)))
        return forward(network, ink)

    kind = options.device.type
    with mock.patch.object(LineNetwork, "forward", recorded), TemporaryDirectory() as folder:
        data = [f"data.root={options.data}", f"data.composed={SAMPLES}", "data.val=null"]
        settings = [f"model.epochs={EPOCHS}", options.trainer, f"hydra.run.dir={folder}"]
        main(["train", "experiment=pretrain", *data, *settings])
    *steps, (end, *_) = calls[-len(calls) // EPOCHS :]
    start = options.clock()
    for _, network, ink, mixed in steps:
        with torch.autocast(kind, torch.bfloat16, enabled=mixed):
            logits = network.train()(ink)
        logits.values.sum().backward()
    alone, whole = (options.clock() - start) / len(steps), (end - steps[0][0]) / len(steps)
    note = f"{whole / alone:.2f} times the network's own {alone:.3f} s"
    return [Row("a step of `experiment=pretrain`", whole, note=note)]
