"""Real orthonormal M-band filter banks, with analysis and synthesis of periodic signals.

The construction follows Steffen, Heller, Gopinath and Burrus, "Theory of Regular M-Band Wavelet
Bases": a closed form for the scaling filter, then a factorisation that completes the bank.
"""

import numpy as np
import torch
from torch import Tensor

from fahr.errors import FahrError

MAX_BANDS, MAX_REGULARITY = 8, 6  # beyond these, rounding spoils the factorisation


def regular_filters(bands: int, regularity: int = 2) -> Tensor:
    """A float64 bank (bands, bands * regularity), with the low-pass filter first.

    The other filters cancel polynomials of degree below `regularity`. Two bands give Daubechies'
    filters; regularity 1 gives the block DCT.
    """
    if not (2 <= bands <= MAX_BANDS and 1 <= regularity <= MAX_REGULARITY):
        raise FahrError(
            f"a filter bank needs 2 to {MAX_BANDS} bands and a regularity of 1 to "
            f"{MAX_REGULARITY}, not {bands} and {regularity}"
        )
    # Peel one delay after another off the scaling filter's blocks, until a constant is left.
    blocks, projections = _scaling_filter(bands, regularity).reshape(-1, bands), []
    while len(blocks) > 1:
        direction = blocks[-1] / np.linalg.norm(blocks[-1])
        projections.append(np.outer(direction, direction))
        blocks = blocks[:-1] + np.diff(blocks, axis=0) @ projections[-1]
    # That constant is the first row of the DCT. The same delays turn its other rows into wavelets.
    bank = np.cos(np.pi * np.outer(np.arange(bands), np.arange(bands) + 0.5) / bands)
    bank = (bank / np.linalg.norm(bank, axis=1, keepdims=True))[:, None]
    for projection in reversed(projections):
        padded = np.pad(bank, [(0, 0), (1, 1), (0, 0)])
        bank = padded[:, 1:] - np.diff(padded, axis=1) @ projection
    return torch.from_numpy(bank.reshape(bands, -1))


def analyze(signal: Tensor, filters: Tensor) -> Tensor:
    """Split (..., length) into (..., bands, length / bands) with filters (bands, taps)."""
    return filters.to(signal) @ signal[..., _reach(filters, signal.shape[-1], signal.device)]


def synthesize(subbands: Tensor, filters: Tensor) -> Tensor:
    """Join (..., bands, length / bands) into (..., length): the inverse of `analyze`."""
    length = subbands.shape[-2] * subbands.shape[-1]
    places = _reach(filters, length, subbands.device).flatten()
    shares = (filters.to(subbands).T @ subbands).flatten(-2)
    return subbands.new_zeros(*subbands.shape[:-2], length).index_add(-1, places, shares)


def _reach(filters: Tensor, length: int, device: torch.device) -> Tensor:
    """(taps, length / bands): the sample under each tap, with the filters centred on a block."""
    bands, taps = filters.shape
    if length % bands:
        raise FahrError(f"cannot split a length of {length} into {bands} bands")
    offsets = torch.arange(taps, device=device) - (taps - bands) // 2
    return (offsets[:, None] + torch.arange(0, length, bands, device=device)) % length


def _scaling_filter(bands: int, regularity: int) -> np.ndarray:
    """The shortest minimum-phase one: `regularity` moving averages and a correction."""
    # With y = sin²(ω/2), a moving average has the power response ∏ (1 - y / sin²(πm / M)).
    # The correction's power response is the start of the series that undoes all of them.
    series = np.ones(1)
    for zero in np.tile(np.sin(np.pi * np.arange(1, bands) / bands) ** 2, regularity):
        series = np.convolve(series, zero ** -np.arange(regularity))[:regularity]
    cosines = 1 - 2 * np.roots(series[::-1]).astype(complex)
    roots = cosines + np.sqrt(cosines**2 - 1)
    taps = np.atleast_1d(np.poly(np.where(abs(roots) < 1, roots, 1 / roots)).real)
    for _ in range(regularity):
        taps = np.convolve(taps, np.ones(bands))
    return taps * np.sqrt(bands) / taps.sum()
