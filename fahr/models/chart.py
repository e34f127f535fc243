"""Splitting a sequence and naming its parts at once."""

from dataclasses import dataclass
from functools import reduce

import torch
from torch import Tensor


@dataclass(frozen=True)
class Chart:
    """The cost of each symbol on each part of a batch of sequences, given where they may be cut.

    A word is one first symbol, any number of middle ones, and one last symbol.
    """

    first: Tensor  # (batch, cuts, symbols): from the start to a cut
    middle: Tensor  # (batch, cuts, cuts, symbols): from one cut to another
    last: Tensor  # (batch, cuts, symbols): from a cut to the end

    def costs(self, words: Tensor) -> Tensor:
        """(words, length) symbols to (batch, words) costs, each under its best split."""
        reached = self.first[..., words[:, 0]]
        for symbols in words.T[1:-1]:
            steps = (reached[:, [cut]] + self.middle[:, cut][..., symbols] for cut in self._cuts)
            reached = reduce(torch.minimum, steps)
        return (reached + self.last[..., words[:, -1]]).amin(1)

    def split(self, item: int, word: list[int]) -> list[int]:
        """The best cuts for one word in one sequence."""
        reached, trail = self.first[item, :, word[0]], []
        for symbol in word[1:-1]:
            reached, came_from = (reached[:, None] + self.middle[item, ..., symbol]).min(0)
            trail.append(came_from)
        cuts = [int((reached + self.last[item, :, word[-1]]).argmin())]
        for came_from in reversed(trail):
            cuts.insert(0, int(came_from[cuts[0]]))
        return cuts

    def best(self, length: int, count: int) -> tuple[Tensor, Tensor]:
        """The cheapest words of a length: (batch, count, length) symbols, (batch, count) costs.

        A beam search, which is exact because it knows the least that each ending can cost.
        """
        steps = [self.first[:, None], *[self.middle] * (length - 2), self.last[:, :, None]]
        to_come = [self.first.new_zeros(len(self.first), 1)]
        for step in steps[:0:-1]:
            to_come.insert(0, (step.amin(3) + to_come[0][:, None]).amin(2))
        reached = to_come[-1][..., None]  # (batch, cuts, beam)
        words = torch.zeros(len(reached), 1, 0, dtype=torch.long, device=reached.device)
        for step, rest in zip(steps, to_come, strict=True):
            ways = zip(reached.unbind(1), step.unbind(1), strict=True)
            longer = (so_far[:, None, :, None] + part[:, :, None] for so_far, part in ways)
            reached = reduce(torch.minimum, longer).flatten(2)
            promise = (reached + rest[..., None]).amin(1)
            kept = promise.topk(min(count, promise.shape[1]), largest=False).indices[..., None]
            reached = reached.take_along_dim(kept.mT, 2)
            symbols = step.shape[3]
            words = torch.cat([words.take_along_dim(kept // symbols, 1), kept % symbols], 2)
        return words, reached[:, 0]

    @property
    def _cuts(self) -> range:
        return range(self.first.shape[1])
