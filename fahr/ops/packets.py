"""The 2-D M-band wavelet packet tree, its form that ignores row shifts, and its best basis.

Level l of a tree is (batch, M^l, M^l, height / M^l, width / M^l): a grid of subbands, in which the
children of (i, j) are (M i + a, M j + b) for filter a down the image and filter b across it.
Filters are one bank (M, taps), or (levels, 2, M, taps) for a bank for each level and axis.
"""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor

from fahr.errors import FahrError
from fahr.ops.mband import analyze

Cost = Callable[[Tensor], Tensor]  # (..., height, width) -> (...), a sum over the coefficients


def entropy(subbands: Tensor) -> Tensor:
    """Coifman and Wickerhauser's information cost of (..., height, width): -Σ c² log c²."""
    power = subbands.square()
    return -(power * (power + 1e-20).log()).sum((-2, -1))


def packet_tree(images: Tensor, filters: Tensor, levels: int) -> list[Tensor]:
    """Levels 0 to `levels` of (batch, height, width) images, which wrap round at their edges."""
    return [images[:, None, None]] + [
        _split(images, *pair) for pair in _bases(images, filters, levels)
    ]


def reconstruct(tree: Sequence[Tensor], basis: Sequence[Tensor], filters: Tensor) -> Tensor:
    """(batch, height, width) images from only those subbands of a tree that are in a basis."""
    kept = [level * chosen[..., None, None] for level, chosen in zip(tree, basis, strict=True)]
    images = kept[0][:, 0, 0]
    for level, (down, across) in zip(kept[1:], _bases(images, filters, len(tree) - 1), strict=True):
        images = images + torch.einsum("bijyx,iyh,jxw->bhw", level, down, across)
    return images


def invariant_tree(
    images: Tensor, filters: Tensor, levels: int, cost: Cost = entropy
) -> list[Tensor]:
    """A packet tree that a cyclic shift of the rows changes only by cycling its subbands' rows.

    Each level could keep any of M phases of the rows; it keeps the one that costs least. The
    result is the plain tree of a shifted image: orthonormal, with no redundant coefficient.
    """
    bands = filters.shape[-2]
    with torch.no_grad():
        shifts = images.new_zeros(len(images), dtype=torch.long)
        for level, (down, across) in enumerate(_bases(images, filters, levels)):
            shifted, step = roll_rows(images, shifts), bands**level
            phases = (down.roll(phase * step, -1) for phase in range(bands))
            costs = [cost(_split(shifted, phase, across)).sum((1, 2)) for phase in phases]
            shifts += step * torch.stack(costs).argmin(0)
    return packet_tree(roll_rows(images, shifts), filters, levels)


def best_basis(
    tree: Sequence[Tensor], cost: Cost = entropy, temperature: float = 0.0
) -> list[Tensor]:
    """For each level (batch, M^l, M^l): 1 for the subbands of the cheapest basis, else 0.

    A subband stays whole unless the best bases of its children cost less. Above temperature 0
    that choice is a share between 0 and 1.
    """
    best = cost(tree[-1])
    basis = [torch.ones_like(best)]
    for level in reversed(tree[:-1]):
        own, side = cost(level), level.shape[1]
        split = best.unflatten(2, (side, -1)).unflatten(1, (side, -1)).sum((2, 4))
        whole = ((split - own) / temperature).sigmoid() if temperature else (own <= split).to(own)
        best = split.lerp(own, whole)
        basis = [whole] + [below * (1 - _spread(whole, below.shape[1] // side)) for below in basis]
    return basis


def leaves(tree: Sequence[Tensor]) -> list[Tensor]:
    """The basis of the deepest level, in the form that `best_basis` gives."""
    return [level.new_full(level.shape[:3], level is tree[-1]) for level in tree]


def roll_rows(images: Tensor, shifts: Tensor) -> Tensor:
    """Cycle the rows of each image of (batch, height, width) so that row `shifts` comes first."""
    rows = (torch.arange(images.shape[1], device=images.device) + shifts[:, None]) % images.shape[1]
    return images.gather(1, rows[..., None].expand_as(images))


def _bases(images: Tensor, filters: Tensor, levels: int) -> list[tuple[Tensor, Tensor]]:
    """For levels 1 and up, each axis' packets (M^l, size / M^l, size).

    With them a whole level is two matrix products, far faster than filtering subband by subband.
    """
    block = filters.shape[-2] ** levels
    if images.ndim != 3 or images.shape[1] % block or images.shape[2] % block:
        raise FahrError(
            f"{levels} levels need (batch, height, width) images whose sides are multiples of "
            f"{block}, not {tuple(images.shape)}"
        )
    axes = []
    for size, banks in zip(
        images.shape[1:], filters.expand(levels, 2, -1, -1).unbind(1), strict=True
    ):
        responses, packets = torch.eye(size, device=images.device, dtype=images.dtype)[:, None], []
        for bank in banks:
            responses = analyze(responses, bank).flatten(1, 2)
            packets.append(responses.permute(1, 2, 0))
        axes.append(packets)
    return list(zip(*axes, strict=True))


def _split(images: Tensor, down: Tensor, across: Tensor) -> Tensor:
    mosaic = down.flatten(0, 1) @ (images @ across.flatten(0, 1).T)
    return mosaic.view(len(images), *down.shape[:2], *across.shape[:2]).transpose(2, 3)


def _spread(grid: Tensor, factor: int) -> Tensor:
    return grid.repeat_interleave(factor, 1).repeat_interleave(factor, 2)
