"""A batch of tensors of different sizes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from fahr.ops.devices import send


@dataclass
class Padded:
    """Items padded with zeros at the end of each axis.

    Ink is (batch, ..., height, width), frames are (batch, time, features) and plain vectors are
    (batch, features). `sizes` is (batch, axes): each item's own shape.
    """

    values: Tensor
    sizes: Tensor

    @classmethod
    def of(cls, items: Sequence[np.ndarray]) -> "Padded":
        """Pad arrays that have the same number of axes into one float32 batch."""
        sizes = np.array([item.shape for item in items])
        values = np.zeros((len(items), *sizes.max(0)), np.float32)
        for slot, item in zip(values, items, strict=True):
            slot[tuple(map(slice, item.shape))] = item
        return cls(torch.from_numpy(values), torch.from_numpy(sizes))

    @classmethod
    def whole(cls, values: Tensor) -> "Padded":
        """A batch in which nothing is padding."""
        shape = send(torch.tensor(values.shape[1:], device="cpu"), values.device)
        return cls(values, shape.expand(len(values), -1))

    @classmethod
    def frames(cls, values: Tensor, lengths: Tensor) -> "Padded":
        """Sequences (batch, time, features) with their lengths (batch,)."""
        sizes = torch.stack([lengths, torch.full_like(lengths, values.shape[2])], 1)
        return cls(values.where(within(lengths, values.shape[1])[..., None], 0), sizes)

    @property
    def lengths(self) -> Tensor:
        """(batch,) number of frames."""
        return self.sizes[:, 0]

    @property
    def heights(self) -> Tensor:
        return self.sizes[:, -2]

    @property
    def widths(self) -> Tensor:
        return self.sizes[:, -1]

    @property
    def present(self) -> Tensor:
        """(batch, time): which frames are not padding."""
        return within(self.lengths, self.values.shape[1])

    def to(self, device: torch.device | str) -> "Padded":
        return Padded(send(self.values, device), send(self.sizes, device))

    def pin_memory(self) -> "Padded":
        """A DataLoader calls this."""
        return Padded(self.values.pin_memory(), self.sizes.pin_memory())

    def unbind(self) -> list[np.ndarray]:
        """The items without their padding; the inverse of `of`."""
        pairs = zip(self.values.detach().cpu().numpy(), self.sizes.tolist(), strict=True)
        return [item[tuple(map(slice, size))].copy() for item, size in pairs]

    def __len__(self) -> int:
        return len(self.values)


def within(lengths: Tensor, size: int) -> Tensor:
    """(batch,) lengths to a (batch, size) mask of the places before each length."""
    return torch.arange(size, device=lengths.device) < lengths[:, None]
