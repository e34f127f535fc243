"""Elastic matching of two sets of sequences."""

from functools import reduce

import torch
from torch import Tensor


def warped_distance(left: Tensor, right: Tensor, reach: int, stretch: float) -> Tensor:
    """(m, length, features) and (n, length, features) to (m, n) mean squared distances.

    Symmetric dynamic time warping. A match strays at most `reach` places from the diagonal, and a
    step that advances only one of the two sequences costs `stretch` more.
    """
    length = left.shape[1]
    # With norms and ones appended, one product gives all squared distances.
    left = torch.cat([-2 * left, *_norms_and_ones(left)], 2).transpose(0, 1).contiguous()
    right = torch.cat([right, *_norms_and_ones(right)[::-1]], 2).permute(1, 2, 0).contiguous()
    above = {-1: left.new_zeros(())}
    for i in range(length):
        row: dict[int, Tensor] = {}
        for j in range(max(i - reach, 0), min(i + reach + 1, length)):
            distance = left[i] @ right[j]
            ways = [above[j - 1] + distance] if j - 1 in above else []
            if sideways := [cell for cell in (above.get(j), row.get(j - 1)) if cell is not None]:
                ways.append(reduce(torch.minimum, sideways) + stretch)
            row[j] = reduce(torch.minimum, ways) + distance
        above = row
    return (above[length - 1] / (2 * length)).clamp_min(0)


def _norms_and_ones(sequences: Tensor) -> tuple[Tensor, Tensor]:
    norms = sequences.square().sum(2, keepdim=True)
    return norms, torch.ones_like(norms)
