"""Several language models as one, which the search walks as quickly as any."""

from collections.abc import Sequence

import numpy as np

from fahr.decoding.lm.ngrams import ROOT, NGrams
from fahr.decoding.search.graph import Graph, ranges


def mixture(graphs: Sequence[Graph], shares: np.ndarray) -> NGrams:
    """The n-grams of all the models, each weighted by its chance of the context."""
    from fahr.decoding.search.backoff import follow_all

    kinds, levels = 2**16, [ROOT]
    # For each model and each context of the last level: its state, and the context's chance.
    states, joint = np.zeros((len(graphs), 1), np.int32), shares[:, None]
    keys, start, earlier = ROOT.symbols, 0, 0  # the last level; where it and the one before start
    newest = np.full(len(graphs), -1)  # states are in order of length: those beyond are whole
    while True:
        steps = []
        for graph, own, known in zip(graphs, states, newest, strict=True):
            [contexts] = np.nonzero(own > known)
            firsts = graph.first_arcs[own[contexts]]
            counts = graph.first_arcs[own[contexts] + 1] - firsts
            steps.append(contexts.repeat(counts) * kinds + graph.symbols[ranges(firsts, counts)])
        level = np.unique(np.concatenate(steps))
        if not len(level):
            return NGrams(*map(np.concatenate, zip(*levels, strict=True)))
        contexts, symbols = np.divmod(level, kinds)
        shorter = (levels[-1].suffixes[contexts] - earlier) * kinds + symbols
        suffixes = start + keys.searchsorted(shorter) if start else np.zeros_like(level)
        followed = [
            follow_all(g, s[contexts], symbols) for g, s in zip(graphs, states, strict=True)
        ]
        newest, before = np.maximum(newest, states.max(1)), joint[:, contexts]
        states, weights = map(np.stack, zip(*followed, strict=True))
        joint = before * np.exp(weights)
        uses = joint.sum(0)
        levels.append(NGrams(start + contexts, suffixes, symbols, uses / before.sum(0), uses))
        keys, start, earlier = level, start + len(keys), start
