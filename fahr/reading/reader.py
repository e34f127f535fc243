"""From images to ranked candidates, the same way for every recogniser."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from os import PathLike
from typing import Any

import torch
from PIL import Image
from torch import Tensor

from fahr.errors import FahrError, ImageError
from fahr.imaging.ink import ImageSource, Ink, load_ink
from fahr.ops.padded import Padded
from fahr.reading.loading import (
    Prepared,
    by_size,
    chunks,
    in_processes,
    prepare_all,
    prepare_one,
)
from fahr.reading.protocols import Aligner, Scorer, Span, Speller, Words, check_spelling
from fahr.reading.results import Candidate, Letter

Reading = list[Candidate] | ImageError

POOL, BATCH = 192, 48
SCORES_AT_ONCE = 2**22
NO_FIT = "the writing is too short for any entry of the lexicon"


class Reader:
    """A recogniser with its lexicon settled, ready for a stream of images."""

    def __init__(
        self,
        recognizer: Scorer,
        top_k: int = 5,
        lexicon: Words | None = None,
        *,
        free: bool = False,
        align: bool = False,
    ) -> None:
        if top_k < 1:
            raise FahrError(f"top-k must be at least 1, not {top_k}")
        if free and lexicon is not None:
            raise FahrError("choose a lexicon or free spelling, not both")
        if free:
            check_spelling(type(recognizer))
        self.recognizer, self.top_k, self.align = recognizer.eval(), top_k, align
        self.lexicon = recognizer.labels if lexicon is None else recognizer.readable(lexicon)
        self.free = free or not self.lexicon

    def read(
        self,
        sources: Iterable[ImageSource],
        workers: int | None = 0,
        load: Callable[[Any], Ink] = load_ink,
    ) -> Iterator[Reading]:
        """For each image in order its candidates, best first, or why it could not be read."""
        prepare = self.recognizer.prepare
        if self.recognizer.device.type == "cpu":  # processes share the cores better than threads
            each = partial(prepare_one, prepare, load)
            return in_processes(each, self._read_pool, sources, POOL, workers)
        pools = chunks(prepare_all(prepare, sources, workers, load), POOL)
        return chain.from_iterable(map(self._read_pool, pools))

    def read_all(self, images: Iterable[ImageSource] | ImageSource) -> list[list[Candidate]]:
        """Like `read`, but raises one ImageError that names every bad image."""
        sources = [images] if _is_one_image(images) else list(images)
        readings = list(self.read(sources))
        failures = [
            f"{source if isinstance(source, str | PathLike) else f'image {place}'}: {reading}"
            for place, (source, reading) in enumerate(zip(sources, readings, strict=True))
            if isinstance(reading, ImageError)
        ]
        if failures:
            raise ImageError("; ".join(failures))
        return [reading for reading in readings if isinstance(reading, list)]

    def _read_pool(self, pool: list[Prepared | ImageError]) -> list[Reading]:
        batch_size = min(BATCH, max(4, SCORES_AT_ONCE // max(len(self.lexicon), 1)))
        good = [item for item in pool if isinstance(item, Prepared)]
        readings: dict[int, Reading] = {}
        for batch in by_size([item.ink for item in good], batch_size):
            readings.update(zip(batch, self._rank([good[i] for i in batch]), strict=True))
        in_order = (readings[i] for i in range(len(good)))
        return [next(in_order) if isinstance(item, Prepared) else item for item in pool]

    @torch.no_grad()
    def _rank(self, items: list[Prepared]) -> list[Reading]:
        ink = Padded.of([item.ink for item in items]).to(self.recognizer.device)
        features = self.recognizer.extract(ink)
        if self.free and isinstance(self.recognizer, Speller):
            ranked = [self._spelled(texts) for texts in self.recognizer.spell(features, 32)]
        else:
            ranked = self._best(self.recognizer.score(features, self.lexicon))
        if self.align and isinstance(self.recognizer, Aligner):
            words = [candidates[0].label if candidates else "" for candidates in ranked]
            spans = self.recognizer.locate(features, ink, words)
            for candidates, item, letters in zip(ranked, items, spans, strict=True):
                if candidates:
                    candidates[0] = replace(candidates[0], letters=_in_pixels(letters, item.box))
        return [found or ImageError(NO_FIT) for found in ranked]

    def _best(self, scores: Tensor, words: list[str] | None = None) -> list[list[Candidate]]:
        """The top candidates of (batch, words) scores. An impossible word is no candidate."""
        top, places = scores.topk(min(self.top_k, scores.shape[1]))
        confidences = self.recognizer.calibration(scores).gather(1, places)
        names = self.lexicon if words is None else words
        return [
            [
                Candidate(names[place], score, confidence)
                for place, score, confidence in zip(*row, strict=True)
                if score > -torch.inf
            ]
            for row in zip(places.tolist(), top.tolist(), confidences.tolist(), strict=True)
        ]

    def _spelled(self, texts: list[tuple[str, float]]) -> list[Candidate]:
        scores = torch.tensor([[score for _, score in texts]], device=self.recognizer.device)
        return self._best(scores, [text for text, _ in texts])[0]


def _is_one_image(images: Any) -> bool:
    if hasattr(images, "ndim"):  # an array: grey, colour, or else a stack of images
        return images.ndim < 3 or (images.ndim == 3 and min(images.shape[::2]) <= 4)
    return isinstance(images, str | bytes | PathLike | Image.Image | Ink)


def _in_pixels(spans: list[Span], box: tuple[int, int, int, int]) -> tuple[Letter, ...]:
    left, top, right, bottom = box

    def x(share: float) -> int:
        return round(left + min(max(share, 0), 1) * (right - left))

    return tuple(Letter(text, (x(start), top, x(end), bottom)) for text, start, end in spans)
