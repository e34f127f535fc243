"""`data.compose`: training images that are made from text, or from single digits."""

from collections.abc import Mapping
from dataclasses import replace

from fahr.data.composing import compose_numbers, compose_text, is_digit
from fahr.data.sample import Sample
from fahr.errors import FahrError
from fahr.synthesis.fonts import Font
from fahr.synthesis.prose import Prose
from fahr.text.corpus import TextCorpus
from fahr.text.language import Language
from fahr.training import ranks
from fahr.training.config import Config
from fahr.training.dataset import clean
from fahr.training.packing import Drawable
from fahr.training.preparing import skip_or_refuse
from fahr.training.splits import Splits, paths

VALIDATION = 1000  # strings at most
NUMBERS_AMONG_TEXT = 4  # with both kinds, every fourth image is a number of real digits
BRACKETS = 0.12  # of those numbers. Without them, a bracket beside a number is read as a ۱
DRAWINGS = 8  # of each training digit that is given as pen strokes


def compose(config: Config, splits: Splits, texts: Mapping[Language, TextCorpus]) -> None:
    """Add the composed samples to `splits`."""
    data = config.data
    kinds = data.composes
    numbers = data.composed // (NUMBERS_AMONG_TEXT if "text" in kinds else 1) * ("numbers" in kinds)
    if numbers:
        digits = _readable(_redrawn(_take_digits(splits.train)), config)
        held = _readable(_take_digits(splits.val), config)
        brackets = BRACKETS * ("text" in kinds)
        splits.train += compose_numbers(digits, numbers, config.seed, brackets=brackets)
        if len({sample.label for sample in held}) >= 10:  # digits that training never sees
            held = compose_numbers(held, min(numbers // 10, VALIDATION), config.seed + 1, "val")
        splits.val += held
    if "text" in kinds:
        sources = [Prose(text.lines, text.counts, name) for name, text in texts.items()]
        if not any(sources):
            raise FahrError("data.compose=text needs Persian or Arabic text: give data.text=PATH")
        fonts = [Font.at(path) for path in paths(data.fonts, data)]
        count = data.composed - numbers
        splits.train += compose_text(list(filter(None, sources)), fonts, count, config.seed)


def _take_digits(samples: list[Sample]) -> list[Sample]:
    digits = list(filter(is_digit, samples))
    samples[:] = [sample for sample in samples if not is_digit(sample)]
    return digits


def _redrawn(digits: list[Sample]) -> list[Sample]:
    return digits + [
        replace(sample, image=sample.image.redrawn(place * DRAWINGS + number))
        for place, sample in enumerate(digits)
        if isinstance(sample.image, Drawable)
        for number in range(1, DRAWINGS)
    ]


def _readable(digits: list[Sample], config: Config) -> list[Sample]:
    failures = clean(digits, ranks.workers(config.data.workers))
    skip_or_refuse(failures, config)
    return [sample for sample in digits if sample.name not in failures]
