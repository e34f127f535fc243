"""A user's ALTO or PAGE files as labelled pages: only ink in a line's polygon is writing."""

import random
from pathlib import Path

import cv2
import numpy as np

from fahr.document.files import layout_files
from fahr.document.layout_file import LayoutFile
from fahr.errors import FahrError, ImageError
from fahr.imaging.components import Mask
from fahr.imaging.files import walk
from fahr.imaging.morphology import dilated
from fahr.imaging.scan import Scan
from fahr.segmentation.overview import Overview
from fahr.synthesis.pages.page import UNKNOWN, LabelledPage
from fahr.training import testing
from fahr.training.config import DataConfig, Paths
from fahr.training.splits import paths

VAL_FRACTION = 0.15  # of the pages, unless the config says otherwise
FEWEST_TO_SPLIT = 4  # pages
LEEWAY = 3  # pen widths around a polygon: it may have cut off a dot or a tail there

# Shares of the darkness of the page's ink. In a polygon, what lies between them is unknown.
INK_PERCENTILE = 90
SHOW_THROUGH, FIRM = 0.25, 0.5


def own_pages(data: DataConfig, seed: int) -> tuple[list[LabelledPage], list[LabelledPage]]:
    """For training and for validation."""
    train, val = _read(data.train, data), _read(data.val, data)
    if val or len(train) < (2 if data.val_fraction else FEWEST_TO_SPLIT) or data.val_fraction == 0:
        return train, val
    random.Random(seed).shuffle(train)
    count = int(np.clip(round((data.val_fraction or VAL_FRACTION) * len(train)), 1, len(train) - 1))
    return train[count:], train[:count]


def labelled(overview: Overview, lines: Mask) -> LabelledPage:
    """`lines` is True inside their polygons."""
    marks, darkness = overview.marks, cv2.cvtColor(overview.darkness(), cv2.COLOR_RGB2GRAY)
    if not (marks & lines).any():
        raise FahrError("its lines have no ink")
    ink = np.percentile(darkness[marks & lines], INK_PERCENTILE)
    writing = marks & lines & (darkness > FIRM * ink)
    side = 2 * round(LEEWAY * overview.pen) + 1
    doubtful = dilated(lines, side, side) & (darkness > SHOW_THROUGH * ink)
    labels = np.where(writing, 1, np.where(doubtful | dilated(writing, 3, 3), UNKNOWN, 0))
    off_page = np.where(lines, 0, UNKNOWN)
    return LabelledPage(overview.rgb, labels.astype(np.int8), off_page.astype(np.int8), ink / 255)


def _read(given: Paths, data: DataConfig) -> list[LabelledPage]:
    pages = []
    for path in paths(given, data):
        if not path.exists():
            raise FahrError(f"{path}: no such file or folder")
        if not (files := layout_files(walk(path) if path.is_dir() else [path])):
            raise FahrError(f"{path}: the page network learns from ALTO or PAGE files; found none")
        for file in files:
            try:
                pages.append(_page(file))
            except FahrError as error:
                cause = f"{file}: {str(error).removeprefix(f'{file}: ')}"
                if not data.skip_bad:
                    raise FahrError(f"{cause} (data.skip_bad=true skips it)") from error
                testing.warn(f"skipping {cause}")
    if given and not pages:
        raise FahrError(f"{given}: no page can be used")
    return pages


def _page(file: Path) -> LabelledPage:
    layout = LayoutFile.open(file)
    polygons = [line.polygon for line in layout.page.lines]
    if not polygons:
        raise FahrError("it has no lines")
    if any(len(polygon) < 3 for polygon in polygons):
        raise FahrError("a line has no polygon, so its writing would be labelled as background")
    try:
        scan = Scan.of(layout.image, in_colour=True)
    except ImageError as error:
        raise ImageError(f"{layout.image}: {error}") from error
    overview = Overview.of(scan.grey, scan.colour)
    size = layout.page.size if all(layout.page.size) else scan.size
    scale, lines = np.divide(overview.grey.shape[::-1], size), np.zeros_like(overview.grey)
    for polygon in polygons:
        cv2.fillPoly(lines, [np.multiply(polygon, scale).round().astype(np.int32)], 1)
    return labelled(overview, lines > 0)
