"""Every sequence against every word of a lexicon."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from fahr.models.hmm.recursion import Arcs, Semiring
from fahr.ops.devices import at_once

# States (nodes,) and a number of frames, to (frames, nodes, batch) emissions, run by run.
Emit = Callable[[Tensor, int], Iterable[Tensor]]

NODES_AT_ONCE = 2048
CELLS_AT_ONCE = 2**16  # frames * nodes * batch


@dataclass(frozen=True)
class Tree:
    """Words that share the nodes of their common beginnings."""

    states: Tensor  # (nodes,) the model's state at each node
    sources: Tensor  # (3, nodes) the node itself, its parent and its grandparent; else -1
    ends: Tensor  # (words,) each word's last node

    @classmethod
    def of(cls, nodes: Iterable[tuple[int, int]], ends: list[int], device: torch.device) -> "Tree":
        """From each node's parent and state."""
        parents, states = torch.tensor(list(zip(*nodes, strict=True)), device="cpu")
        grandparents = parents[parents].where(parents >= 0, -1)
        sources = torch.stack([torch.arange(len(states), device="cpu"), parents, grandparents])
        return cls(states.to(device), sources.to(device), torch.tensor(ends, device=device))

    def score(
        self, emit: Emit, lengths: Tensor, transitions: Tensor, semiring: Semiring, entries: int
    ) -> Tensor:
        """(words, batch) scores."""
        sources, present = self.sources.clamp_min(0), self.sources >= 0
        origins = self.states[sources]
        allowed = torch.cat([present[:2], present[2:] & (origins[2:] != self.states)])
        weights = transitions.T.gather(1, origins).where(allowed, -torch.inf)

        exits = sources[:2, self.ends]  # a word ends by the next move, or by a skip
        frames = at_once(lengths.device, CELLS_AT_ONCE) // (len(self.states) * len(lengths))
        scores, at_exits = None, []
        for emissions in emit(self.states, max(frames, 1)):
            run = []
            for steps in emissions[:, None] + weights[..., None]:  # one kernel for many frames
                if scores is None:
                    scores = emissions[0].where(~present[entries, :, None], -torch.inf)
                else:
                    scores = Arcs(sources.flatten(), steps).advance(scores, semiring)
                run.append(scores)
            at_exits.append(torch.stack(run).index_select(1, exits.flatten()))

        last = (lengths - 1).expand(1, exits.numel(), -1)
        leaving = transitions.T[1:].gather(1, self.states[exits])
        leaving = leaving.where(present[:2, self.ends], -torch.inf)
        return semiring(
            torch.cat(at_exits).gather(0, last).view(*exits.shape, -1) + leaving[..., None]
        )


class Forest:
    """A lexicon as prefix trees, of a size that suits each device, where they then stay."""

    def __init__(self, words: Sequence[Sequence[int]]) -> None:
        self._order = sorted(range(len(words)), key=lambda word: tuple(words[word]))
        self._words = words
        self._planted: dict[torch.device, tuple[list[Tree], Tensor]] = {}

    def score(
        self, emit: Emit, lengths: Tensor, transitions: Tensor, semiring: Semiring, entries: int = 1
    ) -> Tensor:
        """(batch, words) scores; minus infinity where a word cannot fit in the frames."""
        device = lengths.device
        if device not in self._planted:
            places = torch.tensor(self._order, device="cpu").argsort().to(device)
            self._planted[device] = list(self._trees(device)), places
        trees, places = self._planted[device]
        scores = [tree.score(emit, lengths, transitions, semiring, entries) for tree in trees]
        return torch.cat(scores)[places].T

    def _trees(self, device: torch.device) -> Iterator[Tree]:
        most = at_once(device, NODES_AT_ONCE)
        nodes: dict[tuple[int, int], int] = {}  # parent and state to node
        ends: list[int] = []
        for word in self._order:
            node = -1
            for state in self._words[word]:
                node = nodes.setdefault((node, state), len(nodes))
            ends.append(node)
            if len(nodes) >= most or word == self._order[-1]:
                yield Tree.of(nodes, ends, device)
                nodes, ends = {}, []


def shared_emissions(emissions: Tensor) -> Emit:
    """Serve (batch, time, states) scores to the trees."""
    by_time = emissions.permute(1, 2, 0).contiguous()

    def emit(states: Tensor, frames: int) -> Iterator[Tensor]:
        for run in by_time.split(frames):
            yield run.index_select(1, states)

    return emit
