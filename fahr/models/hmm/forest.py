"""Every sequence against every word of a lexicon."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from fahr.models.hmm.recursion import Move, Semiring, advance

Emit = Callable[[Tensor], Iterable[Tensor]]  # states (nodes,) -> (nodes, batch) for each frame

NODES_AT_ONCE = 4096  # so that the working set stays in the processor's cache


@dataclass(frozen=True)
class Tree:
    """Words that share the nodes of their common beginnings."""

    states: Tensor  # (nodes,) the model's state at each node
    parents: Tensor  # (nodes,) -1 at the start of a word
    ends: Tensor  # (words,) each word's last node
    branches: bool  # if not, a node's parent is the node before it

    def score(
        self, emit: Emit, lengths: Tensor, transitions: Tensor, semiring: Semiring, entries: int
    ) -> Tensor:
        """(words, batch) scores."""
        states, parents, ends = (
            x.to(lengths.device) for x in (self.states, self.parents, self.ends)
        )
        grandparents = parents[parents].where(parents >= 0, -1)
        stay, onward, skip = transitions[states].T[..., None].contiguous()

        def weights(of: Tensor, sources: Tensor, allowed: Tensor) -> Tensor:
            return of[sources].where(allowed[:, None], -torch.inf)

        may_skip = (grandparents >= 0) & (states[grandparents] != states)
        arcs = [weights(onward, parents, parents >= 0), weights(skip, grandparents, may_skip)]
        if self.branches:
            pairs = zip((parents, grandparents), arcs, strict=True)
            moves = [Move(source.clamp_min(0), slice(None), arc) for source, arc in pairs]
        else:
            moves = [Move(slice(None, -k), slice(k, None), arcs[k - 1][k:]) for k in (1, 2)]

        starts = (parents if entries == 1 else grandparents) < 0
        exits = torch.cat([ends, parents[ends]]).clamp_min(0)
        frames = iter(emit(states))
        first = next(frames)
        scores = first + torch.zeros_like(stay).where(starts[:, None], -torch.inf)
        at_exits = [_rows(scores, exits)]
        for emission in frames:
            scores = advance(scores, stay, moves, semiring).add_(emission)
            at_exits.append(_rows(scores, exits))

        sequences = torch.arange(len(lengths), device=lengths.device)
        last, before_last = torch.stack(at_exits)[lengths - 1, sequences].T.chunk(2)
        total = last + onward[ends]
        semiring.merge(total, before_last, weights(skip, parents[ends], parents[ends] >= 0))
        return total


def _rows(scores: Tensor, rows: Tensor) -> Tensor:
    """(batch, rows), picked along whichever axis is the faster for the scores' memory layout."""
    if scores.is_contiguous():
        return scores.index_select(0, rows).T
    return scores.T.index_select(1, rows)


class Forest:
    """A lexicon as prefix trees of a size that is quick to sweep."""

    def __init__(self, words: Sequence[Sequence[int]]) -> None:
        order = sorted(range(len(words)), key=lambda word: tuple(words[word]))
        self.places = torch.tensor(order, device="cpu").argsort()
        self.trees: list[Tree] = []
        nodes: dict[tuple[int, int], int] = {}  # parent and state to node
        ends: list[int] = []
        for word in order:
            node = -1
            for state in words[word]:
                node = nodes.setdefault((node, state), len(nodes))
            ends.append(node)
            if len(nodes) >= NODES_AT_ONCE or word == order[-1]:
                parents, states = torch.tensor(list(zip(*nodes, strict=True)), device="cpu")
                branches = any(parent not in (-1, own - 1) for (parent, _), own in nodes.items())
                self.trees.append(Tree(states, parents, torch.tensor(ends, device="cpu"), branches))
                nodes, ends = {}, []

    def score(
        self, emit: Emit, lengths: Tensor, transitions: Tensor, semiring: Semiring, entries: int = 1
    ) -> Tensor:
        """(batch, words) scores; minus infinity where a word cannot fit in the frames."""
        scores = [tree.score(emit, lengths, transitions, semiring, entries) for tree in self.trees]
        return torch.cat(scores)[self.places.to(lengths.device)].T


def shared_emissions(emissions: Tensor) -> Emit:
    """Serve (batch, time, states) scores to the trees."""
    by_time = emissions.permute(1, 2, 0).contiguous().unbind()
    return lambda states: (frame.index_select(0, states) for frame in by_time)
