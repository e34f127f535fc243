"""Read labelled samples and note how each went."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from fahr.data.sample import Sample
from fahr.errors import ImageError
from fahr.evaluation.turning import load_turned
from fahr.reading.reader import Reader
from fahr.reading.results import Candidate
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
    def confidence(self) -> float:
        return self.candidates[0].confidence if self.candidates else 0.0


def read_labelled(
    reader: Reader, samples: Sequence[Sample], codes: Mapping[str, str], workers: int | None = 0
) -> Iterator[Outcome]:
    """An answer is right if it looks like the label, or if `codes` gives it the sample's code."""
    key = reader.recognizer.labels.key
    readings = reader.read((sample.image for sample in samples), workers, load_turned)
    for sample, reading in zip(samples, readings, strict=True):
        if isinstance(reading, ImageError):
            yield Outcome(sample, [], None, str(reading))
            continue
        hits = [
            agree(key(each.label), key(sample.label))
            or codes.get(label_key(each.label), "") == sample.code
            for each in reading
        ]
        yield Outcome(sample, reading, hits.index(True) + 1 if any(hits) else None)


def most_edited(outcomes: Sequence[Outcome], count: int) -> list[Outcome]:
    """The answers with the largest share of wrong characters."""
    errors = [outcome for outcome in outcomes if outcome.candidates and not outcome.right]
    return sorted(errors, key=lambda o: -error_rate([comparable(o.sample.label, o.answer)]))[:count]


def worst_errors(outcomes: Sequence[Outcome], count: int) -> list[Outcome]:
    """The wrong answers given with the most confidence."""
    errors = [outcome for outcome in outcomes if outcome.candidates and not outcome.right]
    return sorted(errors, key=lambda outcome: -outcome.confidence)[:count]
