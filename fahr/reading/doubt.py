"""Say that a page or some of its lines are probably wrong, and leave out what is no text."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fahr.document.page import DOUBTFUL_LINE, Line, Page, Region, Word, mean_confidence
from fahr.errors import some_of

WRONG_PAGE = (
    "the text is probably wrong: most words have a low confidence. Check that the page is sharp "
    "and in Persian or Arabic, or adapt a model to this writing"
)


SHORTEST_WORD = 3  # characters: a shorter word may be read from any ink

# Stray marks. Lengths are in characters.
SHORTEST_PROSE = 25  # of a page's full line: among shorter lines, none is stray for being short
FULL_LINE = 0.7  # of the characters are in lines that are no longer than a full one
SHORT_LINE = 0.5  # of a full line
LEGIBLE, LEGIBLE_SHARE = 0.5, 0.05  # the least `legible_length` of a line, and that over its length
LEGIBLE_HEADING = 0.15  # the least of that share over the whole page's
NEXT_LINE = 1.4  # times the usual distance between lines, at the most


def legible_length(words: Iterable[Word]) -> float:
    """How many characters are expected to lie in right words that are not very short."""
    return sum(len(x.text) * x.confidence for x in words if len(x.text) >= SHORTEST_WORD)


def without_stray_marks(page: Page) -> Page:
    """Stains, ornaments and a book's edge are found as lines too, and read as a few odd letters.

    So a line with no legible word goes if it is in the margin, or short and beside no long one.
    """
    lengths = [len(line.text) for line in page.lines]
    if not any(line.words for line in page.lines):
        return page
    full = np.quantile(lengths, FULL_LINE, weights=lengths, method="inverted_cdf")
    if full < SHORTEST_PROSE:
        return page
    usual = legible_length(word for line in page.lines for word in line.words) / sum(lengths)
    kept: list[Line | None] = []
    for region in page.regions:
        alone = _are_alone(region, SHORT_LINE * full, page.rotation)
        for line, is_alone in zip(region.lines, alone, strict=True):
            if region.kind == "heading":
                stray = _is_illegible(line, 0, min(LEGIBLE_HEADING * usual, LEGIBLE_SHARE))
            elif region.kind == "margin":
                stray = _is_illegible(_without_doubtful_numbers(line))
            else:
                stray = region.kind == "text" and is_alone and _is_illegible(line)
            kept.append(None if stray else line)
    if all(kept):
        return page
    doubt = f"unreadable marks outside the text were left out: {kept.count(None)}"
    return replace(page.with_lines(kept), doubts=(*page.doubts, doubt))


def _are_alone(region: Region, long: float, rotation: float) -> np.ndarray:
    """(lines,): those that are short, and do not go on from a long one or lead up to one."""
    are_long = np.array([len(line.text) >= long for line in region.lines], bool)
    middles = np.reshape([line.box for line in region.lines], (-1, 2, 2)).mean(1)
    steps = np.abs(np.diff(middles @ (-np.sin(np.radians(rotation)), np.cos(np.radians(rotation)))))
    usual = steps[are_long[:-1] & are_long[1:]]
    close = steps <= (NEXT_LINE * np.median(usual) if usual.size else np.inf)
    alone = ~are_long
    alone[1:] &= ~(close & are_long[:-1])
    alone[:-1] &= ~(close & are_long[1:])
    return alone


def _without_doubtful_numbers(line: Line) -> Line:
    """Latin print, such as a library's label, is read as long rows of digits."""
    words = (x for x in line.words if x.confidence >= DOUBTFUL_LINE or not re.search(r"\d", x.text))
    return replace(line, words=tuple(words))


def _is_illegible(line: Line, least: float = LEGIBLE, share: float = LEGIBLE_SHARE) -> bool:
    if len(line.text) > 1 and line.text.isdigit():
        return line.doubtful
    return legible_length(line.words) < max(least, share * len(line.text))


def doubts_about(page: Page) -> tuple[str, ...]:
    """One warning for a page that has been read, or none."""
    words = [word for line in page.lines for word in line.words]
    if words and mean_confidence(words) < DOUBTFUL_LINE:
        return (WRONG_PAGE,)
    names = [line.id or str(number) for number, line in enumerate(page.lines, 1) if line.doubtful]
    if len(names) > 1:
        return (f"lines {some_of(names)} are probably wrong",)
    return tuple(f"line {name} is probably wrong" for name in names)


def marked(line: Line) -> str:
    """Its text, with each doubtful word as `[word?]`."""
    return " ".join(f"[{x.text}?]" if x.doubtful else x.text for x in line.words or [line])
