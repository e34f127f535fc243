"""A page that is ready for a PDF. Workers make these, and one process writes them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fahr.document.page import Box, Line, Page
from fahr.document.pdf.pictures import Picture, picture_of
from fahr.document.pdf.text_layer import NAME
from fahr.imaging.decode import open_page

COVERED = 0.4  # of a word's length: with more under the PDF's own text, it is that text

HIDDEN_TEXT = "it has invisible text from another program, which stays beside the new text"


@dataclass(frozen=True)
class PdfPage:
    page: Page
    image: str  # its file, such as "a.jpg" or "scans.pdf#2"
    picture: Picture | None = None  # unless it is a PDF's page, or could not be read
    to_page: np.ndarray | None = None  # of a PDF's page: (3, 3), from its pixels to PDF space
    warning: str | None = None


def pdf_page_of(page: Page, image: str | None = None) -> PdfPage:
    """`image` is the file that the page was read from, by default its `path`."""
    image = image or page.path
    if page.error:
        return PdfPage(page, image)
    with open_page(image) as (file, number):
        if file.format != "PDF":
            return PdfPage(page, image, picture_of(file))
        to_page = from_pixels(page.size, *file.frame(number))
        printed, hidden_fonts = file.characters(number)
    if printed:
        corners = np.pad(np.reshape(printed, (-1, 2)), ((0, 0), (0, 1)), constant_values=1)
        boxes = np.sort((corners @ np.linalg.inv(to_page))[:, :2].reshape(-1, 2, 2), 1)
        page = page.with_lines(_without_print(line, boxes) for line in page.lines)
    return PdfPage(page, image, None, to_page, HIDDEN_TEXT if hidden_fonts - {NAME} else None)


def from_pixels(size: tuple[int, int], box: Sequence[float], rotation: int = 0) -> np.ndarray:
    """The (3, 3) matrix from the pixels of a page as it is shown to PDF space, for row vectors.

    `box` is the part that is shown: left, bottom, right, top. `rotation` is the page's /Rotate.
    """
    left, bottom, right, top = box
    corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    origin, across, _, down = np.roll(corners, rotation // 90, 0)
    return np.array(
        [[*(across - origin) / size[0], 0], [*(down - origin) / size[1], 0], [*origin, 1]]
    )


def _without_print(line: Line, printed: np.ndarray) -> Line | None:
    """Without the words that the PDF has as text already, whose boxes are (n, 2 corners, 2)."""
    words = tuple(word for word in line.words if not _is_covered(word.box, printed))
    if not line.words:
        return None if _is_covered(line.box, printed) else line
    if words == line.words:
        return line
    return replace(line, text=" ".join(word.text for word in words), words=words)


def _is_covered(box: Box, printed: np.ndarray) -> bool:
    start, end = np.reshape(box, (2, 2))
    middles, along = printed.mean(1), np.argmax(end - start)
    inside = printed[((start <= middles) & (middles <= end)).all(1)]
    return bool(np.ptp(inside[..., along], axis=1).sum() > COVERED * (end - start)[along])
