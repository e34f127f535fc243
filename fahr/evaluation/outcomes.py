"""Read labelled samples and note how each went."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from fahr.data.pages import images_of, is_stated_page
from fahr.data.sample import Sample
from fahr.errors import ImageError
from fahr.evaluation.rotation import RotatedImage, load_rotated
from fahr.imaging.ink import ImageSource, Ink
from fahr.imaging.scan import Scan
from fahr.reading.pages import PageReader
from fahr.reading.reader import Loader, Reader
from fahr.reading.results import Candidate, Prediction
from fahr.segmentation.multiline import has_several_lines
from fahr.text.differences import comparable, error_rate
from fahr.text.normalize import agree, label_key


@dataclass(frozen=True)
class Outcome:
    sample: Sample
    candidates: list[Candidate]  # empty if the image could not be read
    rank: int | None  # of the right answer, from 1
    error: str = ""

    @property
    def right(self) -> bool:
        return self.rank == 1

    @property
    def answer(self) -> str:
        return self.candidates[0].label if self.candidates else ""

    @property
    def character_error_rate(self) -> float:
        return error_rate([comparable(self.sample.label, self.answer)])

    @property
    def confidence(self) -> float:
        return self.candidates[0].confidence if self.candidates else 0.0


def read_labelled(
    reader: Reader, samples: Sequence[Sample], codes: Mapping[str, str], workers: int | None = 0
) -> Iterator[Outcome]:
    """An answer is right if it looks like the label, or if `codes` gives it the sample's code.

    In free reading, an image of several lines is read as a page, and measured against all its text.
    """
    key = reader.recognizer.labels.key
    pages = reader.free and not reader.pattern and reader.recognizer.reads == "words"
    load: Loader = partial(_line_or_page, reader) if pages else load_rotated
    stated = [pages and is_stated_page(sample) for sample in samples]
    others = (sample.image for sample, page in zip(samples, stated, strict=True) if not page)
    readings = reader.read(others, workers, load)
    for sample, page in zip(samples, stated, strict=True):
        reading = _read_pages(reader, images_of(sample)) if page else next(readings)
        if isinstance(reading, ImageError):
            yield Outcome(sample, [], None, str(reading))
            continue
        hits = [
            agree(key(each.label), key(sample.label))
            or codes.get(label_key(each.label), "") == sample.code
            for each in reading
        ]
        yield Outcome(sample, reading, hits.index(True) + 1 if any(hits) else None)


def _line_or_page(reader: Reader, source: ImageSource) -> Ink | Prediction:
    """The ink of one line. Several lines are read at once, while their pixels are in memory."""
    if not (callable(source) or isinstance(source, Ink | RotatedImage)):
        source = Scan.of(source, in_colour=True)
    if not has_several_lines((ink := load_rotated(source)).mask):
        return ink
    return _read_pages(reader, [source])


def _read_pages(reader: Reader, images: list[ImageSource]) -> Prediction:
    """One candidate for all the lines, which is right only if each of them is."""
    sources = (partial(load_rotated, x) if isinstance(x, RotatedImage) else x for x in images)
    pages = list(map(PageReader(reader.recognizer, reader.language).page, sources))
    if error := next((page.error for page in pages if page.error), None):
        return ImageError(error)
    lines = [line for page in pages for line in page.lines]
    confidence = math.prod(line.confidence for line in lines) if lines else 0.0
    words = tuple(word for line in lines for word in line.words)
    return [Candidate("\n".join(line.text for line in lines), 0.0, confidence, words=words)]


def worst_errors(outcomes: Sequence[Outcome], count: int) -> list[Outcome]:
    """The wrong answers given with the most confidence."""
    errors = [outcome for outcome in outcomes if outcome.candidates and not outcome.right]
    return sorted(errors, key=lambda outcome: -outcome.confidence)[:count]
