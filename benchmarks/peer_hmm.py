"""`gradient_hmm`'s models from MiniSom and hmmlearn, each used in its fastest way."""

import logging

import numpy as np
from hmmlearn import _hmmc
from hmmlearn.hmm import CategoricalHMM
from minisom import MiniSom

SIDE, SOM_EPOCHS, ITERATIONS = 7, 12, 8  # as in conf/model/gradient_hmm.yaml
FLOOR = 1e-10

Model = tuple[np.ndarray, np.ndarray, np.ndarray]  # start, transitions, (symbols, states) emissions

logging.getLogger("hmmlearn").setLevel(logging.ERROR)  # it warns of every word's few samples


def minisom(vectors: np.ndarray, batch: bool = False) -> MiniSom:
    """Its defaults and a single pass over the data, where ours makes twelve."""
    som = MiniSom(SIDE, SIDE, vectors.shape[1], topology="hexagonal", random_seed=0)
    som.random_weights_init(vectors)
    if batch:
        som.train_batch_offline(vectors, 1)
    else:
        som.train(vectors, len(vectors), random_order=True)
    return som


def state_count(sequences: list[np.ndarray]) -> int:
    return round(1.25 * min(map(len, sequences)))


def flat_start(sequences: list[np.ndarray]) -> Model:
    size = state_count(sequences)
    band = sum(np.eye(size, k=k) for k in range(3))
    return np.eye(size)[0], band / band.sum(1, keepdims=True), np.full((SIDE**2, size), SIDE**-2)


def fit(sequences: list[np.ndarray]) -> Model:
    """Baum-Welch through hmmlearn's public interface."""
    start, moves, emissions = flat_start(sequences)
    hmm = CategoricalHMM(
        len(start),
        transmat_prior=1 + FLOOR * (moves > 0),
        emissionprob_prior=1 + FLOOR,
        n_features=SIDE**2,
        n_iter=ITERATIONS,
        tol=-np.inf,
        params="te",
        init_params="",
        implementation="scaling",
    )
    hmm.startprob_, hmm.transmat_, hmm.emissionprob_ = start, moves, emissions.T
    hmm.fit(np.concatenate(sequences)[:, None], list(map(len, sequences)))
    return start, hmm.transmat_, hmm.emissionprob_.T


def fit_on_core(sequences: list[np.ndarray]) -> Model:
    """The same, calling the compiled functions without their Python wrapper."""
    start, moves, emissions = flat_start(sequences)
    shown = np.eye(SIDE**2)[:, np.concatenate(sequences)]
    for _ in range(ITERATIONS):
        moved, posteriors = FLOOR * (moves > 0), []
        for symbols in sequences:
            chances = emissions[symbols]
            _, forward, scales = _hmmc.forward_scaling(start, moves, chances)
            backward = _hmmc.backward_scaling(start, moves, chances, scales)
            moved += _hmmc.compute_scaling_xi_sum(forward, moves, backward, chances)
            posteriors.append(forward * backward)
        states = np.concatenate(posteriors)
        emitted = shown @ (states / states.sum(1, keepdims=True)) + FLOOR
        moves, emissions = moved / moved.sum(1, keepdims=True), emitted / emitted.sum(0)
    return start, moves, emissions


def viterbi(models: list[Model], symbols: np.ndarray) -> list[float]:
    """The compiled Viterbi, for models whose emissions are logarithms."""
    return [_hmmc.viterbi(start, moves, logs[symbols])[0] for start, moves, logs in models]
