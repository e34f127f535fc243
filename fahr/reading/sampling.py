"""The longest lines of a page are read first. They tell which way is up, and the language."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from fahr.document.structure import within_half_turn
from fahr.imaging.ink import Ink
from fahr.reading.doubt import legible_length
from fahr.reading.reader import Batch, Reader
from fahr.reading.results import Prediction
from fahr.segmentation.protocol import Segmentation
from fahr.text.language import guess_language, spelled

SAMPLED_LINES = 3, 16  # the fewest and the most
SAMPLED_LENGTH = 25  # widths over heights, added up: short lines are taken until they reach it

# Evidence is the `legible_length` of the lines.
CLEARLY_UPRIGHT = 0.2  # of all characters read; upside down it is about 0.03
PRIOR_LENGTH = 10  # characters are added to those, so that a word or two prove little
TURN_GAIN, TURN_EVIDENCE = 1.5, 2  # to turn a page that lies level: times as much, and so much more
LEVEL = 45  # degrees


@dataclass(frozen=True)
class LineSample:
    """It keeps the network's output, so that the lines can be decoded again in a language."""

    inks: Sequence[Ink] = ()
    batches: Sequence[Batch] = ()
    predictions: Sequence[Prediction] = ()

    @classmethod
    def of(cls, reader: Reader, inks: Sequence[Ink]) -> "LineSample":
        longest = _longest_first(inks)
        lengths = np.cumsum([ink.mask.shape[1] / len(ink.mask) for ink in longest])
        count = np.clip(np.searchsorted(lengths, SAMPLED_LENGTH) + 1, *SAMPLED_LINES)
        return cls()._with(reader, longest[:count])

    def telling_the_language(self, reader: Reader, inks: Sequence[Ink]) -> "LineSample":
        """With more of the page's lines, if its own read badly or disagree."""
        languages = {_language_of(x[0].label) for x in self.predictions if isinstance(x, list)}
        if reader.language or (self.clearly_upright and len(languages - {None}) == 1):
            return self
        return self._with(reader, _longest_first(inks)[len(self.inks) : SAMPLED_LINES[1]])

    def decoded(self, reader: Reader) -> list[Prediction]:
        """In the reader's language. A line that has plainly been read in it is not read again."""
        earlier, predictions = iter(self.predictions), list[Prediction]()
        for batch in self.batches:
            own = dict(enumerate(islice(earlier, len(batch.items))))
            if others := [place for place in own if not _is_in(own[place], reader.language)]:
                own.update(zip(others, reader.decode(batch.only(others)), strict=True))
            predictions += own.values()
        return predictions

    def _with(self, reader: Reader, inks: Sequence[Ink]) -> "LineSample":
        if not inks or not reader.recognizer.can.read_lines:
            return self
        batch = reader.encode(inks)
        predictions = *self.predictions, *reader.decode(batch)
        return LineSample((*self.inks, *inks), (*self.batches, batch), predictions)

    @property
    def text(self) -> str:
        return " ".join(each[0].label for each in self.predictions if isinstance(each, list))

    @property
    def language(self) -> str | None:
        return _language_of(self.text)

    @property
    def evidence(self) -> float:
        words = (w for each in self.predictions if isinstance(each, list) for w in each[0].words)
        return legible_length(words)

    @property
    def clearly_upright(self) -> bool:
        """Digits never are: many look like digits upside down too."""
        letters = sum(map(str.isalpha, self.text))
        enough = self.evidence >= CLEARLY_UPRIGHT * (len(self.text) + PRIOR_LENGTH)
        return enough and letters > sum(map(str.isdigit, self.text))


def upright(found: Segmentation, reader: Reader) -> tuple[Segmentation, LineSample]:
    """The page at the angle at which it reads best. One that reads well is not tried at others."""
    sample = LineSample.of(reader, found.inks)
    if not (ways := found.orientations) or not reader.recognizer.can.read_lines:
        return found, sample
    tried: list[tuple[float, Segmentation | None, LineSample]] = []
    for angle in (None, *ways.angles):
        if angle is not None:
            found = ways.segment(angle)
            sample = LineSample.of(reader, found.inks)
        tried.append((found.page.rotation, found, sample))
        if sample.clearly_upright:
            break
        flipped = LineSample.of(
            reader, [Ink(x.mask[::-1, ::-1].copy(), x.box) for x in sample.inks]
        )
        tried.append((found.page.rotation + 180, None, flipped))
        if flipped.clearly_upright:
            break
    angle, best, sample = max(tried, key=lambda each: _merit(each[0], each[2]))
    if best is None:  # lines are found a little differently the right way up
        best = ways.segment(angle)
        sample = LineSample.of(reader, best.inks)
    return best, sample


def _longest_first(inks: Sequence[Ink]) -> list[Ink]:
    return sorted(inks, key=lambda ink: -ink.mask.shape[1])


def _language_of(text: str) -> str | None:
    """None if the text does not tell, as with numbers."""
    language = guess_language(text, "fa")
    return language if language == guess_language(text, "ar") else None


def _is_in(prediction: Prediction, language: str | None) -> bool:
    """By its words, and by the spelling of its yehs, kafs and digits."""
    text = prediction[0].label if isinstance(prediction, list) else ""
    return (
        language is not None and _language_of(text) == language and spelled(text, language) == text
    )


def _merit(angle: float, sample: LineSample) -> float:
    as_it_lies = abs(within_half_turn(angle)) < LEVEL
    return TURN_GAIN * sample.evidence + TURN_EVIDENCE if as_it_lies else sample.evidence
