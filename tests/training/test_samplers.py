import numpy as np
import pytest

from fahr.recognizers.shared.stages import GradientStage
from fahr.training.samplers import BucketBatchSampler


def batches(widths, columns):
    stage = GradientStage("network", None, [], 1, batch_columns=columns)
    sampler = BucketBatchSampler.of(list(widths), stage)
    drawn = list(sampler)
    assert len(drawn) == len(sampler)
    assert sorted(place for batch in drawn for place in batch) == list(range(len(widths)))
    return [np.array(widths)[batch] for batch in drawn]


def test_letters_and_lines_make_batches_of_like_widths_and_equal_columns():
    widths = np.geomspace(20, 2000, 5000).astype(int).tolist()
    drawn = batches(widths, 16_000)
    assert all(14_000 <= batch.sum() <= 18_000 for batch in drawn)
    assert sum(batch.max() * len(batch) for batch in drawn) < 1.1 * sum(widths)  # with padding


@pytest.mark.parametrize("widths", [[30], [5000] * 3, [10, 10, 10, 5000, 9000]])
def test_images_wider_than_a_batch_leave_none_empty(widths):
    assert all(len(batch) for batch in batches(widths, 1000))
