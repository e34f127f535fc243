"""Find the ink of lines that another tool has outlined.

Ink inside just one polygon is that line's. Where polygons overlap or are too thin, and where there
are only baselines, ink is assigned as it is to the lines that we find ourselves.
"""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from fahr.errors import ImageError
from fahr.imaging.components import Mask
from fahr.imaging.ink import Ink
from fahr.imaging.run_components import RunComponents, Runs
from fahr.segmentation.assignment import UNASSIGNED, assign_ink
from fahr.segmentation.blocks import LARGEST_DOT
from fahr.segmentation.centerlines import Centerline, find_centerlines
from fahr.segmentation.component_kinds import is_graphic, letter_height
from fahr.segmentation.given_angles import Outline
from fahr.segmentation.line_images import cut_line

# Letter heights.
ABOVE_BASELINE = 1.0, -0.3  # between these, the middle of the writing is looked for
AROUND_MIDDLE = 0.5, -0.5  # the same about the middle of a polygon
SMEAR = 0.3  # the deviation by which the rows of ink are blurred there
APART = 1.0  # a ridge of ink this far from all given lines is a line that the file leaves out
LINE_HEIGHT = 1.5  # a polygon that is higher may hold a sloping line
PROBE_STEP = 0.15  # between the columns in which ink is counted
OVERHANG = 0.5  # how far ink may reach beyond the ends of its line
LONGEST_SLIDE = 2  # beyond a line's end, of ink that is joined to it

MOST_CUT_OFF = 0.12  # of the usual line's ink: polygons that leave out more are too thin
TILTS = np.linspace(-1, 1, 11)  # of the steepest slope that a line has room for in its polygon
COURSE_WIDTH = 4  # pen widths: the components in this band along a line tell its letters' height
SEVERAL = -2  # in place of a line's number: the pixel is in several polygons


def cut_lines(
    mask: Mask, pen: float, outlines: Sequence[Outline], level: Sequence[int]
) -> Iterator[Ink | ImageError]:
    """The ink of the lines whose numbers are in `level`. They run level in the mask."""
    y, x = np.divmod(np.flatnonzero(mask), mask.shape[1])
    lines = _polygon_owners(mask.shape, outlines)[y, x]
    places = _assigned(mask, pen, [outlines[n] for n in level])[y, x]
    assigned, outside = np.append(level, UNASSIGNED)[places], lines == UNASSIGNED
    short = np.array([not len(outlines[n].polygon) for n in level])
    cut_off = [outside[own].mean() for n in np.flatnonzero(~short) if (own := places == n).any()]
    short |= bool(cut_off) and np.median(cut_off) > MOST_CUT_OFF
    lines = np.where(
        (lines == SEVERAL) | (outside & np.append(short, False)[places]), assigned, lines
    )
    for number in level:
        own = lines == number
        try:
            yield cut_line(RunComponents.of(Runs.through(mask.shape, x[own], y[own])))
        except ImageError as error:
            yield ImageError(str(error))  # a fresh one, whose traceback holds no pixels


def _polygon_owners(shape: tuple[int, ...], outlines: Sequence[Outline]) -> np.ndarray:
    """For each pixel, the line whose polygon holds it, or `UNASSIGNED` or `SEVERAL`."""
    owners = np.full(shape, UNASSIGNED, np.int32)
    for number, outline in enumerate(outlines):
        if len(outline.polygon):
            window, inside = _filled(outline.polygon, shape)
            part = owners[window]
            part[inside] = np.where(part[inside] == UNASSIGNED, number, SEVERAL)
    return owners


def _filled(polygon: np.ndarray, shape: tuple[int, ...]) -> tuple[tuple[slice, slice], Mask]:
    """The window of the image that holds it, and its mask there."""
    points = polygon.round().astype(np.int32)
    (left, top), (right, bottom) = np.clip((points.min(0), points.max(0) + 1), 0, shape[::-1])
    inside = np.zeros((bottom - top, right - left), np.uint8)
    if inside.size:
        cv2.fillPoly(inside, [points - (left, top)], (1,))
    return np.s_[top:bottom, left:right], inside.view(bool)


def _assigned(mask: Mask, pen: float, outlines: Sequence[Outline]) -> np.ndarray:
    """For each pixel, the place of its line among the outlines, or `UNASSIGNED`."""
    assigned = np.full(mask.shape, UNASSIGNED, np.int32)
    components = RunComponents.of(mask)
    touched = np.zeros(mask.shape, np.uint8)
    for outline in outlines:
        course = _course(outline).round().astype(np.int32)
        cv2.polylines(touched, [course], False, (1,), round(COURSE_WIDTH * pen))
    if not (near := components.meeting(touched.view(bool))).any():
        return assigned
    height = letter_height(components.subset(near), pen)
    components = components.subset(~is_graphic(components, height))
    if not len(components):
        return assigned
    given = [_centerline(outline, components.mask, height) for outline in outlines]
    strokes = components.subset(components.areas > LARGEST_DOT * pen**2).runs
    others = [
        part for each in find_centerlines(strokes, height) for part in _apart(each, given, height)
    ]
    pieces, lines = assign_ink(components, given + others, height, pen, given=len(given))
    (x, y), lines = pieces.runs.pixels(), lines.repeat(pieces.runs.lengths)
    lines[lines >= len(given)] = UNASSIGNED
    # What lies wholly beyond the line's ends is another column's, or a note.
    starts, ends = np.array([(line.x[0], line.x[-1]) for line in given])[lines].T
    left, _, right, _ = components.boxes[pieces.owners.repeat(pieces.runs.lengths)].T
    own = np.maximum(starts - right, left - ends) < OVERHANG * height
    own &= np.maximum(starts - x, x - ends) < LONGEST_SLIDE * height
    assigned[y[own], x[own]] = lines[own]
    return assigned


def _course(outline: Outline) -> np.ndarray:
    """(n, 2) points from left to right: the baseline, or else the middle of the polygon."""
    left, right = outline.points[:, 0].min(), outline.points[:, 0].max()
    if len(outline.baseline):
        points = outline.baseline[outline.baseline[:, 0].argsort()]
    else:
        corner = outline.polygon.min(0)
        size = np.ceil(np.ptp(outline.polygon, axis=0)).astype(int) + 1
        _, inside = _filled(outline.polygon - corner, tuple(size[::-1]))
        columns = np.flatnonzero(inside.any(0))
        middles = (inside.argmax(0) + len(inside) - 1 - inside[::-1].argmax(0)) / 2
        slope, start = np.polyfit(columns, middles[columns], 1) if len(columns) > 1 else (0, 0)
        points = corner + np.stack((columns, start + slope * columns), 1)[[0, -1]]
    return np.vstack(((left, points[0, 1]), points, (right, points[-1, 1])))


def _centerline(outline: Outline, mask: Mask, height: float) -> Centerline:
    """The line's course, moved to where its ink is densest. Without a baseline it may tilt too."""
    course = _course(outline)
    x = np.arange(int(course[0, 0]), int(course[-1, 0]) + 1)
    y = np.interp(x, *course.T)[None]
    above, below = ABOVE_BASELINE if len(outline.baseline) else AROUND_MIDDLE
    if not len(outline.baseline):
        thickness = cv2.contourArea(outline.polygon.astype(np.float32)) / len(x)
        room = max(thickness - LINE_HEIGHT * height, 0)
        y = y + np.outer(TILTS * room, np.linspace(-0.5, 0.5, len(x)))
    offsets = np.arange(-round((above + 1) * height), round((1 - below) * height) + 1)
    probes = np.s_[..., :: max(round(PROBE_STEP * height), 1)]
    rows = (y[probes][:, None] + offsets[:, None]).round().astype(int)
    strips = mask[rows.clip(0, len(mask) - 1), x[probes].clip(0, mask.shape[1] - 1)]
    profiles = cv2.GaussianBlur(strips.mean(2), (0, 1), SMEAR * height)  # (tilts, offsets)
    allowed = (offsets >= -above * height) & (offsets <= -below * height)
    tilt, offset = np.divmod(profiles[:, allowed].argmax(), allowed.sum())
    return Centerline(x, y[tilt] + offsets[allowed][offset])


def _apart(ridge: Centerline, given: list[Centerline], height: float) -> Iterator[Centerline]:
    """What of it runs beside no given line, if that is most of it."""
    near = [
        (np.abs(line.at(ridge.x) - ridge.y) < APART * height) & (line.beyond(ridge.x) < height)
        for line in given
    ]
    if (far := ~np.any(near, 0)).sum() > len(ridge.x) / 2:
        yield Centerline(ridge.x[far], ridge.y[far])
