"""The polar transform, and the circles and ellipses to take it in.

Points are (x, y) in pixels from the top left corner, so the first pixel's middle is (0.5, 0.5).
"""

import math
from typing import Literal, NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from fahr.ops.devices import precise, send
from fahr.ops.gradients import orientation_planes, sobel

Sampling = Literal["nearest", "bilinear", "bicubic"]

EDGE = 0.25  # ink begins at this share of an image's darkest value
EXCHANGES = 10  # the circle is exact after a handful; a fixed number needs no host sync
TINY = 1e-12


class Disc(NamedTuple):
    """For each image, the map from the unit disc to its pixels: `center + axes @ point`."""

    center: Tensor  # (batch, 2)
    axes: Tensor  # (batch, 2, 2)

    @classmethod
    def circle(cls, center: Tensor, radius: Tensor) -> "Disc":
        return cls(center, radius[:, None].expand(-1, 2).diag_embed())

    def at(self, angles: Tensor, radii: Tensor) -> Tensor:
        """The points (batch, angles, radii, 2); angles run anticlockwise on the page."""
        rays = torch.stack([angles.cos(), -angles.sin()], 1) @ self.axes.mT
        return self.center[:, None, None] + rays[:, :, None] * radii[:, None]


def polar_transform(
    images: Tensor, disc: Disc, angles: int, radii: int, sampling: Sampling = "bilinear"
) -> Tensor:
    """(batch, height, width) to (batch, angles, radii). Turning an image cycles the rows."""
    points = disc.at(
        _middles(angles, images) * 2 * math.pi / angles, _middles(radii, images) / radii
    )
    scale = points.new_tensor([2 / images.shape[2], 2 / images.shape[1]], device="cpu")
    grid = points * send(scale, points.device) - 1
    return F.grid_sample(images[:, None], grid, sampling, align_corners=False)[:, 0]


def polar_edges(
    images: Tensor, disc: Disc, side: int, directions: int, sampling: Sampling = "bilinear"
) -> Tensor:
    """(batch, height, width) to (batch, directions, side, side): a polar image of each direction.

    A gradient's direction is measured from its row's angle, so a turn still only cycles the rows.
    """
    dx, dy = (polar_transform(part, disc, side, side, sampling) for part in sobel(images))
    unit = Disc(torch.zeros_like(disc.center), F.normalize(disc.axes, dim=1))
    x, y = unit.at(_middles(side, images) * 2 * math.pi / side, images.new_ones(1)).unbind(3)
    return orientation_planes(dx * x + dy * y, dy * x - dx * y, directions)


def bounding_circle(ink: Tensor) -> Disc:
    """The smallest circle round the ink of each image of (batch, height, width)."""
    points = _outline(ink)
    rows = torch.arange(len(ink), device=ink.device)[:, None]
    center, radius = _enclose(points[rows, _support(precise(points.detach())).to(ink.device)])
    return Disc.circle(center, radius)


def moment_ellipse(ink: Tensor, reach: float, flatten: float = 1.0) -> Disc:
    """An ellipse on the centroid of (batch, height, width) ink, with angle 0 on its main axis.

    That axis points rightwards and is `reach` standard deviations long. With `flatten` from 0
    to 1, the other goes from the same length to `reach` of its own standard deviations.
    """
    x, y = _middles(ink.shape[2], ink), _middles(ink.shape[1], ink)
    mass = ink / (ink.sum((1, 2), keepdim=True) + TINY)
    columns, rows = mass.sum(1), mass.sum(2)
    center = torch.stack([columns @ x, rows @ y], 1)
    x, y = x - center[:, :1], y - center[:, 1:]
    xx, yy = (columns * x * x).sum(1), (rows * y * y).sum(1)
    xy = ((mass * x[:, None]).sum(2) * y).sum(1)

    lean = xx - yy + TINY  # a round blot has no axis: call it level
    angle, gap = torch.atan2(2 * xy, lean) / 2, torch.hypot(2 * xy, lean)
    long, short = (xx + yy + gap) / 2 + 1 / 12, (xx + yy - gap) / 2 + 1 / 12  # pixels have width
    lengths = reach * torch.stack([long, long * (short / long) ** flatten], 1).sqrt()
    turn = torch.stack([angle.cos(), -angle.sin(), angle.sin(), angle.cos()], 1).view(-1, 2, 2)
    return Disc(center, turn * lengths[:, None])


def _outline(ink: Tensor) -> Tensor:
    """(batch, 2 * height, 2): both ends of each row's ink, to a fraction of a pixel."""
    level = EDGE * ink.amax((1, 2), keepdim=True)
    padded = F.pad(ink, (1, 1))
    places = torch.arange(padded.shape[2], device=ink.device)
    inked = padded > level
    ends = []
    for outward, rank in ((-1, places.flip(0)), (1, places)):
        last = (inked * rank.to(ink)).argmax(2, keepdim=True).clamp(1, ink.shape[2])
        inside, outside = padded.gather(2, last), padded.gather(2, last + outward)
        ends.append(last - 0.5 + outward * (inside - level) / (inside - outside).clamp(min=TINY))
    x = torch.cat(ends, 1)[..., 0]
    points = torch.stack([x, _middles(ink.shape[1], ink).repeat(2).expand_as(x)], 2)
    present = inked.any(2).repeat(1, 2)[..., None]
    first = present.byte().argmax(1, keepdim=True)  # stands in for the rows without ink
    return points.where(present, points.gather(1, first.expand(-1, 1, 2)))


def _support(points: Tensor) -> Tensor:
    """(batch, 3): which of (batch, n, 2) points fix the smallest circle round them all."""
    rows = torch.arange(len(points), device=points.device)[:, None]
    four = torch.arange(4, device=points.device)
    triples = (four[:, None] + four[:3]) % 4
    support, center = rows.new_zeros(len(points), 3), points[:, :1]
    for _ in range(EXCHANGES):  # the farthest point joins the three, and the best three stay
        farthest = (points - center).square().sum(2).argmax(1, keepdim=True)
        options = torch.cat([support, farthest], 1)[:, triples]
        centers, radii = _enclose(points[rows[..., None], options])
        widest = radii.argmax(1, keepdim=True)
        support, center = options[rows, widest][:, 0], centers[rows, widest]
    return support


def _enclose(corners: Tensor) -> tuple[Tensor, Tensor]:
    """Centre (..., 2) and radius (...) of the smallest circle round triangles (..., 3, 2)."""
    sides = (corners.roll(1, -2) - corners.roll(2, -2)).square().sum(-1)
    weights = sides * (sides.sum(-1, keepdim=True) - 2 * sides)  # of the circumcentre
    longest = F.one_hot(sides.argmax(-1), 3)
    weights = weights.where((weights > 0).all(-1, keepdim=True), 1 - longest)
    center = (weights[..., None] * corners).sum(-2) / weights.sum(-1, keepdim=True)
    return center, ((corners - center[..., None, :]).square().sum(-1).amax(-1) + TINY).sqrt()


def _middles(count: int, like: Tensor) -> Tensor:
    return torch.arange(count, device=like.device, dtype=like.dtype) + 0.5
