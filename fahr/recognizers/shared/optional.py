"""The part of a recogniser's interface that only some of them have."""

from collections.abc import Iterable, Mapping
from typing import ClassVar

from fahr.decoding.decoder import Decoder
from fahr.decoding.results import Decoded, LetterSpan
from fahr.ops.padded import Padded
from fahr.reading.protocols import Abilities
from fahr.text.corpus import TextCorpus
from fahr.text.language import Language
from fahr.text.pattern import Pattern


class OptionalMethods:
    """Each is called only where `can` says so."""

    can: ClassVar[Abilities] = Abilities()
    decoder: Decoder  # if it `can.search_lexicon`

    def locate(self, features: Padded, ink: Padded, words: list[str]) -> list[list[LetterSpan]]:
        """For each image, where the letters of its word lie."""
        return self.decoder.locate(features, ink, words)

    def spell(self, features: Padded, top_k: int) -> list[list[tuple[str, float]]]:
        """For each image the best (text, score) readings without a lexicon, best first."""
        raise NotImplementedError

    def check_pattern(self, pattern: Pattern) -> None:
        """Refuse a pattern that `decode` cannot search, before any image is read."""

    def decode(
        self,
        features: Padded,
        ink: Padded | None,
        top_k: int,
        pattern: Pattern | None,
        language: str | None,
    ) -> list[list[Decoded]]:
        """For each image its readings, best first. Given the ink, the best one has its words."""
        raise NotImplementedError

    def calibrate_text(
        self, batches: Iterable[tuple[Padded, list[str]]], pattern: Pattern | None
    ) -> None:
        """Fit the confidences of `decode` to held-out features and their labels."""

    def learn_languages(self, texts: Mapping[Language, TextCorpus]) -> None:
        """Mix these texts into its language models."""
        raise NotImplementedError
