"""Change a page's lines: join two, or find the place of one that was drawn."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from fahr.document.page import Line, Region, bounds, corners
from fahr.errors import FahrError
from fahr.files.work_folder import from_png, to_png
from fahr.review import lines
from fahr.review.folder import WorkFolder
from fahr.review.frame import WHOLE, Frame
from fahr.review.lines import Edit, NewLine, StoredLine


def join(folder: WorkFolder, seen: Sequence[tuple[int, int]]) -> list[StoredLine]:
    """From the id and revision of two lines: both as removed, and then the new one."""
    with folder.changing():
        parts = [lines.get(folder, id) for id, _ in seen]
        first, second = parts
        if first.page != second.page or first.id == second.id or first.field:
            raise FahrError("only two lines of one page can be joined")
        if any(
            x.revision != n or x.status == "removed" for x, (_, n) in zip(parts, seen, strict=True)
        ):
            raise FahrError("one of the lines was changed in another tab: look at it again")
        joined = _joined(parts, [lines.ink(folder, part.id) for part in parts])
        id = lines.insert(folder, first.page, first.position, joined)
        if any(part.status != "model" for part in parts):
            texts = (part.text for part in _in_reading_order(first, second))
            lines.apply(folder, Edit(id, 0, "edited", " ".join(filter(None, texts))))
        gone = (Edit(part.id, part.revision, "removed", part.text) for part in parts)
        return [*(lines.apply(folder, edit)[0] for edit in gone), lines.get(folder, id)]


def add(folder: WorkFolder, page: int, regions: Sequence[Region], new: NewLine) -> StoredLine:
    """It goes before or after the nearest line, in that one's region or in a table's cell."""
    cell = _cell_at(regions, new.frame)
    new = replace(new, region=cell or 0)
    with folder.changing():
        present, position = lines.of_page(folder, page), 0.0
        if visible := [x for x in present if x.status != "removed" and cell in (None, x.region)]:
            nearest = min(visible, key=lambda line: _distance(line.frame, new.frame))
            step = 1 if _follows(nearest.frame, new.frame) else -1
            gaps = (step * (line.position - nearest.position) for line in present)
            position = nearest.position + step * min((g for g in gaps if g > 0), default=1) / 2
            new = replace(new, region=nearest.region)
        id = lines.insert(folder, page, position, new)
        folder.query("UPDATE lines SET revision = 1 WHERE id = ?", id)  # a person's work
        return lines.get(folder, id)


def _cell_at(regions: Sequence[Region], line: Frame) -> int | None:
    for number, region in enumerate(regions):
        if region.table is not None and region.polygon:
            middle = Frame.around(region.polygon, line.angle).shares(line.outline).mean(0)
            if (middle == middle.clip(0, 1)).all():
                return number
    return None


def _distance(line: Frame, other: Frame) -> float:
    """From a stroke along the other's middle to the line, in pixels."""
    x, y = line.shares(other.outline).T
    gaps = max(x.min() - 1, -x.max(), 0), max(y.mean() - 1, -y.mean(), 0)
    return float(np.linalg.norm(gaps * line.size))


def _follows(line: Frame, other: Frame) -> bool:
    """Whether the other is read later: it is lower, or in the same row and further left."""
    x, y = line.shares(other.outline).mean(0)
    return bool(x < 0.5 if 0 <= y <= 1 else y > 1)


def _in_reading_order(first: StoredLine, second: StoredLine) -> list[StoredLine]:
    return [first, second] if _follows(first.frame, second.frame) else [second, first]


def _joined(parts: list[StoredLine], pngs: list[bytes | None]) -> NewLine:
    widest = max(parts, key=lambda part: part.frame.size[0])
    frame = Frame.around([xy for part in parts for xy in part.frame.outline], widest.frame.angle)
    readings = [part.reading for part in _in_reading_order(*parts)]
    outlines = [xy for line in readings for xy in line.polygon or corners(line.box)]
    polygon = Frame.around(outlines, frame.angle).points(corners(WHOLE))
    level = frame.shares(widest.reading.baseline or widest.frame.outline)[:, 1].mean()
    reading = Line(
        " ".join(line.text for line in readings if line.text),
        readings[0].confidence * readings[1].confidence,
        bounds(polygon),
        polygon,
        frame.points([(0, level), (1, level)]),
        readings[0].words + readings[1].words,
        parts[0].reading.id,
    )
    inks = [(part.frame, from_png(png)) for part, png in zip(parts, pngs, strict=True) if png]
    return NewLine(reading, frame, to_png(_united(frame, inks)) if inks else None, parts[0].region)


def _united(frame: Frame, inks: list[tuple[Frame, np.ndarray]]) -> np.ndarray:
    """Each mask at its place in the frame, at the scale of the first."""
    size = (frame.size * inks[0][1].shape[1] / inks[0][0].size[0]).round().astype(int).clip(1)
    united = np.zeros(size[::-1], bool)
    for own, mask in inks:
        # For Pillow: where the result's corners lie in the mask, anticlockwise.
        quad = own.shares(frame.outline[[0, 3, 2, 1]]) * mask.shape[::-1]
        placed = Image.fromarray(mask).transform(
            tuple(size.tolist()), Image.Transform.QUAD, quad.ravel().tolist()
        )
        united |= np.asarray(placed)
    return united
