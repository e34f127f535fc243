import numpy as np
import pytest
import torch

from fahr.decoding.search.beam import Beam
from fahr.decoding.search.tree import PrefixTree
from fahr.models.hmm.forest import Forest, shared_emissions
from fahr.models.hmm.recursion import BEST_PATH


def random_entries(seed, count, low, high, longest):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, longest + 1, count)
    return [tuple(random.integers(low, high, size).tolist()) for size in sizes]


@pytest.mark.parametrize("seed", range(6))
def test_a_wide_beam_sums_all_paths_of_every_entry(seed, random_frames, every_spelling):
    frames, entries = random_frames(seed, 1 + seed, 4), random_entries(seed, 60, 1, 4, 5)
    spellings = every_spelling(frames)
    expected = {n: spellings[entry] for n, entry in enumerate(entries) if entry in spellings}
    numbers, scores = PrefixTree.of(entries).best(frames, Beam(500))
    assert dict(zip(numbers, scores, strict=True)) == pytest.approx(expected, abs=1e-4)
    assert list(scores) == sorted(scores, reverse=True)


@pytest.mark.parametrize("seed", range(8))
def test_a_wide_beam_finds_the_best_path_of_every_chain(seed, random_frames):
    frames, moves = random_frames(seed, 1 + seed, 5), random_frames(seed + 99, 5, 3)
    entries = random_entries(seed, 80, 0, 5, 9)
    emit, lengths = shared_emissions(torch.tensor(frames)[None]), torch.tensor([len(frames)])
    [exact] = Forest(entries).score(emit, lengths, torch.tensor(moves), BEST_PATH).tolist()
    numbers, scores = PrefixTree.of(entries).best(frames, Beam(2000), moves)
    expected = {n: score for n, score in enumerate(exact) if score > -np.inf}
    assert dict(zip(numbers, scores, strict=True)) == pytest.approx(expected, abs=1e-4)


def test_a_narrow_beam_finds_clear_writing_and_never_overrates(random_frames):
    entries = list(dict.fromkeys(random_entries(0, 3000, 1, 12, 6)))
    tree = PrefixTree.of(entries)
    for number in range(0, 200, 20):
        frames = random_frames(number, 20, 12) / 4 - 4
        frames[:, 0] = 0
        for place, unit in enumerate(entries[number]):
            frames[1 + 3 * place, [0, unit]] = -4, 0
        exact = dict(zip(*tree.best(frames, Beam(20_000)), strict=True))
        numbers, scores = tree.best(frames, Beam(16, 10))
        assert numbers[0] == number and len(numbers) <= 16
        assert all(score <= exact[n] + 1e-6 for n, score in zip(numbers, scores, strict=True))


@pytest.mark.parametrize("value", [0.0, -np.inf, np.nan])
def test_frames_that_say_nothing_keep_within_the_beam(value):
    tree = PrefixTree.of(list(dict.fromkeys(random_entries(0, 500, 1, 6, 5))))
    numbers, _ = tree.best(np.full((9, 6), value), Beam(8))
    assert 0 < len(numbers) <= 8 if value == 0 else not len(numbers)


@pytest.mark.parametrize("sharpness", [1, 60])  # at 60, plain chances underflow
@pytest.mark.parametrize("time", [1, 4, 30])
def test_exact_sums_agree_with_torch(time, sharpness, random_frames):
    frames, entries = sharpness * random_frames(0, time, 4), random_entries(1, 50, 1, 4, 14)
    expected = -torch.nn.functional.ctc_loss(
        torch.tensor(frames).double()[:, None].expand(-1, len(entries), -1),
        torch.tensor([unit for entry in entries for unit in entry]),
        [time] * len(entries),
        [len(entry) for entry in entries],
        reduction="none",
    ).numpy()
    tree, some = PrefixTree.of(entries), np.array([7, 3, 49])
    assert tree.exact(frames) == pytest.approx(expected)
    assert tree.exact(frames, some) == pytest.approx(expected[some])
