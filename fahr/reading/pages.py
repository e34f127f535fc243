"""From pages to text: a segmenter finds the lines, and a recogniser reads each."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from os import PathLike
from typing import Any, TypeVar

import numpy as np

from fahr.document.folders import find_pages
from fahr.document.page import Box, Line, Page, Word, corners
from fahr.errors import NO_MEMORY, FahrError, ImageError, warn
from fahr.imaging.ink import ImageSource, Ink
from fahr.imaging.scan import path_of
from fahr.reading.cell_marks import cell_marks
from fahr.reading.doubt import doubts_about, without_stray_marks
from fahr.reading.failures import report_failures
from fahr.reading.loading import page_by_page, with_safe_workers
from fahr.reading.offloading import offloaded, service_of
from fahr.reading.page_numbers import checked_page_number, read_page_number
from fahr.reading.protocols import Scorer
from fahr.reading.reader import UNCALIBRATED, Reader, is_one_image
from fahr.reading.results import Candidate, Prediction
from fahr.reading.sampling import LineSample, upright
from fahr.reading.workers import Job
from fahr.segmentation.default import segment
from fahr.segmentation.deskew import PageTransform
from fahr.segmentation.protocol import Segmentation, Segmenter

T = TypeVar("T")
Exporter = Callable[[Page, Segmentation], T]

FEWEST_TO_SHARE = 8  # pages: for fewer, processes cost more than they save


class PageReader:
    """A recogniser, ready for a stream of pages. It spells if it can, or else picks a label."""

    def __init__(
        self, recognizer: Scorer, language: str | None = None, segmenter: Segmenter = segment
    ) -> None:
        self.recognizer, self.language, self.segmenter = offloaded(recognizer), language, segmenter
        self._spells = recognizer.can.spell
        self._first = self._reader(language)  # of the lines that tell the language
        if not self._spells:
            message = f"{recognizer.name} cannot spell: it reads each line as one of its labels"
            warn(message)
        if not self._first.calibrated:
            warn(UNCALIBRATED)

    def page(self, source: ImageSource) -> Page:
        """One that cannot be read has its `error`."""
        job: Job[Any, Any] = Job(partial(self._run, None), list, _failed)  # if memory runs out
        [(page, _)] = job([source])
        return page

    def read(self, sources: Iterable[ImageSource], workers: int | None = 0) -> Iterator[Page]:
        """A page for each source in order. Its doubts are warned of."""
        return (page for page, _ in self.export(sources, None, workers))

    def export(
        self, sources: Iterable[ImageSource], exporter: Exporter[T] | None, workers: int | None = 0
    ) -> Iterator[tuple[Page, T | None]]:
        """As `read`, and with each good page what `exporter` makes of it.

        That runs where the page was read, while its pixels and its XML are still in memory.
        """
        run, service = partial(self._run, exporter), service_of(self.recognizer)
        results = page_by_page(run, sources, workers, FEWEST_TO_SHARE, _failed, service)
        for page, exported in results:
            for doubt in page.doubts:
                warn(f"{page.path or 'image'}: {doubt}")
            yield page, exported

    def read_all(self, pages: Iterable[ImageSource] | ImageSource) -> list[Page]:
        """Of files, folders or images. Bad pages are named: in a warning, or if all are, raised."""
        given: Iterable[Any] = [pages] if is_one_image(pages) else pages
        found = (find_pages([x]) if isinstance(x, str | PathLike) else [x] for x in given)
        read = list(with_safe_workers(self.read, chain.from_iterable(found)))
        report_failures(read)
        return read

    def transcribe(self, segmentation: Segmentation, sample: LineSample | None = None) -> Page:
        """Its page as it is turned, with the text and the words of each line.

        `sample` is its longest lines, if they have been read already.
        """
        page, sample = segmentation.page, sample or LineSample.of(self._first, segmentation.inks)
        sample = sample.telling_the_language(self._first, segmentation.inks)
        language = self.language or sample.language
        predictions = iter(self._predict(segmentation, sample, language))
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
        page = replace(page.with_lines(lines), language=language, doubts=tuple(doubts))
        return self._checked(page, given=segmentation.keep_empty)

    def _checked(self, page: Page, given: bool) -> Page:
        """With what only its text can tell. Lines that were `given` all stay."""
        if not given:
            page = page.with_regions(filter(None, map(checked_page_number, page.regions)))
        if not self._first.calibrated:
            return page
        page = page if given else without_stray_marks(page)
        return replace(page, doubts=page.doubts + doubts_about(page))

    def _run(self, exporter: Exporter[T] | None, source: ImageSource) -> tuple[Page, T | None]:
        try:
            segmentation, sample = upright(self.segmenter(source), self._first)
            page = self.transcribe(segmentation, sample)
        except FahrError as error:
            return _failed(source, str(error).removeprefix(f"{path_of(source)}: "))
        return page, exporter(page, segmentation) if exporter else None

    def _reader(self, language: str | None) -> Reader:
        return Reader(self.recognizer, 1, free=self._spells, language=language)

    def _predict(
        self, segmentation: Segmentation, sample: LineSample, language: str | None
    ) -> list[Prediction]:
        """For each ink. None goes through the network twice."""
        reader, predictions = self._reader(language), sample.predictions
        if language != self.language:
            predictions = sample.decoded(reader)
        known = dict(zip(map(id, sample.inks), predictions, strict=True))
        if self.recognizer.can.read_lines:
            known |= cell_marks(segmentation)
        kinds = (region.kind for region in segmentation.page.regions for _ in region.lines)
        for kind, ink in zip(kinds, segmentation.line_images, strict=True):
            if kind == "page_number" and isinstance(ink, Ink) and id(ink) not in known:
                known[id(ink)] = read_page_number(reader, ink)
        rest = [ink for ink in segmentation.inks if id(ink) not in known]
        known.update(zip(map(id, rest), reader.read_quietly(rest), strict=True))
        if any(isinstance(each, ImageError) and str(each) == NO_MEMORY for each in known.values()):
            raise ImageError(NO_MEMORY)  # or the page would lack a line in silence
        return [known[id(ink)] for ink in segmentation.inks]


def _failed(source: ImageSource, cause: str) -> tuple[Page, Any]:
    return Page(path_of(source), (0, 0), error=cause), None


def _with_text(line: Line, best: Candidate, transform: PageTransform | None) -> Line:
    words = (_placed(word, transform, line.box) if transform else word for word in best.words)
    return replace(line, text=best.label, confidence=best.confidence, words=tuple(words))


def _placed(word: Word, transform: PageTransform, line: Box) -> Word:
    """Turned back, its box may stand out of the line's."""
    box = transform.box(np.array(corners(word.box)))
    return replace(word, box=tuple(np.clip(box, line[:2] * 2, line[2:] * 2).tolist()))
