"""A small mark above or below the text is a page number if it reads as one."""

import re
from contextlib import suppress
from dataclasses import replace

from fahr.document.page import Region
from fahr.errors import FahrError
from fahr.imaging.ink import Ink
from fahr.reading.reader import Reader
from fahr.reading.results import Prediction

PAGE_NUMBER = r"[-(]? ?\d{1,4} ?[-)]?"
LIKELY_NUMBER = 0.1  # the confidence with which it must match that pattern
SHORTEST_TEXT = 4  # characters: a shorter mark that is neither a number nor legible is dirt


def read_page_number(reader: Reader, ink: Ink) -> Prediction:
    """As a number if it may be one, or else as any text."""
    batch = reader.encode([ink])
    [free] = reader.decode(batch)
    if isinstance(free, list) and re.fullmatch(PAGE_NUMBER, free[0].label):
        return free
    if reader.recognizer.can.read_lines:
        with suppress(FahrError):  # the model has no digits
            numbers = Reader(reader.recognizer, 1, pattern=PAGE_NUMBER, language=reader.language)
            [number] = numbers.decode(batch)
            if isinstance(number, list) and number[0].confidence >= LIKELY_NUMBER:
                return number
    return free


def checked_page_number(region: Region) -> Region | None:
    """After reading. If it was taken for a page number and is none, it is text or nothing."""
    if region.kind != "page_number":
        return region
    [line] = region.lines
    if line.doubtful and len(line.text) < SHORTEST_TEXT and not re.search(r"\d\d", line.text):
        return None
    return region if re.fullmatch(PAGE_NUMBER, line.text) else replace(region, kind="text")
