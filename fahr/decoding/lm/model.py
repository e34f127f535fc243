"""A character n-gram model, kept as the automaton that the search walks on."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from fahr.decoding.lm.interpolation import mixture
from fahr.decoding.lm.ngrams import ROOT, UNSEEN, NGrams, estimate
from fahr.decoding.search.graph import NOWHERE, SPACE, Graph, first_arcs

ORDER = 7
MOST_NGRAMS = 270_000  # about 3.4 MB
FLOOR = -12.0  # no character is less likely, so that any name can be spelled
WORD_POWER = 0.75  # flattens word counts, which come from another kind of text than the user's

# A whole number, or a run of Latin letters, is one symbol: the model has no opinion on its insides.
NUMBER, LATIN = "0", "a"
_JOINERS = {NUMBER: "/.,:-،٫٬", LATIN: "@."}
_RUNS = {
    NUMBER: re.compile(rf"\d[\d{re.escape(_JOINERS[NUMBER])}]*"),
    LATIN: re.compile("[A-Za-z][A-Za-z@.]*"),
}
_UNKNOWN = "\ufffd"  # stands for the code points that two bytes cannot hold
_BEYOND = re.compile(f"[{_UNKNOWN}-\U0010ffff]")
_SHARES = {NUMBER: 0.01, LATIN: 0.001}  # of all words: word lists and prose have too few


class LanguageModel(nn.Module):
    """Texts are strings of the recogniser's units. A new model is empty, and so false."""

    first_arcs: Tensor
    symbols: Tensor  # (arcs, 2) bytes: processes cannot exchange 16-bit integers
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
        most: int = MOST_NGRAMS,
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
        model._keep(mixture([self.plain(), other.plain()], np.array([1 - share, share])))
        return model

    def graph(self, units: Sequence[str], weight: float = 1.0, bonus: float = 0.0) -> Graph:
        """For frames over a blank and these units. Each symbol scores `weight * log p + bonus`."""
        plain = self.plain(" ")
        graph = plain._replace(
            weights=weight * plain.weights + bonus,
            fallback_weights=weight * plain.fallback_weights,
            unit_symbols=np.array([SPACE, *(ord(_tokens(u)[:1] or " ") for u in units)], np.int32),
            floor=float(weight * FLOOR + bonus),
            ceiling=max(float(bonus), 0.0),
        )
        graph.fallback_weights[0] += bonus
        for token, joiners in _JOINERS.items():
            graph = _with_run(graph, token, joiners, _after(plain, token))
        return graph

    def plain(self, context: str = "") -> Graph:
        """As it is stored, starting after one character or none."""
        arrays = {name: buffer.cpu().numpy() for name, buffer in self.named_buffers()}
        graph = Graph(
            0,
            arrays["first_arcs"],
            arrays["symbols"].view(">u2").ravel().astype(np.int32),
            arrays["targets"],
            weights=arrays["weights"].astype(np.float32),
            fallbacks=arrays["fallbacks"],
            fallback_weights=arrays["fallback_weights"].astype(np.float32),
        )
        return graph._replace(start=_after(graph, context)) if context else graph

    def _keep(self, grams: NGrams) -> None:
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
            "symbols": np.stack(np.divmod(grams.symbols[1:], 256), 1).astype(np.uint8),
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


def _after(graph: Graph, character: str) -> int:
    """The state whose context is this one character."""
    [arcs] = np.nonzero(graph.symbols[: graph.first_arcs[1]] == ord(character))
    return int(graph.targets[arcs[0]]) if len(arcs) else 0


def _with_run(graph: Graph, token: str, joiners: str, fallback: int) -> Graph:
    """The token leads to one more state, in which its run goes on for nothing."""
    inside, onward = len(graph.fallbacks), sorted(map(ord, token + joiners))
    graph = graph._replace(targets=np.where(graph.symbols == ord(token), inside, graph.targets))
    added: dict[str, Any] = {
        "first_arcs": [len(graph.symbols) + len(onward)],
        "symbols": onward,
        "targets": [inside] * len(onward),
        "weights": [0] * len(onward),
        "fallbacks": [fallback],
        "fallback_weights": [0],
    }
    for name, values in added.items():
        old = getattr(graph, name)
        added[name] = np.append(old, np.array(values, old.dtype))
    return graph._replace(**added)
