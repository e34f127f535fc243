"""Pictures of a polar transform's disc and of a packet basis, for a batch of one image."""

import math
from collections.abc import Sequence

import numpy as np
import torch
from PIL import Image, ImageDraw, ImageOps
from torch import Tensor

from fahr.drawing.pictures import picture
from fahr.ops.polar import Disc

ZOOM = 4
LINE = "crimson"


def draw_disc(ink: Tensor, disc: Disc) -> Image.Image:
    """Ink (1, height, width) with the disc's rim and its ray at angle 0."""
    angles = torch.linspace(0, 2 * math.pi, 91).to(ink)
    rim = disc.at(angles, ink.new_ones(1))[0, :, 0]
    line = torch.cat([disc.center, rim]).cpu() * ZOOM
    image = picture(ink[0].cpu().numpy(), ZOOM)
    before, after = (-line.amin(0)).clamp(min=0), line.amax(0) - torch.tensor(image.size)
    left, top, right, bottom = (torch.cat([before, after.clamp(min=0)]).int() + 2).tolist()
    image = ImageOps.expand(image, (left, top, right, bottom), "white")
    ImageDraw.Draw(image).line([(x + left, y + top) for x, y in line.tolist()], LINE)
    return image


def draw_basis(tree: Sequence[Tensor], basis: Sequence[Tensor]) -> Image.Image:
    """The magnitudes of a basis' subbands, each in its place and at its own contrast."""
    height, width = tree[0].shape[-2:]
    mosaic = Image.new("RGB", (width * ZOOM, height * ZOOM))
    for level, chosen in zip(tree, basis, strict=True):
        for row, column in chosen[0].nonzero().tolist():
            subband = np.abs(level[0, row, column].cpu().numpy())
            tile = picture(subband / max(subband.max(), 1e-3), ZOOM)
            ImageDraw.Draw(tile).rectangle((0, 0, tile.width, tile.height), outline=LINE)
            mosaic.paste(tile, (column * tile.width, row * tile.height))
    return mosaic
