"""Find the places to write in on a blank form: boxes, cells, tick boxes and lines."""

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from fahr.document.page import Box
from fahr.forms.darkness import darkness
from fahr.forms.dividers import printed_cells
from fahr.forms.segmenter import PAPER_REACH, at_working_size
from fahr.forms.template import Blank, Field
from fahr.imaging.components import ConnectedComponents, Mask, as_bytes, runs
from fahr.imaging.morphology import dilated, eroded, opened
from fahr.imaging.ruled_lines import RULE_LENGTHS, find_ruling

PRINTED = 40  # darkness, in 255ths

# Pixels, at about 200 dpi.
SMALLEST_BOX, LARGEST_TICK = 20, 80
SIDE = 10  # the most that a box's side or a line is thick
SHORTEST_LINE = 120
DOT, DOT_GAP = 7, 20  # the most that a dot is high, and that it is away from the next
HEADROOM = 30  # above a line to write on, there is no print
DIVIDER_ZONE = 60  # above a line: where dividers are looked for
ABOVE, BELOW = 80, 25  # a line's field reaches so far
LINE_PITCH = 140  # the most between the lines of one field
LABEL_REACH = 80  # beside a line

RECTANGULAR = 0.9  # of its bounding box, that a box fills
CELL_ASPECTS = 0.45, 1.7  # width over height
CELL_GAP = 0.6  # of its height: the most from a cell to the next
LABEL = 0.5  # of a box's width: with more print, it holds a label or a heading


def find_fields(blank: Blank) -> list[Field]:
    """Without names, in reading order: from the top, and from the right."""
    grey, scale = at_working_size(blank)
    printed = darkness(grey, PAPER_REACH[0]) > PRINTED
    closed = _closed_boxes(printed)
    lines = list(_on_lines(printed, closed))
    boxes = [box for box in closed if _is_for_writing(box, closed, lines, printed)]
    lines = [line for line in lines if not any(_holds(box, line.box) for box in boxes)]
    fields = [*_in_boxes(boxes, printed), *_paragraphs(lines, printed)]
    limits = 0, blank.size * 2
    return [
        replace(
            field, box=tuple(np.divide(field.box, scale).round().clip(*limits).astype(int).tolist())
        )
        for field in in_reading_order(fields)
    ]


def in_reading_order(fields: list[Field]) -> list[Field]:
    rows: list[list[Field]] = []
    for field in sorted(fields, key=lambda field: field.box[1]):
        if rows and 2 * field.box[1] < rows[-1][0].box[1] + rows[-1][0].box[3]:
            rows[-1].append(field)
        else:
            rows.append([field])
    return [field for row in rows for field in sorted(row, key=lambda field: -field.box[2])]


def _closed_boxes(printed: Mask) -> list[Box]:
    """The rectangular holes in the print."""
    contours, tree = cv2.findContours(as_bytes(printed), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    boxes = []
    for contour, (*_, parent) in zip(contours, tree[0] if contours else (), strict=True):
        x, y, width, height = cv2.boundingRect(contour)
        area = np.prod(cv2.minAreaRect(contour)[1])
        is_hole = parent >= 0 and min(width, height) >= SMALLEST_BOX
        if is_hole and cv2.contourArea(contour) > RECTANGULAR * area:
            boxes.append((x, y, x + width, y + height))
    return boxes


def _is_for_writing(box: Box, boxes: list[Box], lines: list[Field], printed: Mask) -> bool:
    """Not a frame around other fields, and not a table's cell with a label."""
    if any(other is not box and _holds(box, other) for other in boxes):
        return False
    left, top, right, bottom = box
    inside = printed[top + SIDE // 2 : bottom - SIDE // 2, left + SIDE // 2 : right - SIDE // 2]
    components = ConnectedComponents.of(inside)
    letters = components.boxes[(components.sizes > DOT).all(1)]
    if not len(letters):
        return True
    has_lines = any(_holds(box, line.box) for line in lines)
    is_low = bottom - top < 2 * ABOVE
    return not (has_lines or (is_low and np.ptp(letters[:, ::2]) > LABEL * (right - left)))


def _holds(outer: Box, inner: Box) -> bool:
    x, y = (inner[0] + inner[2]) / 2, (inner[1] + inner[3]) / 2
    narrower = inner[2] - inner[0] <= outer[2] - outer[0]
    return narrower and outer[0] < x < outer[2] and outer[1] < y < outer[3]


def _in_boxes(boxes: list[Box], printed: Mask) -> Iterator[Field]:
    rows: list[list[Box]] = []
    for box in sorted(boxes):
        row = next((row for row in rows if _is_next_cell(row[-1], box)), None)
        rows.append([box]) if row is None else row.append(box)
    for row in rows:
        left, top, right, bottom = box = (*row[0][:2], *row[-1][2:])
        if len(row) > 1:
            yield Field("", box, cells=len(row))
        elif _is_square(box) and max(right - left, bottom - top) <= LARGEST_TICK:
            yield Field("", box, tick=True)
        else:
            cells = len(printed_cells(printed[top:bottom, left:right]))
            yield Field("", box, cells=cells if cells > 1 else 0)


def _is_square(box: Box) -> bool:
    return CELL_ASPECTS[0] < (box[2] - box[0]) / (box[3] - box[1]) < CELL_ASPECTS[1]


def _is_next_cell(last: Box, box: Box) -> bool:
    level = max(abs(last[1] - box[1]), abs(last[3] - box[3])) < SIDE
    near = box[0] - last[2] < CELL_GAP * (box[3] - box[1])
    return level and near and _is_square(last) and _is_square(box)


def _on_lines(printed: Mask, boxes: list[Box]) -> Iterator[Field]:
    """Solid and dotted lines that are no side of a box, and have room or dividers above them."""
    components = ConnectedComponents.of(printed)
    dots = components.mask_of(components.sizes[:, 1] <= DOT)
    dotted = eroded(dilated(dots, DOT_GAP, 1), DOT_GAP, 1)
    # A form's lines are shorter than those of ruled paper, so they are measured by a finer pen.
    for line in find_ruling(printed, dotted, SHORTEST_LINE / RULE_LENGTHS[1]).horizontal:
        left, right, y = line.start, line.start + line.length, int(np.median(line.y))
        is_side = any(_is_side(box, left, right, y) for box in boxes)
        if is_side or y < DIVIDER_ZONE or line.length < SHORTEST_LINE:
            continue
        if len(cells := printed_cells(printed[y - DIVIDER_ZONE : y, left:right])) > 1:
            above = printed[y - DIVIDER_ZONE : y - SIDE, left:right]
            letters = opened(above.max(0, keepdims=True), SIDE, 1).any()
            if not letters and _has_ends(above):
                height = max(round(1.1 * np.ptp(cells[0])), DIVIDER_ZONE)
                yield Field("", (left, y - height, right, y), cells=len(cells))
                continue
        taken = printed[y - HEADROOM : y - SIDE // 2 - 1, left:right].max(0, keepdims=True)
        for _, start, end in zip(*runs(~taken), strict=True):
            if end - start >= SHORTEST_LINE:
                yield Field("", (left + int(start), y - ABOVE, left + int(end), y + BELOW))


def _has_ends(above: Mask) -> bool:
    """A row of cells has a divider at each end, or else several. A printed word may have one."""
    [inked] = np.nonzero(above.any(0))
    at_ends = len(inked) and inked[0] < SIDE and inked[-1] >= above.shape[1] - SIDE
    return bool(at_ends or np.count_nonzero(np.diff(inked) > SIDE) > 1)


def _is_side(box: Box, left: int, right: int, y: int) -> bool:
    slack = SIDE + (right - left) / 100  # a scanned blank may be a little askew
    return min(abs(y - box[1]), abs(y - box[3])) < slack and left < box[2] and box[0] < right


def _paragraphs(lines: list[Field], printed: Mask) -> list[Field]:
    """A line with no label of its own goes on from the line above. No two fields overlap."""
    fields: list[Field] = []
    for line in sorted(lines, key=lambda line: line.box[3]):
        left, top, right, bottom = line.box
        over = [n for n, f in enumerate(fields) if f.box[0] < right and left < f.box[2]]
        if not over:
            fields.append(line)
            continue
        number = max(over, key=lambda n: fields[n].box[3])
        last = fields[number]
        beside = printed[bottom - BELOW - HEADROOM : bottom - BELOW - SIDE]
        labelled = beside[:, max(left - LABEL_REACH, 0) : right + LABEL_REACH].any()
        if not (line.cells or last.cells or labelled) and bottom - last.box[3] < LINE_PITCH:
            box = min(left, last.box[0]), last.box[1], max(right, last.box[2]), bottom
            fields[number] = Field("", box)
        elif bottom - last.box[3] > SMALLEST_BOX:
            fields.append(replace(line, box=(left, max(top, last.box[3]), right, bottom)))
    return fields
