"""Pages that people write every day, put together from real writing."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from benchmarks.composing import PITCH, Piece, Sheet, Writing, widest
from benchmarks.stacking import turned

INK, PAPER, RULE, MARGIN = (30, 45, 125), (242, 238, 228), (150, 180, 220), (225, 120, 130)  # RGB
WOOD = 130, 90, 55


@dataclass
class Notebook(Sheet):
    """Blue ink on pale blue rules, with a red margin line."""

    margin: int = 170  # from the right edge

    def picture(self, degrees: float = 0) -> np.ndarray:
        colours = np.full((self.height, self.width, 3), PAPER, np.uint8)
        colours[(np.arange(self.height) - 8) % PITCH < 2] = RULE
        colours[:, -self.margin - 3 : -self.margin] = MARGIN
        colours[self.map > 0] = INK
        return turned(cv2.GaussianBlur(colours, (0, 0), 0.8), degrees, 235, smooth=True)


class Photo(Sheet):
    """On a desk, seen from its lower edge, so that the top is smaller."""

    def picture(self, degrees: float = 0) -> np.ndarray:
        size = np.array([self.width, self.height])
        frame = (1.3 * size).astype(int)
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
        seen = np.array([(0.2, 0.14), (0.82, 0.12), (0.92, 0.87), (0.1, 0.9)]) * frame
        turn = cv2.getRotationMatrix2D((frame / 2).tolist(), 2 * degrees, 1)
        seen = seen @ turn[:, :2].T + turn[:, 2]
        view = cv2.getPerspectiveTransform(np.float32(corners * size), np.float32(seen))
        grain = cv2.resize(np.random.default_rng(0).normal(1, 0.12, (200, 12)), frame.tolist())
        photo = (grain[..., None] * WOOD).astype(np.uint8)
        sheet = np.where(self.map[..., None], np.uint8(INK), np.uint8(PAPER))
        cv2.warpPerspective(sheet, view, frame.tolist(), photo, borderMode=cv2.BORDER_TRANSPARENT)
        light = np.linspace(0.7, 1, frame[0], dtype=np.float32)[:, None]
        return (cv2.GaussianBlur(photo, (0, 0), 0.9) * light).astype(np.uint8)


def _paragraph(writing: Writing, count: int, width: int) -> list[Piece]:
    last = writing.phrase(round(width * writing.chance.uniform(0.15, 0.7)))
    return [*(writing.phrase(width) for _ in range(count - 1)), last]


def notebook(writing: Writing) -> Sheet:
    """A date, a title and two paragraphs. Each paragraph has its number in the margin."""
    texts = [_paragraph(writing, writing.chance.integers(3, 6), 1200) for _ in range(2)]
    sheet = Notebook(widest(texts[0] + texts[1]) + 280, 16 * PITCH)
    sheet.centre(writing.date(), 280, PITCH)
    sheet.centre(writing.phrase(300), sheet.width / 2, 2 * PITCH)
    row = 4
    for text in texts:
        sheet.put(writing.number(1), sheet.width - 90, row * PITCH - 10)
        sheet.column(text, sheet.width - 190, row * PITCH, PITCH)
        row += len(text) + 1
    return sheet


def letter(writing: Writing) -> Sheet:
    """A heading with the date beside it, a greeting, a paragraph, and two lines of leave-taking."""
    text = _paragraph(writing, writing.chance.integers(3, 7), 1300)
    sheet = Photo(widest(text) + 260, 16 * PITCH)
    sheet.centre(writing.phrase(250), sheet.width / 2, 1.5 * PITCH)
    sheet.centre(writing.date(), 250, 1.5 * PITCH)
    sheet.put(writing.phrase(450), sheet.width - 130, 3 * PITCH)
    sheet.column(text, sheet.width - 130, 4.2 * PITCH, PITCH)
    for row in range(2):
        sheet.centre(writing.phrase(250), 380, (5 + len(text) + row) * PITCH)
    return sheet


def price_list(writing: Writing) -> Sheet:
    """A title, and then a thing and a number in each row."""
    sheet = Notebook(1500, 14 * PITCH)
    sheet.centre(writing.phrase(300), sheet.width / 2, PITCH)
    for row in range(3, writing.chance.integers(8, 13)):
        sheet.put(writing.phrase(writing.chance.integers(100, 450)), 1300, row * PITCH)
        sheet.put(writing.number(), 450, row * PITCH - 10)
    return sheet


def narrow_columns(writing: Writing) -> Sheet:
    """Two or three of prose, on the same rules. The last is one line shorter."""
    count = writing.chance.integers(2, 4)
    lines = _paragraph(writing, 4, 600) + _paragraph(writing, 8 * count - 5, 600)
    side = widest(lines) + 130
    sheet = Notebook(count * side + 200, 11 * PITCH)
    for number in range(count):
        right = sheet.width - 190 - number * side
        sheet.column(lines[8 * number : 8 * number + 8], right, 2 * PITCH, PITCH)
    return sheet


def flat_spread(writing: Writing) -> Sheet:
    """An open notebook whose fold does not show. The right page's lines run close to it."""
    right, left = (_paragraph(writing, writing.chance.integers(5, 9), 1000) for _ in range(2))
    side = widest(right + left) + writing.chance.integers(50, 120)
    sheet = Notebook(2 * side + 200, 11 * PITCH)
    sheet.column(right, sheet.width - 190, 2 * PITCH, PITCH)
    sheet.column(left, sheet.width - 190 - side, 2 * PITCH, PITCH)
    return sheet


EVERYDAY: dict[str, Callable[[Writing], Sheet]] = {
    layout.__name__.replace("_", " "): layout
    for layout in (notebook, letter, price_list, narrow_columns, flat_spread)
}
