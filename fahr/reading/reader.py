"""From images to ranked candidates, the same way for every recogniser."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import torch
from PIL import Image

from fahr.decoding.results import Decoded
from fahr.document.page import Word
from fahr.errors import ImageError, warn
from fahr.features.traits import traits
from fahr.imaging.ink import ImageSource, Ink, load_ink
from fahr.imaging.scan import Scan
from fahr.ops.padded import Padded
from fahr.reading.boxes import InkProfile
from fahr.reading.loading import by_columns, in_processes, workers_for
from fahr.reading.novelty import capped, confidence_caps
from fahr.reading.offloading import extract_each, offloaded, service_of
from fahr.reading.protocols import LexiconSource, Scorer
from fahr.reading.ranking import Ranker
from fahr.reading.results import Candidate, Letter, Prediction

POOL, BATCH = 192, 48
SCORES_AT_ONCE = 2**22
COLUMNS_AT_ONCE = 2**14  # of normalised ink: lines go in smaller batches than words
NO_FIT = "the writing is too short for any entry of the lexicon"
NO_MATCH = "the model found no text that fits the writing"
UNCALIBRATED = (
    "this model was trained without validation data, so its confidences are not calibrated: "
    "a wrong answer can show 100 %"
)

# From a source to its ink, or to its prediction if the loader has read it in another way.
Loader = Callable[[Any], Ink | Prediction]


@dataclass(frozen=True)
class _Pending:
    ink: np.ndarray  # normalised
    traits: np.ndarray
    profile: InkProfile | None  # if boxes are wanted


@dataclass(frozen=True)
class Batch:
    """Images that have been through the recogniser's network."""

    items: list[_Pending]
    ink: Padded
    features: Padded

    def only(self, places: list[int]) -> "Batch":
        ink, features = (
            Padded(x.values[places], x.sizes[places]) for x in (self.ink, self.features)
        )
        return Batch([self.items[place] for place in places], ink, features)


class Reader:
    """A recogniser with its lexicon or pattern settled, ready for a stream of images."""

    def __init__(
        self,
        recognizer: Scorer,
        top_k: int = 5,
        lexicon: LexiconSource | None = None,
        *,
        free: bool = False,
        align: bool = False,
        pattern: str | None = None,
        language: str | None = None,
    ) -> None:
        self.recognizer = recognizer = offloaded(recognizer)
        self._ranker = Ranker(recognizer, top_k, lexicon, free, pattern, language)
        self.lexicon, self.free = self._ranker.lexicon, self._ranker.free
        self.pattern, self.language = pattern, language
        self.align = align and recognizer.can.locate_letters
        self.calibrated = recognizer.calibrated_for(self.free)

    def read(
        self,
        sources: Iterable[ImageSource],
        workers: int | None = 0,
        load: Loader = load_ink,
    ) -> Iterator[Prediction]:
        """For each image in order its candidates, best first, or why it could not be read."""
        if not self.calibrated:
            warn(UNCALIBRATED)
        return self.read_quietly(sources, workers, load)

    def read_quietly(
        self,
        sources: Iterable[ImageSource],
        workers: int | None = 0,
        load: Loader = load_ink,
    ) -> Iterator[Prediction]:
        """`read`, for a caller that has warned already."""
        each, service = partial(self._prepare, load), service_of(self.recognizer)
        return in_processes(
            each, self._read_pool, sources, POOL, workers, lost=_lost, service=service
        )

    def read_all(self, images: Iterable[ImageSource] | ImageSource) -> list[list[Candidate]]:
        """Like `read`, but raises one ImageError that names every bad image."""
        sources = [images] if is_one_image(images) else list(images)
        # Forked workers inherit the images, so that none has to be pickled.
        numbers, workers = range(len(sources)), workers_for(sources)
        readings = list(self.read(numbers, workers, lambda number: load_ink(sources[number])))
        failures = [
            f"{source if isinstance(source, str | PathLike) else f'image {place}'}: {reading}"
            for place, (source, reading) in enumerate(zip(sources, readings, strict=True))
            if isinstance(reading, ImageError)
        ]
        if failures:
            raise ImageError("; ".join(failures))
        return [reading for reading in readings if isinstance(reading, list)]

    @torch.no_grad()
    def rank(self, features: Padded) -> list[list[Candidate]]:
        """Candidates, perhaps none, from what `extract` made of a batch. They have no boxes."""
        return [list(map(_candidate, found)) for found in self._ranker(features.to("cpu"), None)]

    def _prepare(self, load: Loader, source: ImageSource) -> _Pending | Prediction:
        try:
            return self._pending(ink) if isinstance(ink := load(source), Ink) else ink
        except ImageError as error:
            return ImageError(str(error))  # a fresh one: its traceback would keep the pixels alive

    def _pending(self, ink: Ink) -> _Pending:
        boxed = self.align or (self.free and self.recognizer.can.read_lines)
        normalised, places = self.recognizer.prepare_with_places(ink.mask)
        return _Pending(normalised, traits(ink.mask), InkProfile.of(ink, places) if boxed else None)

    def _read_pool(self, pool: list[_Pending | Prediction]) -> list[Prediction]:
        exhaustive = not self.free and not self.recognizer.can.search_lexicon
        size = min(BATCH, max(4, SCORES_AT_ONCE // len(self.lexicon))) if exhaustive else BATCH
        good = [item for item in pool if isinstance(item, _Pending)]
        readings: dict[int, Prediction] = {}
        groups = list(by_columns([item.ink for item in good], size, COLUMNS_AT_ONCE))
        batches = self._encode([[good[i] for i in group] for group in groups])
        for group, batch in zip(groups, batches, strict=True):
            readings.update(zip(group, self.decode(batch), strict=True))
        in_order = (readings[i] for i in range(len(good)))
        return [next(in_order) if isinstance(item, _Pending) else item for item in pool]

    def encode(self, inks: Iterable[Ink]) -> Batch:
        """The first half of reading a few inks. Readers of one recogniser can each `decode` it."""
        [batch] = self._encode([[self._pending(ink) for ink in inks]])
        return batch

    def _encode(self, groups: list[list[_Pending]]) -> Iterator[Batch]:
        inks = [Padded.of([item.ink for item in items]) for items in groups]
        return map(Batch, groups, inks, extract_each(self.recognizer, inks))

    @torch.no_grad()
    def decode(self, batch: Batch) -> list[Prediction]:
        items, ink, features = batch.items, batch.ink, batch.features
        decoded = self._ranker(features, ink)
        best = [found[0] if found else Decoded("", 0.0, 0.0) for found in decoded]
        seen = np.stack([item.traits for item in items])
        most = confidence_caps(self.recognizer, seen, features, best, self.free)
        ranked = [
            capped([_candidate(each, item.profile) for each in found], ceiling)
            for found, item, ceiling in zip(decoded, items, most, strict=True)
        ]
        if self.align:
            texts = [found[0].label if found else "" for found in ranked]
            located = self.recognizer.locate(features, ink, texts)
            for found, item, spans in zip(ranked, items, located, strict=True):
                if found and item.profile:
                    letters = (Letter(text, item.profile.slice(*edges)) for text, *edges in spans)
                    found[0] = replace(found[0], letters=tuple(letters))
        return [found or ImageError(NO_MATCH if self.free else NO_FIT) for found in ranked]


def _lost(source: Any, cause: str) -> Any:
    return ImageError(cause)


def _candidate(decoded: Decoded, profile: InkProfile | None = None) -> Candidate:
    words = (
        Word(text, confidence, profile.around(left, right))
        for text, confidence, left, right in decoded.words
        if profile
    )
    return Candidate(decoded.text, decoded.score, decoded.confidence, words=tuple(words))


def is_one_image(images: Any) -> bool:
    if hasattr(images, "ndim"):  # an array: grey, colour, or else a stack of images
        return images.ndim < 3 or (images.ndim == 3 and min(images.shape[::2]) <= 4)
    is_open_file = hasattr(images, "read")
    return is_open_file or isinstance(images, str | bytes | PathLike | Image.Image | Ink | Scan)
