"""Every algorithm against the enumeration of all paths."""

import itertools
import math

import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from fahr.models.hmm import forest
from fahr.models.hmm.chains import Chains, pad_words
from fahr.models.hmm.discrete import DiscreteHMMs
from fahr.models.hmm.recursion import ALL_PATHS, BEST_PATH

STATES, TIME = 4, 5
words = st.lists(st.integers(0, STATES - 1), min_size=1, max_size=5)
cases = st.tuples(
    st.lists(st.tuples(words, st.integers(1, TIME)), min_size=1, max_size=3),
    st.integers(1, 2),
    st.integers(0, 1000),
)


def paths(word, emissions, transitions, entries):
    """Each possible path as its places, its moves and its score."""
    for start in range(min(entries, len(word))):
        for moves in itertools.product(range(3), repeat=len(emissions)):
            *places, end = itertools.accumulate(moves, initial=start)
            steps = list(zip(places, moves, strict=True))
            if end != len(word) or places[-1] == end:
                continue
            if any(k == 2 and word[p : p + 1] == word[p + 2 : p + 3] for p, k in steps):
                continue
            score = sum(
                emissions[t][word[p]] + transitions[word[p]][k] for t, (p, k) in enumerate(steps)
            )
            yield places, moves, score


def log_sum(scores):
    return math.log(sum(map(math.exp, scores))) if scores else -math.inf


def problem(case):
    pairs, entries, seed = case
    generator = torch.Generator().manual_seed(seed)
    emissions = torch.randn(len(pairs), TIME, STATES, generator=generator, dtype=torch.float64)
    transitions = torch.randn(STATES, 3, generator=generator, dtype=torch.float64)
    states = pad_words([word for word, _ in pairs])
    own = torch.stack([e[:, s] for e, s in zip(emissions, states.T, strict=True)], 2)
    lengths = torch.tensor([length for _, length in pairs])
    enumerated = [
        list(paths(word, e[:length].tolist(), transitions.tolist(), entries))
        for (word, length), e in zip(pairs, emissions, strict=True)
    ]
    return Chains.of(states, transitions, entries), own, lengths, enumerated, emissions, transitions


@settings(deadline=None)
@given(cases)
def test_posteriors(case):
    chains, own, lengths, enumerated, *_ = problem(case)
    found = chains.posteriors(own, lengths)
    states, moves = torch.zeros_like(own), torch.zeros_like(chains.moves)
    totals = [log_sum([score for *_, score in found]) for found in enumerated]
    for sequence, possible in enumerate(enumerated):
        for places, steps, score in possible:
            for time, (place, step) in enumerate(zip(places, steps, strict=True)):
                states[time, place, sequence] += math.exp(score - totals[sequence])
                moves[step, place, sequence] += math.exp(score - totals[sequence])
    assert found.score.tolist() == pytest.approx(totals)
    torch.testing.assert_close(found.states, states)
    torch.testing.assert_close(found.moves, moves)


@settings(deadline=None)
@given(cases)
def test_viterbi(case):
    chains, own, lengths, enumerated, *_ = problem(case)
    scores, best = chains.viterbi(own, lengths)
    counts = chains.along(best, scores)
    for sequence, possible in enumerate(enumerated):
        top = max((score for *_, score in possible), default=-math.inf)
        assert scores[sequence].item() == pytest.approx(top)
        if possible:
            path = best[: lengths[sequence], sequence].tolist()
            [(moves, score)] = [(m, s) for places, m, s in possible if places == path]
            assert score == pytest.approx(top)
            assert counts.moves[:, :, sequence].sum(1).tolist() == [
                moves.count(k) for k in range(3)
            ]
        else:
            assert not counts.states[..., sequence].any()


@settings(deadline=None)
@given(cases, st.sampled_from([3, 2048]))
def test_a_lexicon_in_prefix_trees(case, nodes):
    *_, lengths, _, emissions, transitions = problem(case)
    lexicon, entries = [word for word, _ in case[0]], case[1]
    lexicon += [[*lexicon[0], 1], lexicon[0][:1]]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forest, "NODES_AT_ONCE", nodes)
        patch.setattr(forest, "CELLS_AT_ONCE", 8 * nodes)
        trees, emit = forest.Forest(lexicon), forest.shared_emissions(emissions)
        found = [
            trees.score(emit, lengths, transitions, s, entries) for s in (ALL_PATHS, BEST_PATH)
        ]
    for scores, total in zip(found, [log_sum, lambda s: max(s, default=-math.inf)], strict=True):
        for row, frames, length in zip(scores, emissions.tolist(), lengths, strict=True):
            ways = (paths(word, frames[:length], transitions.tolist(), entries) for word in lexicon)
            assert row.tolist() == pytest.approx([total([s for *_, s in way]) for way in ways])


@settings(deadline=None)
@given(cases)
def test_one_baum_welch_step_compiled_and_on_tensors(case):
    torch.manual_seed(case[2])
    sizes, lengths = [len(word) for word, _ in case[0]], [length for _, length in case[0]]
    hmms = DiscreteHMMs(sizes, 2, streams=12 if case[1] == 2 else 1).double().requires_grad_(False)
    table = hmms.emissions.normal_().log_softmax(1)
    transitions = hmms.transitions.normal_().log_softmax(1).tolist()
    symbols, streams = torch.randint(2, (len(sizes), TIME, len(table))), range(len(table))
    emitted, moved = torch.zeros_like(table), torch.zeros_like(hmms.transitions)
    for word, frames, length in zip(
        torch.arange(sum(sizes)).split(sizes), symbols, lengths, strict=True
    ):
        emissions = [table[streams, frame].sum(0).tolist() for frame in frames[:length]]
        possible = list(paths(word.tolist(), emissions, transitions, 1))
        total = log_sum([score for *_, score in possible])
        for places, moves, score in possible:
            for state, move, frame in zip(word[places], moves, frames, strict=False):
                emitted[streams, frame, state] += math.exp(score - total)
                moved[state, move] += math.exp(score - total)
    batch = symbols, torch.tensor(lengths), torch.arange(len(sizes))
    found = hmms.statistics(*batch)
    torch.testing.assert_close(found["emissions"], emitted)
    torch.testing.assert_close(found["moves"], moved)
    torch.testing.assert_close(hmms._tensor_statistics(*batch), found)


def test_the_topology_with_blanks_is_ctc():
    torch.manual_seed(0)
    frames = torch.randn(9, 2, 4, dtype=torch.float64).log_softmax(2)
    transitions = torch.zeros(4, 3, dtype=torch.float64)
    transitions[0, 2] = -torch.inf
    states = pad_words([[0, 1, 0, 1, 0, 2, 0], [0, 3, 0]])
    own = torch.stack([frames[:, n, states[:, n]] for n in range(2)], 2)
    ours = Chains.of(states, transitions, 2).likelihood(own, torch.tensor([9, 6]))
    letters = torch.tensor([1, 1, 2, 3])
    theirs = torch.nn.functional.ctc_loss(frames, letters, [9, 6], [3, 1], reduction="none")
    torch.testing.assert_close(ours, -theirs)


@pytest.mark.parametrize("semiring", [ALL_PATHS, BEST_PATH])
def test_gradients_with_unreachable_states(semiring):
    torch.manual_seed(0)
    lexicon, lengths = [[0, 1, 2, 3], [0, 1, 3]], torch.tensor([4, 3])
    states = pad_words(lexicon)

    def scores(emissions, transitions):
        emit = forest.shared_emissions(emissions)
        everyone = forest.Forest(lexicon).score(emit, lengths, transitions, semiring)
        own = torch.stack([e[:, s] for e, s in zip(emissions, states.T, strict=True)], 2)
        return everyone, Chains.of(states, transitions).likelihood(
            own, lengths, semiring is BEST_PATH
        )

    inputs = [torch.randn(s, dtype=torch.float64, requires_grad=True) for s in [(2, 4, 4), (4, 3)]]
    assert torch.autograd.gradcheck(scores, inputs)


def test_linear_segmentation():
    chains = Chains.of(pad_words([[0, 1, 2]]), torch.zeros(3, 3))
    found = chains.evenly(8, torch.tensor([6]))
    assert found.states[:6, :, 0].argmax(1).tolist() == [0, 0, 1, 1, 2, 2]
    assert found.moves[:, :3, 0].tolist() == [[1, 1, 1], [1, 1, 1], [0, 0, 0]]
    assert not found.states[6:].any()
