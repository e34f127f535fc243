"""The training labels of a network as CTC's targets, and its loss on them."""

from collections.abc import Iterable

import torch
from torch import Tensor
from torch.nn import functional as F

from fahr.ops.devices import send

States = tuple[int, ...]

LETTERS_TO_A_WORD = 8


class CTCTargets:
    """Distinct sequences of states, numbered as they come, so that any text can be a label."""

    def __init__(self, known: Iterable[States]) -> None:
        self._states = list(dict.fromkeys(known))
        self._numbers = {states: number for number, states in enumerate(self._states)}
        self._samples, self._words = 0, 0.0

    def add(self, states: States) -> int:
        """The number of one more sample's label."""
        if self._numbers.setdefault(states, len(self._states)) == len(self._states):
            self._states.append(states)
        self._samples += 1
        self._words += max(len(states) / LETTERS_TO_A_WORD, 1)
        return self._numbers[states]

    @property
    def usual_words(self) -> float:
        """For how many words' work a sample counts: 1, or more for lines."""
        return self._words / self._samples if self._samples else 1.0

    def loss(self, frames: Tensor, numbers: Tensor) -> Tensor:
        """Minus the log likelihood for each letter, of (batch, time, states) log probabilities.

        No frame is padding. With `numbers` (batch,) on the CPU, only torch's kernel waits.
        """
        own = [self._states[number] for number in numbers.tolist()]
        sizes = torch.tensor([len(states) for states in own], device="cpu")
        lengths, values = torch.full_like(sizes, frames.shape[1]), frames.transpose(0, 1)
        if values.is_mps or torch.are_deterministic_algorithms_enabled():
            values = values.cpu()  # torch has no such kernel for them
        states = torch.tensor([state for states in own for state in states], device="cpu")
        total = F.ctc_loss(
            values, send(states, values.device), lengths, sizes, reduction="sum", zero_infinity=True
        )
        return total.to(frames.device) / max(int(sizes.sum()), 1)
