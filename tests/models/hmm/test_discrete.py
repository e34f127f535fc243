import numpy as np
import pytest
import torch
from hmmlearn.hmm import CategoricalHMM
from torch.nn.functional import one_hot

from fahr.errors import FahrError
from fahr.models.hmm import discrete
from fahr.models.hmm.discrete import DiscreteHMMs
from fahr.models.hmm.recursion import ALL_PATHS

SYMBOLS = 5


@pytest.fixture
def hmms():
    torch.manual_seed(0)
    hmms = DiscreteHMMs([3, 4], SYMBOLS).double().requires_grad_(False)
    hmms.emissions.normal_()
    hmms.transitions.normal_()
    hmms.transitions[[2, 6], 2] = -torch.inf  # a last state has nothing to skip
    return hmms


def peer(hmms, word):
    """The same model in hmmlearn, where the end is a state that emits a symbol of its own."""
    own = slice(3) if word == 0 else slice(3, 7)
    moves = hmms.transitions.softmax(1)[own].numpy()
    size = len(moves)
    model = CategoricalHMM(size + 1, n_features=SYMBOLS + 1, n_iter=1, params="te", init_params="")
    model.startprob_ = np.eye(size + 1)[0]
    model.transmat_ = sum(np.diag(np.append(moves[:, k], 1)[: size + 1 - k], k) for k in range(3))
    model.emissionprob_ = np.pad(hmms.emissions[0].softmax(0)[:, own].T, (0, 1))
    model.emissionprob_[-1, -1] = 1
    return model


def ended(symbols, lengths):
    return [np.append(row[:n], SYMBOLS)[:, None] for row, n in zip(symbols, lengths, strict=True)]


def test_scores_match_hmmlearn(hmms):
    symbols, lengths = torch.randint(SYMBOLS, (3, 9, 1)), torch.tensor([9, 4, 6])
    sequences, models = ended(symbols, lengths), [peer(hmms, 0), peer(hmms, 1)]
    viterbi = [[model.decode(sequence)[0] for model in models] for sequence in sequences]
    forward = [[model.score(sequence) for model in models] for sequence in sequences]
    np.testing.assert_allclose(hmms(symbols, lengths), viterbi)
    np.testing.assert_allclose(hmms(symbols, lengths, ALL_PATHS), forward)
    shares = one_hot(symbols, SYMBOLS).double()
    np.testing.assert_allclose(hmms(shares, lengths), viterbi)
    words = torch.tensor([[0, 1]] * 3)
    np.testing.assert_allclose(hmms.likelihood(shares, lengths, words), viterbi)


def test_one_baum_welch_step_matches_hmmlearn(hmms):
    symbols, lengths = torch.randint(SYMBOLS, (8, 12, 1)), torch.randint(5, 13, (8,))
    words = torch.arange(8) % 2
    models = [peer(hmms, word) for word in (0, 1)]
    hmms.update(hmms.statistics(symbols, lengths, words))
    for word, model in enumerate(models):
        sequences = ended(symbols[word::2], lengths[word::2])
        model.fit(np.concatenate(sequences), list(map(len, sequences)))
        ours = peer(hmms, word)
        np.testing.assert_allclose(ours.transmat_[:-1], model.transmat_[:-1], atol=1e-8)
        np.testing.assert_allclose(ours.emissionprob_, model.emissionprob_, atol=1e-8)


def test_the_likelihood_never_falls(hmms):
    batch = torch.randint(SYMBOLS, (10, 12, 1)), torch.randint(4, 13, (10,)), torch.arange(10) % 2
    scores = []
    for _ in range(12):
        statistics = hmms.statistics(*batch)
        scores.append(statistics["score"].item())
        hmms.update(statistics)
    assert scores == sorted(scores)
    assert scores[-1] > scores[0]


def test_scarce_data_gives_no_nan():
    """Word 0 has one sample, which lacks symbol 4; word 1's is too short; word 2 has none."""
    hmms = DiscreteHMMs([3, 6, 2], SYMBOLS)
    batch = torch.tensor([[[0], [1]], [[2], [0]]]), torch.tensor([2, 1]), torch.tensor([0, 1])
    for _ in range(5):
        hmms.update(hmms.statistics(*batch))
    scores = hmms(torch.tensor([[[4], [4]]]), torch.tensor([2]))
    assert scores.isfinite().tolist() == [[True, False, True]]
    scores[0, [0, 2]].sum().backward()
    assert not scores.isnan().any()
    assert all(p.isfinite().all() and p.grad.isfinite().all() for p in hmms.parameters())


def test_smoothing_by_hand():
    hmms = DiscreteHMMs([1], 3)
    hmms.emissions.data = torch.tensor([[[1.0], [0.0], [0.0]]]).log()
    hmms.smooth(torch.tensor([[1, 0.2, 0.1], [0.2, 1, 0.2], [0.1, 0.2, 1]]))
    assert hmms.emissions.exp().flatten().tolist() == pytest.approx([1 / 1.3, 0.2 / 1.3, 0.1 / 1.3])


def test_streams_are_independent():
    hmms = DiscreteHMMs([1], 2, streams=2)
    batch = torch.tensor([[[0, 1], [0, 1], [0, 0], [1, 0]]]), torch.tensor([4])
    hmms.update(hmms.statistics(*batch, torch.tensor([0])))
    first, second, moves = 0.75**3 * 0.25, 0.5**4, 0.75**3 * 0.25
    assert hmms(*batch).exp().item() == pytest.approx(first * second * moves)


@pytest.mark.parametrize("streams", [1, 3])
@torch.no_grad()
def test_the_compiled_loop_gives_the_same_scores(streams, monkeypatch):
    torch.manual_seed(0)
    hmms = DiscreteHMMs([1, 2, 1, *torch.randint(1, 30, [150]).tolist()], SYMBOLS, streams)
    hmms.emissions.normal_()
    hmms.transitions.normal_()
    batch = torch.randint(SYMBOLS, (12, 12, streams)), torch.arange(1, 13)
    compiled = hmms(*batch)
    monkeypatch.setattr(discrete, "WORTH_COMPILING", 100)
    torch.testing.assert_close(hmms(*batch), compiled)


@pytest.mark.parametrize(
    ("symbol", "length", "word"), [(5, 1, 0), (-1, 1, 0), (0, 2, 0), (0, 1, 2)]
)
def test_numbers_out_of_range_are_refused(hmms, symbol, length, word):
    with pytest.raises(FahrError):
        hmms.statistics(torch.tensor([[[symbol]]]), torch.tensor([length]), torch.tensor([word]))
