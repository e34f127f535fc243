"""From pages to text: a segmenter finds the lines, and a recogniser reads each."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any, TypeVar

import numpy as np

from fahr.document.folders import find_pages
from fahr.document.page import Box, Line, Page, Word, corners
from fahr.errors import NO_MEMORY, FahrError, FahrWarning, ImageError
from fahr.imaging.ink import ImageSource, Ink
from fahr.imaging.scan import path_of
from fahr.reading.loading import in_processes
from fahr.reading.protocols import Scorer
from fahr.reading.reader import UNCALIBRATED, Reader, is_one_image
from fahr.reading.results import Candidate, Prediction
from fahr.segmentation.default import segment
from fahr.segmentation.deskew import PageTransform
from fahr.segmentation.protocol import Segmentation, Segmenter
from fahr.text.language import guess_language

T = TypeVar("T")
Exporter = Callable[[Page, Segmentation], T]

SAMPLED_LINES = 3  # the longest tell a page's language
FEWEST_TO_SHARE = 8  # pages: for fewer, processes cost more than they save


class PageReader:
    """A recogniser, ready for a stream of pages. It spells if it can, or else picks a label."""

    def __init__(
        self, recognizer: Scorer, language: str | None = None, segmenter: Segmenter = segment
    ) -> None:
        self.recognizer, self.language, self.segmenter = recognizer, language, segmenter
        self._spells = recognizer.can.spell
        reader = self._reader(language)
        if not self._spells:
            message = f"{recognizer.name} cannot spell: it reads each line as one of its labels"
            warnings.warn(message, FahrWarning, stacklevel=2)
        if not reader.calibrated:
            warnings.warn(UNCALIBRATED, FahrWarning, stacklevel=2)

    def page(self, source: ImageSource) -> Page:
        """One that cannot be read has its `error`."""
        return self._run(None, source)[0]

    def read(self, sources: Iterable[ImageSource], workers: int | None = 0) -> Iterator[Page]:
        """A page for each source in order. Its doubts are warned of."""
        return (page for page, _ in self.export(sources, None, workers))

    def export(
        self, sources: Iterable[ImageSource], exporter: Exporter[T] | None, workers: int | None = 0
    ) -> Iterator[tuple[Page, T | None]]:
        """As `read`, and with each good page what `exporter` makes of it.

        That runs where the page was read, while its pixels and its XML are still in memory.
        """
        workers = workers if self.recognizer.device.type == "cpu" else 0
        run = partial(self._run, exporter)
        # No warm-up here: if the first page is too much for a process, let that be a worker.
        results = in_processes(
            run, list, sources, 1, workers, FEWEST_TO_SHARE, _failed, warm_up=False
        )
        for page, exported in results:
            for doubt in page.doubts:
                warnings.warn(f"{page.path or 'image'}: {doubt}", FahrWarning, stacklevel=2)
            yield page, exported

    def read_all(self, pages: Iterable[ImageSource] | ImageSource) -> list[Page]:
        """Of files, folders or images. Bad pages are named: in a warning, or if all are, raised."""
        given: Iterable[Any] = [pages] if is_one_image(pages) or hasattr(pages, "read") else pages
        found = (find_pages([x]) if isinstance(x, str | PathLike) else [x] for x in given)
        read = list(self.read(source for sources in found for source in sources))
        failures = [f"{p.path or f'image {n}'}: {p.error}" for n, p in enumerate(read) if p.error]
        if failures and len(failures) == len(read):
            raise ImageError("; ".join(failures))
        if failures:
            warnings.warn("; ".join(failures), FahrWarning, stacklevel=3)
        return read

    def transcribe(self, segmentation: Segmentation) -> Page:
        """Its page, with the text and the words of each line."""
        page, inks = segmentation.page, segmentation.inks
        language = self.language or self._language_of(inks)
        predictions = iter(self._predict(inks, language))
        lines, doubts = list[Line | None](), list(page.doubts)
        transforms = segmentation.transforms or [None] * len(page.lines)
        found = zip(page.lines, segmentation.line_images, transforms, strict=True)
        for number, (line, image, transform) in enumerate(found, 1):
            prediction = next(predictions) if isinstance(image, Ink) else image
            if not isinstance(prediction, ImageError):
                line = _with_text(line, prediction[0], transform)
            elif segmentation.keep_empty:
                doubts.append(f"line {line.id or number} has no text: {prediction}")
            lines.append(line if line.text or segmentation.keep_empty else None)
        return replace(page.with_lines(lines), language=language, doubts=tuple(doubts))

    def _run(self, exporter: Exporter[T] | None, source: ImageSource) -> tuple[Page, T | None]:
        try:
            segmentation = self.segmenter(source)
            page = self.transcribe(segmentation)
        except FahrError as error:
            return _failed(source, str(error).removeprefix(f"{path_of(source)}: "))
        return page, exporter(page, segmentation) if exporter else None

    def _reader(self, language: str | None) -> Reader:
        return Reader(self.recognizer, 1, free=self._spells, language=language)

    def _language_of(self, inks: Sequence[Ink]) -> str | None:
        """None if the text does not tell, as with numbers."""
        if not self.recognizer.can.read_lines:
            return None
        longest = sorted(inks, key=lambda ink: -ink.mask.shape[1])[:SAMPLED_LINES]
        predictions = self._predict(longest, None)
        text = " ".join(each[0].label for each in predictions if isinstance(each, list))
        language = guess_language(text, "fa")
        return language if language == guess_language(text, "ar") else None

    def _predict(self, inks: Sequence[Ink], language: str | None) -> list[Prediction]:
        predictions = list(self._reader(language).read_quietly(inks))
        if any(isinstance(each, ImageError) and str(each) == NO_MEMORY for each in predictions):
            raise ImageError(NO_MEMORY)  # or the page would lack a line in silence
        return predictions


def _failed(source: ImageSource, cause: str) -> tuple[Page, Any]:
    return Page(path_of(source), (0, 0), error=cause), None


def _with_text(line: Line, best: Candidate, transform: PageTransform | None) -> Line:
    words = (_placed(word, transform, line.box) if transform else word for word in best.words)
    return replace(line, text=best.label, confidence=best.confidence, words=tuple(words))


def _placed(word: Word, transform: PageTransform, line: Box) -> Word:
    """Turned back, its box may stand out of the line's."""
    box = transform.box(np.array(corners(word.box)))
    return replace(word, box=tuple(np.clip(box, line[:2] * 2, line[2:] * 2).tolist()))
