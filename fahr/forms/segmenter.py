"""From a scan of a form's page to the writing of each field."""

from dataclasses import dataclass

import cv2
import numpy as np

from fahr.document.page import Points, corners
from fahr.errors import naming
from fahr.forms.alignment import FormAligner, FormAlignment
from fahr.forms.assignment import SMALLEST_STROKE, UNASSIGNED, assign_to_boxes
from fahr.forms.dividers import cell_boxes
from fahr.forms.print_removal import PrintRemover, Writing
from fahr.forms.template import Blank, Field, Template
from fahr.imaging.components import ConnectedComponents, Mask, padded, pen_width
from fahr.imaging.decode import Pixels, decode
from fahr.imaging.ink import ImageSource, Ink

WORKING_PIXELS = 2e6, 4e6  # a blank page is brought within these; A4 at 200 dpi has 3.9 million

# In those pixels.
PAPER_REACH = 20, 60  # the bounds; within them, enough to see a tick box that is filled in
THINNEST_PEN = 2.5
SHORTEST = 14  # a field with no longer stroke has only specks
LINE_HEIGHT = 100  # a higher box is no more forgiving of stray strokes
PICTURE_MARGIN = 14
SURROUNDINGS = 40  # around a box, where its print must be found and loose writing raises doubt

PRINTED = 64  # darkness in the blank form, in 255ths
IN_PLACE = 0.75  # of the print around a field: with less, it may be covered or out of place
OUT_OF_VIEW = 0.1  # of a box's shorter side may lie beyond the edge of the scan


@dataclass(frozen=True)
class FieldImage:
    """Inks have their boxes in the aligned page. Lengths of strokes are in heights of the box."""

    field: Field
    outline: Points  # of its box, in the scan's own pixels
    picture: Pixels  # the aligned scan around its box and its writing
    ink: Ink | None  # all its writing, without the print
    cells: tuple[Ink | None, ...]  # from the left
    inside: float  # the length of its own strokes inside the box
    stray: float  # of all else in and around it that may be writing: pale, loose or another field's
    covered: float  # the share of the box that has ink
    seen: bool  # whether the box is in view, with its print in place


@dataclass(frozen=True)
class FormPage:
    number: int  # from 1
    fields: tuple[FieldImage, ...]
    aligned: Pixels
    scale: float  # from the template's pixels to those of `aligned`
    size: tuple[int, int]  # of the scan


class FormSegmenter:
    """A template, ready for any number of scans."""

    def __init__(self, template: Template) -> None:
        self.template = template
        self._pages = [
            _Page(blank, [field for field in template.fields if field.page == number])
            for number, blank in enumerate(template.blanks, 1)
        ]
        with naming(template.path):
            self._align = FormAligner([page.grey for page in self._pages])

    def __call__(self, source: ImageSource) -> FormPage:
        """An ImageError says why a scan cannot be used, such as that it shows another form."""
        grey, size = decode(source)
        alignment, aligned = self._align(grey)
        page = self._pages[alignment.page]
        fields = page.cut(aligned, alignment, size, np.divide(size, grey.shape[::-1]))
        return FormPage(alignment.page + 1, fields, aligned, page.scale, size)


def at_working_size(blank: Blank) -> tuple[np.ndarray, float]:
    """Its pixels, and the scale from the template's to those."""
    area = blank.size[0] * blank.size[1]
    scale = float(np.sqrt(np.clip(area, *WORKING_PIXELS) / area))
    size = [round(side * scale) for side in blank.size]
    method = cv2.INTER_AREA if size[0] < blank.grey.shape[1] else cv2.INTER_CUBIC
    return cv2.resize(blank.grey, size, interpolation=method), scale


class _Page:
    def __init__(self, blank: Blank, fields: list[Field]) -> None:
        self.grey, self.scale = at_working_size(blank)
        self._fields, self._ticks = fields, np.array([field.tick for field in fields], bool)
        boxes = np.reshape([field.box for field in fields], (-1, 4))
        self._boxes = np.rint(boxes * self.scale).astype(int)
        ticks = (self._boxes[:, 2:] - self._boxes[:, :2])[self._ticks].min(1)
        reach = np.clip(0.75 * ticks.max(initial=0), *PAPER_REACH)
        self._writing = PrintRemover(self.grey, int(reach))
        printed = self._writing.printed > PRINTED
        self._cells = [
            cell_boxes(printed, box, field.cells) if field.cells else None
            for field, box in zip(fields, self._boxes, strict=True)
        ]

    def cut(
        self, aligned: Pixels, alignment: FormAlignment, size: tuple[int, int], to_scan: np.ndarray
    ) -> tuple[FieldImage, ...]:
        if not self._fields:
            return ()
        writing = self._writing(aligned)
        pen = max(writing.pen, THINNEST_PEN)
        x, y, owners = assign_to_boxes(writing.mask, self._boxes, pen, ~self._ticks)
        images = []
        for number, (field, box) in enumerate(zip(self._fields, self._boxes, strict=True)):
            own, side = owners == number, (box[2:] - box[:2]).min()
            ink, within = _ink(x[own], y[own]), _is_within(x, y, box)
            loose = (owners == UNASSIGNED) & _is_within(x, y, _grown(box, SURROUNDINGS))
            foreign = ~own & _is_within(x, y, _grown(box, -side // 4))
            stray = np.count_nonzero(loose | foreign) + _pale_strokes(writing, box, pen)
            if ink and not field.tick and ConnectedComponents.of(ink.mask).sizes.max() < SHORTEST:
                ink, stray = None, stray + np.count_nonzero(own)
            unit = side * max(pen_width(padded(ink.mask)) if ink else pen, THINNEST_PEN)
            outline = alignment.warp(np.array(corners(tuple(box)), float)) * to_scan
            image = FieldImage(
                field,
                outline=tuple(map(tuple, outline.round().clip(0, size).astype(int).tolist())),
                picture=_crop(aligned, _grown(_around(box, ink), PICTURE_MARGIN)).copy(),
                ink=ink,
                cells=_in_cells(ink, self._cells[number]),
                inside=np.count_nonzero(own & within) / unit,
                stray=stray / (min(side, LINE_HEIGHT) * pen),
                covered=np.count_nonzero(within) / (box[2:] - box[:2]).prod(),
                seen=_is_seen(box, alignment, size / to_scan),
            )
            images.append(image)
        return tuple(images)


def _ink(x: np.ndarray, y: np.ndarray) -> Ink | None:
    if not len(x):
        return None
    left, top, right, bottom = int(x.min()), int(y.min()), int(x.max()) + 1, int(y.max()) + 1
    mask = np.zeros((bottom - top, right - left), bool)
    mask[y - top, x - left] = True
    return Ink(mask, (left, top, right, bottom))


def _in_cells(ink: Ink | None, boxes: np.ndarray | None) -> tuple[Ink | None, ...]:
    if boxes is None or ink is None:
        return () if boxes is None else (None,) * len(boxes)
    pen = max(pen_width(padded(ink.mask)), THINNEST_PEN)
    x, y, owners = assign_to_boxes(ink.mask, boxes - ink.box[:2] * 2, pen)
    x, y = x + ink.box[0], y + ink.box[1]
    return tuple(_ink(x[owners == cell], y[owners == cell]) for cell in range(len(boxes)))


def _pale_strokes(writing: Writing, box: np.ndarray, pen: float) -> int:
    """Their pixels inside the box."""
    areas = ConnectedComponents.of(_crop(writing.faint, box)).areas
    return int(areas[areas > SMALLEST_STROKE * pen**2].sum())


def _is_seen(box: np.ndarray, alignment: FormAlignment, size: np.ndarray) -> bool:
    inner = _grown(box, -int(OUT_OF_VIEW * (box[2:] - box[:2]).min()))
    outline = alignment.warp(np.array(corners(tuple(inner)), float))
    x, y = alignment.places.T
    found = alignment.found[_is_within(x, y, _grown(box, SURROUNDINGS))]
    return bool(((outline >= 0) & (outline <= size)).all() and found.sum() >= IN_PLACE * len(found))


def _is_within(x: np.ndarray, y: np.ndarray, box: np.ndarray) -> Mask:
    return (x >= box[0]) & (y >= box[1]) & (x < box[2]) & (y < box[3])


def _grown(box: np.ndarray, margin: int) -> np.ndarray:
    return box + np.multiply(margin, (-1, -1, 1, 1))


def _around(box: np.ndarray, ink: Ink | None) -> np.ndarray:
    both = np.array([box, ink.box if ink else box])
    return np.append(both[:, :2].min(0), both[:, 2:].max(0))


def _crop(image: np.ndarray, box: np.ndarray) -> np.ndarray:
    left, top, right, bottom = box.clip(0)
    return image[top:bottom, left:right]
