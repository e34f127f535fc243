"""Gradient features: ink (batch, height, width) to (batch, width, features).

Each column gets a vector, which `fahr.ops.stripes` then sums.
"""

import torch
from torch import Tensor

from fahr.ops.devices import WORTH_COMPILING
from fahr.ops.gradients import blur, gaussian_taps, orientation_planes, sobel
from fahr.ops.padded import Padded, within
from fahr.ops.soft import positive, winner
from fahr.ops.stripes import equal_parts

BLUR = 2.0  # pixels, for the paper's features
EDGE = 0.1  # the least Sobel response that counts as an edge; a stroke's own gives about 1.5


def directional(ink: Padded, temperature: float = 0.0, cells: int = 5) -> Padded:
    """Imani et al.'s 20: in each cell, the edge pixels of each of four folded directions."""
    values = ink.values
    plain = values.is_cpu and values.dtype == torch.float32 and not temperature
    if plain and len(ink) >= WORTH_COMPILING:
        from fahr.features.gradient_loops import direction_counts

        arrays = values.detach().numpy(), ink.widths.numpy()
        counts = direction_counts(*arrays, gaussian_taps(BLUR), EDGE, cells)
        return Padded.frames(torch.from_numpy(counts), ink.widths)
    dx, dy = _gradient(ink)
    across, down = dx * dx, dy * dy
    # Doubling the angle folds opposite directions together.
    energy, cosine, sine = across + down, across - down, 2 * dx * dy
    edges = positive(energy / EDGE**2 - 1, temperature)
    if temperature:
        votes = torch.stack([cosine, sine, -cosine, -sine], 1) / energy.clamp_min(1e-6)[:, None]
        return _columns(_cell_sums(winner(votes, 1, temperature) * edges[:, None], cells), ink)
    # The same on half the planes: a pair of directions shares one, with opposite signs.
    level = positive(cosine.abs() - sine.abs()) * edges
    signed = torch.stack([cosine.sign() * level, sine.sign() * (edges - level)], 1).detach()
    both, lead = _cell_sums(signed.abs(), cells), _cell_sums(signed, cells)
    return _columns(torch.cat([both + lead, both - lead], 1) / 2, ink)


def intensity(ink: Padded, temperature: float = 0.0, cells: int = 9) -> Padded:
    """Imani et al.'s 27: in each cell the ink, the horizontal edges and the vertical edges."""
    dx, dy = _gradient(ink)
    edges = [positive(slope.abs() / EDGE - 1, temperature) for slope in (dy, dx)]
    return _columns(_cell_sums(torch.stack([ink.values, *edges], 1), cells), ink)


def histograms(ink: Padded, cells: int = 6, bins: int = 8) -> Padded:
    """Gradient magnitude by direction, in cells that overlap. It has no hard step."""
    planes = orientation_planes(*_gradient(ink, 1.0), bins)
    height = planes.shape[2]
    rows = (torch.arange(height, device=planes.device, dtype=planes.dtype) + 0.5) * cells / height
    centers = torch.arange(cells, device=planes.device)[:, None] + 0.5
    return _columns((-2 * (rows - centers) ** 2).exp() @ planes, ink)


def root(frames: Padded) -> Padded:
    """Square roots even out the spread of small and large counts. This one is smooth at zero."""
    return Padded((frames.values + 0.25).sqrt() - 0.5, frames.sizes)


def _gradient(ink: Padded, sigma: float = BLUR) -> tuple[Tensor, Tensor]:
    inside = within(ink.widths, ink.values.shape[2])[:, None]
    return sobel(blur(ink.values, sigma) * inside)


def _cell_sums(planes: Tensor, cells: int) -> Tensor:
    """(batch, planes, height, width) to (batch, planes, cells, width)."""
    return equal_parts(planes.shape[2], cells, planes) @ planes


def _columns(cells: Tensor, ink: Padded) -> Padded:
    """(batch, planes, cells, width) to (batch, width, cells * planes)."""
    return Padded.frames(cells.permute(0, 3, 2, 1).flatten(2), ink.widths)
