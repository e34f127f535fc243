"""From pages to text: find the lines, or take them from an ALTO or PAGE file, and read each."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from fahr.errors import NO_MEMORY, FahrError, FahrWarning, ImageError
from fahr.imaging.decode import decode
from fahr.imaging.ink import ImageSource, Ink
from fahr.layout.exchange import Document, find_pages, is_layout_file
from fahr.layout.lines import find_lines
from fahr.layout.page import Box, Line, Page
from fahr.layout.turning import Frame
from fahr.reading.loading import in_processes
from fahr.reading.protocols import Decoder, Scorer, Speller
from fahr.reading.reader import UNCALIBRATED, Reader, Reading, is_one_image
from fahr.text.language import guess_language

SAMPLED_LINES = 3  # the longest tell a page's language
FEWEST_TO_SHARE = 8  # pages: for fewer, processes cost more than they save


class PageReader:
    """A recogniser, ready for a stream of pages. It spells if it can, or else picks a label."""

    def __init__(self, recognizer: Scorer, language: str | None = None) -> None:
        self.recognizer, self.language = recognizer, language
        self._spells = isinstance(recognizer, Speller | Decoder)
        reader = self._reader(language)
        if not self._spells:
            message = f"{recognizer.name} cannot spell: it reads each line as one of its labels"
            warnings.warn(message, FahrWarning, stacklevel=2)
        if not reader.calibrated:
            warnings.warn(UNCALIBRATED, FahrWarning, stacklevel=2)

    def read(self, sources: Iterable[ImageSource], workers: int | None = 0) -> Iterator[Page]:
        """A page for each source in order. One that cannot be read has its `error`."""
        workers = workers if self.recognizer.device.type == "cpu" else 0
        # No warm-up here: if the first page is too much for a process, let that be a worker.
        pages = in_processes(
            self.page, list, sources, 1, workers, FEWEST_TO_SHARE, _failed, warm_up=False
        )
        for page in pages:
            for doubt in page.doubts:
                warnings.warn(f"{page.path or 'image'}: {doubt}", FahrWarning, stacklevel=2)
            yield page

    def read_all(self, pages: Iterable[ImageSource] | ImageSource) -> list[Page]:
        """Of files, folders or images. Bad pages are named: in a warning, or if all are, raised."""
        given: Iterable[Any] = [pages] if is_one_image(pages) or hasattr(pages, "read") else pages
        sources = (p for one in given for p in (find_pages([one]) if _is_path(one) else [one]))
        read = list(self.read(sources))
        failures = [f"{p.path or f'image {n}'}: {p.error}" for n, p in enumerate(read) if p.error]
        if failures and len(failures) == len(read):
            raise ImageError("; ".join(failures))
        if failures:
            warnings.warn("; ".join(failures), FahrWarning, stacklevel=3)
        return read

    def page(self, source: ImageSource) -> Page:
        path = str(source) if _is_path(source) else ""
        try:
            if path and is_layout_file(path):
                return self._filled(Document.open(path))
            return self._cut(source, path)
        except FahrError as error:
            return _failed(source, str(error).removeprefix(f"{path}: "))

    def _reader(self, language: str | None) -> Reader:
        return Reader(self.recognizer, 1, free=self._spells, language=language)

    def _cut(self, source: ImageSource, path: str) -> Page:
        source = source() if callable(source) else source
        grey, size = decode(np.pad(source.mask, 8) if isinstance(source, Ink) else source)
        layout = find_lines(grey, size)
        readings, language = self._read_lines(layout.inks)
        pairs = zip(layout.lines, readings, strict=True)
        lines = (_with_text(line, reading, layout.frame) for line, reading in pairs)
        return Page(path, size, tuple(x for x in lines if x.text), language, layout.doubts)

    def _filled(self, document: Document) -> Page:
        """All its lines stay, in their order; one that cannot be read has no text."""
        page, inks = document.page, document.inks()
        readings, language = self._read_lines([ink for ink in inks if isinstance(ink, Ink)])
        in_order = iter(readings)
        readings = [next(in_order) if isinstance(ink, Ink) else ink for ink in inks]
        doubts = [
            f"line {line.id or number} has no text: {reading}"
            for number, (line, reading) in enumerate(zip(page.lines, readings, strict=True), 1)
            if isinstance(reading, ImageError)
        ] + ([] if inks else ["the file has no lines: to have them found, give the image itself"])
        lines = tuple(map(_with_text, page.lines, readings))
        return replace(page, lines=lines, language=language, doubts=tuple(doubts))

    def _read_lines(self, inks: Sequence[Ink]) -> tuple[list[Reading], str | None]:
        language = self.language
        if language is None and isinstance(self.recognizer, Decoder):
            longest = sorted(inks, key=lambda ink: -ink.mask.shape[1])[:SAMPLED_LINES]
            language = _language_of(self._read(longest, None))
        return self._read(inks, language), language

    def _read(self, inks: Sequence[Ink], language: str | None) -> list[Reading]:
        readings = list(self._reader(language).read_quietly(inks))
        if any(isinstance(one, ImageError) and str(one) == NO_MEMORY for one in readings):
            raise ImageError(NO_MEMORY)  # or the page would lack a line in silence
        return readings


def _failed(source: ImageSource, cause: str) -> Page:
    return Page(str(source) if _is_path(source) else "", (0, 0), error=cause)


def _language_of(readings: Iterable[Reading]) -> str | None:
    """None if the text does not tell, as with numbers."""
    text = " ".join(reading[0].label for reading in readings if isinstance(reading, list))
    language = guess_language(text, "fa")
    return language if language == guess_language(text, "ar") else None


def _with_text(line: Line, reading: Reading, frame: Frame | None = None) -> Line:
    if isinstance(reading, ImageError):
        return replace(line, text="", confidence=0.0, words=())
    best = reading[0]
    words = (replace(w, box=_back(w.box, frame, line.box) if frame else w.box) for w in best.words)
    return replace(line, text=best.label, confidence=best.confidence, words=tuple(words))


def _back(box: Box, frame: Frame, within: Box) -> Box:
    left, top, right, bottom = box
    corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    return tuple(np.clip(frame.box(corners), within[:2] * 2, within[2:] * 2).tolist())


def _is_path(source: Any) -> bool:
    return isinstance(source, str | PathLike)
