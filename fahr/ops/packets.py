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
    tree = [images[:, None, None]]
    for down, across in _matrices(images, filters, levels):
        tree.append(_split(tree[-1], down, across))
    return tree


def reconstruct(tree: Sequence[Tensor], basis: Sequence[Tensor], filters: Tensor) -> Tensor:
    """(batch, height, width) images from only those subbands of a tree that are in a basis."""
    kept = [level * chosen[..., None, None] for level, chosen in zip(tree, basis, strict=True)]
    for down, across in reversed(_matrices(tree[0][:, 0, 0], filters, len(tree) - 1)):
        children = kept.pop().unflatten(2, (-1, len(across))).unflatten(1, (-1, len(down)))
        kept[-1] = kept[-1] + torch.einsum("niajbyx,ayh,bxw->nijhw", children, down, across)
    return kept[0][:, 0, 0]


def invariant_tree(
    images: Tensor, filters: Tensor, levels: int, cost: Cost = entropy
) -> list[Tensor]:
    """A packet tree that a cyclic shift of the rows changes only by cycling its subbands' rows.

    Each level could keep any of M phases of the rows; it keeps the one that costs least. The
    result is the plain tree of a shifted image: orthonormal, with no redundant coefficient.
    """
    bands, each = filters.shape[-2], torch.arange(len(images), device=images.device)
    with torch.no_grad():
        level, shifts = images[:, None, None], torch.zeros_like(each)
        for depth, (down, across) in enumerate(_matrices(images, filters, levels)):
            options = [_split(level, down.roll(phase, 2), across) for phase in range(bands)]
            best = torch.stack([cost(option).sum((1, 2)) for option in options]).argmin(0)
            level, shifts = torch.stack(options)[best, each], shifts + best * bands**depth
    rows = (torch.arange(images.shape[1], device=images.device) + shifts[:, None]) % images.shape[1]
    return packet_tree(images[each[:, None], rows], filters, levels)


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


def _matrices(images: Tensor, filters: Tensor, levels: int) -> list[list[Tensor]]:
    """For each level and axis, `analyze` as a matrix (M, size / M, size).

    With them a whole level is two matrix products, far faster than filtering subband by subband.
    """
    bands = filters.shape[-2]
    if images.ndim != 3 or any(side % bands**levels for side in images.shape[1:]):
        raise FahrError(
            f"{levels} levels need (batch, height, width) images whose sides are multiples of "
            f"{bands**levels}, not {tuple(images.shape)}"
        )

    def matrix(bank: Tensor, size: int) -> Tensor:
        impulses = torch.eye(size, device=images.device, dtype=images.dtype)
        return analyze(impulses, bank).permute(1, 2, 0)

    return [
        [matrix(banks[axis], images.shape[1 + axis] // bands**level) for axis in range(2)]
        for level, banks in enumerate(filters.expand(levels, 2, -1, -1))
    ]


def _split(level: Tensor, down: Tensor, across: Tensor) -> Tensor:
    """The next level. In memory the subbands lie side by side as in a picture: no copies."""
    mosaic = level.transpose(2, 3) @ across.flatten(0, 1).T
    mosaic = down.flatten(0, 1).expand(*mosaic.shape[:2], -1, -1) @ mosaic.flatten(3)
    side = level.shape[1] * len(down)
    return mosaic.view(len(level), side, down.shape[1], side, across.shape[1]).transpose(2, 3)


def _spread(grid: Tensor, factor: int) -> Tensor:
    return grid.repeat_interleave(factor, 1).repeat_interleave(factor, 2)
