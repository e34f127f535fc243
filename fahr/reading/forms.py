"""From scans of filled forms to their answers."""

from collections.abc import Iterable, Iterator
from itertools import chain
from os import PathLike
from typing import Any

import cv2

from fahr.document.page import bounds
from fahr.errors import FahrError, ImageError, warn
from fahr.forms.collation import collate, is_blank_side
from fahr.forms.results import MIN_CONFIDENCE, Answer, Form
from fahr.forms.segmenter import FieldImage, FormPage, FormSegmenter
from fahr.forms.template import Template
from fahr.imaging.ink import ImageSource
from fahr.imaging.scan import path_of
from fahr.reading.failures import report_failures
from fahr.reading.fields import FieldReader
from fahr.reading.loading import page_by_page, with_safe_workers
from fahr.reading.offloading import offloaded, service_of
from fahr.reading.protocols import Scorer
from fahr.reading.reader import UNCALIBRATED, is_one_image

FEWEST_TO_SHARE = 4  # pages: for fewer, processes cost more than they save
JPEG_QUALITY = 75


class FormReader:
    """A template and a recogniser, ready for a stream of scans.

    Only rejected answers keep their pictures, unless `all_pictures` is set.
    """

    def __init__(
        self,
        template: Template,
        recognizer: Scorer,
        min_confidence: float = MIN_CONFIDENCE,
        all_pictures: bool = False,
    ) -> None:
        if not recognizer.can.read_lines:
            raise FahrError(f"{recognizer.name} cannot read forms; a neural_hmm model can")
        if not 0 <= min_confidence <= 1:
            raise FahrError(f"min_confidence must be between 0 and 1, not {min_confidence}")
        self.template, self.recognizer = template, offloaded(recognizer)
        self._min_confidence, self._all_pictures = min_confidence, all_pictures
        self.fields, mistakes = {}, []
        for field in template.fields:
            try:
                self.fields[field.name] = FieldReader(field, self.recognizer, template.language)
            except FahrError as error:
                mistakes.append(f"{template.place_of(field)}: {error}")
        if mistakes:
            raise FahrError("\n".join(mistakes))
        if not all(reader.calibrated for reader in self.fields.values()):
            warn(UNCALIBRATED)
        self.segmenter = FormSegmenter(template)

    def read(self, sources: Iterable[ImageSource], workers: int | None = 0) -> Iterator[Form]:
        """The forms in order, from single pages. A bad scan gives one with its `error`."""
        return collate(self.read_pages(sources, workers), self.template)

    def read_pages(self, sources: Iterable[ImageSource], workers: int | None = 0) -> Iterator[Form]:
        """Each page on its own. A blank one among the pages of a file is only warned of."""
        service = service_of(self.recognizer)
        for page in page_by_page(self.page, sources, workers, FEWEST_TO_SHARE, _failed, service):
            if is_blank_side(page):
                warn(f"{page.path}: {page.error}")
            else:
                yield page

    def read_all(self, scans: Iterable[ImageSource] | ImageSource) -> list[Form]:
        """Of files, folders or images. Bad scans are named: in a warning, or if all are, raised."""
        given: Iterable[Any] = [scans] if is_one_image(scans) else scans
        found = (self.template.scans_in(x) if isinstance(x, str | PathLike) else [x] for x in given)
        pages = with_safe_workers(self.read_pages, chain.from_iterable(found))
        forms = list(collate(pages, self.template))
        report_failures(forms)
        return forms

    def page(self, source: ImageSource) -> Form:
        """The fields of one page alone, or its `error`."""
        try:
            page = self.segmenter(source)
        except ImageError as error:
            return _failed(source, str(error))
        count = len(self.template.blanks)
        return Form.of_page(path_of(source), self.answers(page), page.number, count)

    def answers(self, page: FormPage) -> dict[str, Answer]:
        return {image.field.name: self.answer(image) for image in page.fields}

    def answer(self, image: FieldImage) -> Answer:
        reader = self.fields[image.field.name]
        text, confidence = reader(image)
        # The confidence of a model that was never calibrated vouches for nothing.
        rejected = confidence * reader.calibrated < self._min_confidence
        picture = None
        if rejected or self._all_pictures:
            quality = [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY]
            picture = cv2.imencode(".jpg", image.picture, quality)[1].tobytes()
        return Answer(text, float(confidence), bool(rejected), bounds(image.outline), picture)


def _failed(source: ImageSource, cause: str) -> Form:
    return Form(path_of(source), error=cause)
