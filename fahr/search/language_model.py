"""A character n-gram model, kept as the automaton that the search walks on."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from fahr.search.graph import NOWHERE, Graph, first_arcs, ranges
from fahr.search.ngrams import ROOT, SPACE, UNSEEN, Grams, estimate

ORDER = 7
MOST_GRAMS = 270_000  # about 3.4 MB
FLOOR = -12.0  # no character is less likely, so that any name can be spelled
WORD_POWER = 0.75  # flattens word counts, which come from another kind of text than the user's

# A whole number, or a run of Latin letters, is one symbol: the model has no opinion on its insides.
NUMBER, LATIN = "0", "a"
_JOINERS = {NUMBER: "/.,:-،٫٬", LATIN: ""}
_RUNS = {
    NUMBER: re.compile(rf"\d[\d{re.escape(_JOINERS[NUMBER])}]*"),
    LATIN: re.compile("[A-Za-z]+"),
}
_UNKNOWN = "\u7fff"  # stands for the code points that int16 cannot hold
_BEYOND = re.compile(f"[{_UNKNOWN}-\U0010ffff]")
_SHARES = {NUMBER: 0.01, LATIN: 0.001}  # of all words: word lists and prose have too few


class LanguageModel(nn.Module):
    """Texts are strings of the recogniser's units. A new model is empty, and so false."""

    first_arcs: Tensor
    symbols: Tensor
    targets: Tensor
    weights: Tensor
    fallbacks: Tensor
    fallback_weights: Tensor

    def __init__(self) -> None:
        super().__init__()
        self._keep(ROOT)

    def __bool__(self) -> bool:
        return len(self.symbols) > 0

    @classmethod
    def learn(
        cls,
        texts: Iterable[str],
        words: Mapping[str, float] | None = None,
        order: int = ORDER,
        most: int = MOST_GRAMS,
    ) -> "LanguageModel":
        """From running text, and from words with their counts; a count may be zero."""
        model, lines = cls(), [line for text in texts if (line := _tokens(text))]
        counts = np.fromiter((words or {}).values(), np.float64)
        usual = np.median(counts[counts > 0]) if counts.any() else 1.0
        counts = (3 * counts / usual).clip(0.05) ** WORD_POWER  # whatever the size of their corpus
        total = counts.sum() + sum(line.count(" ") + 1 for line in lines)
        if total:
            extra = [share * total for share in _SHARES.values()]
            weights = np.concatenate([np.ones(len(lines)), counts, extra])
            everything = [*lines, *map(_tokens, words or ()), *_SHARES]
            model._keep(estimate(everything, weights, order).pruned(most))
        return model

    def mixed(self, other: "LanguageModel", share: float) -> "LanguageModel":
        """One model in which `other` has this share, and more where it knows the context better."""
        if not self or not other:
            return self or other
        model = LanguageModel()
        model._keep(_mixture([self, other], np.array([1 - share, share])))
        return model

    def graph(self, units: Sequence[str], weight: float = 1.0, bonus: float = 0.0) -> Graph:
        """For frames over a blank and these units. Each symbol scores `weight * log p + bonus`."""
        first, symbols, targets, weights, fallbacks, fallback_weights = self._arrays()
        weights, fallback_weights = weight * weights + bonus, weight * fallback_weights
        fallback_weights[0] += bonus
        for token, joiners in _JOINERS.items():  # a state in which the run goes on for nothing
            after, inside = self._after(token), len(fallbacks)
            onward = np.sort([ord(c) for c in token + joiners])
            targets = np.where(symbols == ord(token), inside, targets)
            first = np.append(first, first[-1] + len(onward))
            symbols, targets = (
                np.append(symbols, onward),
                np.append(targets, [inside] * len(onward)),
            )
            weights = np.append(weights, np.zeros(len(onward), np.float32))
            fallbacks, fallback_weights = (
                np.append(fallbacks, after),
                np.append(fallback_weights, 0),
            )
        unit_symbols = [SPACE, *(ord(_tokens(unit)[:1] or " ") for unit in units)]
        return Graph(
            self._after(" "),
            first.astype(np.int32),
            symbols.astype(np.int32),
            targets.astype(np.int32),
            weights=weights.astype(np.float32),
            fallbacks=fallbacks.astype(np.int32),
            fallback_weights=fallback_weights.astype(np.float32),
            unit_symbols=np.array(unit_symbols, np.int32),
            floor=float(weight * FLOOR + bonus),
        )

    def _after(self, character: str) -> int:
        """The state whose context is this one character."""
        [arcs] = np.nonzero(self.symbols[: self.first_arcs[1]].cpu().numpy() == ord(character))
        return int(self.targets[arcs[0]]) if len(arcs) else 0

    def _arrays(self) -> list[np.ndarray]:
        """The buffers, with the floats widened."""
        return [(b.float() if b.is_floating_point() else b).cpu().numpy() for b in self.buffers()]

    def _keep(self, grams: Grams) -> None:
        """A state for each context that something follows, and an arc for each n-gram."""
        parents = grams.parents[1:]
        is_state = np.bincount(grams.parents, minlength=len(grams.parents)) > 0
        numbers, reached = is_state.cumsum() - 1, np.arange(len(is_state))
        while not is_state[reached].all():
            reached = np.where(is_state[reached], reached, grams.suffixes[reached])
        fallbacks, backoffs = numbers[grams.suffixes[is_state]], grams.backoffs()[is_state]
        fallbacks[0], backoffs[0] = NOWHERE, backoffs[0] * UNSEEN
        arrays = {
            "first_arcs": first_arcs(numbers[parents], is_state.sum()),
            "symbols": grams.symbols[1:].astype(np.int16),
            "targets": numbers[reached[1:]].astype(np.int32),
            "weights": np.log(grams.chances[1:]).astype(np.float16),
            "fallbacks": fallbacks.astype(np.int32),
            "fallback_weights": np.log(backoffs).astype(np.float16),
        }
        for name, array in arrays.items():
            self.register_buffer(name, torch.from_numpy(array))


def _tokens(text: str) -> str:
    for token, run in _RUNS.items():
        text = run.sub(token, text)
    return _BEYOND.sub(_UNKNOWN, " ".join(text.split()))


def _mixture(models: Sequence[LanguageModel], shares: np.ndarray) -> Grams:
    """The n-grams of all the models, each weighted by its chance of the context."""
    from fahr.search.sweep import follow_all

    arrays = [model._arrays() for model in models]
    graphs = [
        Graph(0, first, symbols.astype(np.int32), targets)._replace(
            weights=weights, fallbacks=fallbacks, fallback_weights=fallback_weights
        )
        for first, symbols, targets, weights, fallbacks, fallback_weights in arrays
    ]
    kinds, levels = ord(_UNKNOWN) + 1, [ROOT]
    # For each model and each context of the last level: its state, and the context's chance.
    states, joint = np.zeros((len(graphs), 1), np.int32), shares[:, None]
    keys, start, earlier = (
        ROOT.symbols,
        0,
        0,
    )  # the last level; where it and the one before it start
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
            return Grams(*map(np.concatenate, zip(*levels, strict=True)))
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
        levels.append(Grams(start + contexts, suffixes, symbols, uses / before.sum(0), uses))
        keys, start, earlier = level, start + len(keys), start
