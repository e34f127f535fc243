"""Chain codes and transitions of ink in [0, 1]: exact counts for 0 and 1, polynomials between."""

import torch
from torch import Tensor
from torch.nn import functional as F

# Freeman's directions as (down, right), anticlockwise from east.
DIRECTIONS = ((0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1))


def chain_codes(ink: Tensor) -> Tensor:
    """(batch, height, width) to (batch, 8, height, width): the contour's steps out of each pixel.

    A tracer that keeps the paper on its left steps to an inked neighbour exactly when the pixels
    to the left of that step are blank, so all steps can be found at once.
    """
    height, width = ink.shape[1:]
    padded = F.pad(ink, (1, 1, 1, 1))
    blank = 1 - padded

    def towards(image: Tensor, direction: int) -> Tensor:
        down, right = DIRECTIONS[direction % 8]
        return image[:, 1 + down : 1 + down + height, 1 + right : 1 + right + width]

    planes = []
    for direction in range(8):
        step = ink * towards(padded, direction) * towards(blank, direction + 1)
        planes.append(step if direction % 2 else step * towards(blank, direction + 2))
    return torch.stack(planes, 1)


def transitions(ink: Tensor) -> Tensor:
    """(batch, height, width) to (batch, 2): changes between ink and paper down, then across."""
    pairs_down = (ink[:, 1:] * ink[:, :-1]).sum((1, 2))
    pairs_across = (ink[:, :, 1:] * ink[:, :, :-1]).sum((1, 2))
    runs = ink.sum((1, 2))[:, None] - torch.stack([pairs_down, pairs_across], 1)
    return 2 * runs
