import sys

import numpy as np
import pytest
import torch

from fahr.recognizers.shared.stages import GradientStage
from fahr.synthesis.traces import TraceImage
from fahr.training import ranks
from fahr.training.config import DataConfig
from fahr.training.data_module import StageDataModule
from fahr.training.dataset import PreparedDataset, seed_from
from fahr.training.packing import PackedInk, StrokeInk

pytestmark = pytest.mark.filterwarnings("ignore:This DataLoader will create")
forks = pytest.mark.skipif(sys.platform != "linux", reason="spawning is slow")

PACKED = [(PackedInk.of(np.tri(8, 9 + n, dtype=bool)), n) for n in range(60)]
PEN = TraceImage([np.array([0, 10 + 5j, 20, 30 + 8j])], 10)
STROKES = [(StrokeInk((8, 9 + n), PEN, np.asarray), n) for n in range(6)]


def data(ink, batch_size, device="cpu", **settings):
    stage = GradientStage("network", None, [], 1, batch_size)
    return StageDataModule(
        PreparedDataset(ink), stage, torch.device(device), DataConfig(**settings)
    )


def epoch(ink, workers, seed):
    """Its batches, each with what a step would draw next."""
    batches = iter(data(ink, len(ink) // 3, loader_workers=workers).train_dataloader())
    seed_from(seed)  # as under Lightning, only after the iterator has been made
    return [(x.values.tolist(), y.tolist(), torch.rand(1).item()) for x, y in batches]


@forks
def test_workers_change_no_random_number():
    assert epoch(PACKED, 0, 1) == epoch(PACKED, 2, 1) != epoch(PACKED, 0, 2)


@forks
def test_strokes_get_a_new_pen_each_time_whichever_worker_draws_them():
    first, second = epoch(STROKES, 1, 1), epoch(STROKES, 1, 2)
    assert first == epoch(STROKES, 2, 1)
    drawings = [np.sum(ink, 1).tolist() for ink, *_ in first + second]
    assert len(set(map(str, drawings))) == 6


@pytest.mark.parametrize(
    ("ink", "batch_size", "device", "settings", "workers"),
    [
        (PACKED, 1, "cpu", {}, 0),
        (PACKED, 1, "cuda", {}, 8),
        (PACKED, 1, "cuda", {"workers": 3}, 3),
        (PACKED, 30, "cuda", {}, 0),
        (STROKES, 3, "cuda", {}, 8),
        (PACKED, 30, "cpu", {"loader_workers": 12}, 12),
    ],
)
def test_workers_start_where_they_help(ink, batch_size, device, settings, workers, monkeypatch):
    monkeypatch.setattr(ranks, "workers", lambda given: 32 if given is None else given)
    assert data(ink, batch_size, device, **settings).train_dataloader().workers == workers
