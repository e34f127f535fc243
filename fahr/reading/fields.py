"""From the writing in one field of a form to its value, and the chance that the value is right."""

import math
from collections.abc import Sequence

from fahr.errors import NO_MEMORY, ImageError
from fahr.forms.segmenter import FieldImage
from fahr.forms.template import Field
from fahr.imaging.dust import without_dust
from fahr.imaging.ink import Ink
from fahr.models.calibration import OUTSIDE_SHARE
from fahr.reading.cells import CellReader, letters_apart
from fahr.reading.protocols import Scorer
from fahr.reading.reader import Reader
from fahr.reading.results import Candidate
from fahr.segmentation.from_image import segment_image
from fahr.text.checks import CHECKS, Check

CANDIDATES = 50  # among which a check chooses, and over which the cells' chances are summed
FORCED = 0.5  # the most confidence of a value that a check or a list put before a likelier one
CLEAR = 0.8  # the confidence of a reading without the list, from which on it counts against it
SUREST = 0.999  # of an empty field or a tick box

# Lengths of strokes, in heights of the box.
STRAY = 0.7  # so much stray writing divides a confidence by e
TICK, TICK_SPREAD = 0.3, 0.06  # where a mark is as likely a tick as not, and the logistic's scale

BLOTTED = 0.55  # of a tick box: with more ink, a tick may have been crossed out

Value = tuple[str, float]  # a text and its confidence


class FieldReader:
    """A FahrError says if the recogniser cannot write what the field asks for."""

    def __init__(
        self, field: Field, recognizer: Scorer, language: str | None, top_k: int = 1
    ) -> None:
        self._field, self._check = field, CHECKS.get(field.check or "")
        pattern = field.pattern or (self._check and not field.lexicon and self._check.pattern)
        self._reader = Reader(
            recognizer,
            CANDIDATES if field.check or (field.cells and (pattern or field.lexicon)) else top_k,
            field.lexicon or None,
            free=not field.lexicon,
            pattern=pattern or None,
            language=language,
        )
        self._unlisted = Reader(recognizer, 1, free=True, language=language)
        self._cells = CellReader(self._reader, field.cells) if field.cells else None

    @property
    def calibrated(self) -> bool:
        return self._field.tick or self._reader.calibrated

    def __call__(self, image: FieldImage) -> Value:
        text, confidence = _tick(image) if self._field.tick else self.value(image.ink, image.cells)
        return text, confidence * math.exp(-image.stray / STRAY) * image.seen

    def candidates(self, ink: Ink, cells: Sequence[Ink | None]) -> list[Candidate]:
        """Best first, under its list and pattern. The check is not applied."""
        if self._field.is_free_text:
            return self._texts(ink)
        if not self._cells:
            return self._candidates([ink])[0]
        return self._cells([cell.mask if cell else None for cell in cells]) if any(cells) else []

    def value(self, ink: Ink | None, cells: Sequence[Ink | None]) -> Value:
        """By the writing alone, whatever lies around it."""
        if ink is None:
            return "", SUREST
        try:
            ink = ink if self._cells or self._field.is_free_text else Ink.of(without_dust(ink.mask))
        except ImageError:  # it is all dust
            return "", 0.0
        found = self.candidates(ink, cells)
        if not found:
            return "", 0.0
        if self._field.lexicon and not self._cells and self._says_otherwise(ink, found[0]):
            return found[0].label, FORCED
        return checked(found, self._check) if self._check else (found[0].label, found[0].confidence)

    def _says_otherwise(self, ink: Ink, entry: Candidate) -> bool:
        """Whether the entry looks sure, though the writing reads clearly as something else."""
        if entry.confidence <= FORCED:
            return False
        [free] = self._unlisted.read_quietly([ink])
        if isinstance(free, ImageError) or free[0].confidence < CLEAR:
            return False
        return letters_apart(entry.label, free[0].label) > 0

    def _texts(self, ink: Ink) -> list[Candidate]:
        """First the best reading of each line, joined by spaces. Others differ in one line."""
        all_lines = self._candidates(segment_image(ink).inks)
        if not (lines := [found for found in all_lines if found]):
            return []
        best = [found[0] for found in lines]
        others = [
            [*best[:number], other, *best[number + 1 :]]
            for number, found in enumerate(lines)
            for other in found[1:]
        ]
        texts = [
            Candidate(
                " ".join(line.label for line in text),
                sum(line.score for line in text),
                math.prod(line.confidence for line in text) * all(all_lines),
            )
            for text in (best, *others)
        ]
        return sorted(texts, key=lambda text: -text.score)

    def _candidates(self, inks: list[Ink]) -> list[list[Candidate]]:
        predictions = list(self._reader.read_quietly(inks))
        if any(isinstance(each, ImageError) and str(each) == NO_MEMORY for each in predictions):
            raise MemoryError
        return [[] if isinstance(each, ImageError) else each for each in predictions]


def checked(candidates: list[Candidate], check: Check) -> Value:
    """The best candidate that passes, by Bayes's rule. If none does, the best with no confidence.

    A reading that passes of itself gains, since most wrong readings would have failed.
    """
    passed = [each for each in candidates if check(each.label)]
    if not passed:
        return candidates[0].label, 0.0
    valid, listed = (sum(each.confidence for each in some) for some in (passed, candidates))
    unlisted, written_wrongly = max(1 - listed, 0), OUTSIDE_SHARE * (listed - valid)
    total = valid + check.passing * (unlisted + written_wrongly)
    confidence = passed[0].confidence / total if total else 0.0
    return passed[0].label, confidence if passed[0] is candidates[0] else min(confidence, FORCED)


def _tick(image: FieldImage) -> Value:
    if image.covered > BLOTTED:
        return "1", 0.5
    odds = math.exp(-abs(image.inside - TICK) / TICK_SPREAD)
    return "1" if image.inside > TICK else "0", min(1 / (1 + odds), SUREST)
