"""From a batch of features to the best texts: among a lexicon, by a pattern, or freely."""

import torch
from torch import Tensor

from fahr.decoding.results import Decoded
from fahr.errors import FahrError
from fahr.models.calibration import OUTSIDE_SHARE
from fahr.ops.padded import Padded
from fahr.reading.protocols import LexiconSource, Scorer, check_spelling
from fahr.text.language import check_language, spelled
from fahr.text.lexicon import Lexicon
from fahr.text.pattern import Pattern

SPELLINGS = 32


class Ranker:
    """An `offloaded` recogniser with the texts settled that it chooses among."""

    def __init__(
        self,
        recognizer: Scorer,
        top_k: int,
        lexicon: LexiconSource | None,
        free: bool,
        pattern: str | None,
        language: str | None,
    ) -> None:
        if top_k < 1:
            raise FahrError(f"top-k must be at least 1, not {top_k}")
        if free and lexicon is not None:
            raise FahrError("choose a lexicon or free spelling, not both")
        if free:
            check_spelling(recognizer)
        check_language(language)
        self.recognizer, self.top_k, self.language = recognizer, top_k, language
        self.pattern = None if pattern is None else Pattern(pattern)
        self.lexicon = recognizer.labels if lexicon is None else recognizer.readable(lexicon)
        decodes = recognizer.can.read_lines and self.pattern is not None
        self.free = lexicon is None and (free or decodes or recognizer.reads_freely)
        self._matching: Tensor | None = None  # of the lexicon's entries
        if self.pattern and not self.free:
            self._narrow(self.pattern)
        elif self.pattern and recognizer.can.read_lines:
            recognizer.check_pattern(self.pattern)

    def __call__(self, features: Padded, ink: Padded | None) -> list[list[Decoded]]:
        """With `ink`, a decoder also says where the words lie."""
        recognizer = self.recognizer
        if self.free and recognizer.can.read_lines:
            return recognizer.decode(features, ink, self.top_k, self.pattern, self.language)
        if self.free and recognizer.can.spell:
            return [self._among(texts) for texts in recognizer.spell(features, SPELLINGS)]
        if self._searches():
            scores, places = recognizer.decoder.shortlist(features, self.lexicon, self.top_k)
        else:
            scores = recognizer.score(features, self.lexicon)
            places = torch.arange(scores.shape[1]).expand_as(scores)
        return self._best(scores, places, self.lexicon, self._matching)

    def _searches(self) -> bool:
        """With the CPU's compiled loops. Otherwise `score` takes every entry, perhaps on a GPU."""
        can = self.recognizer.can
        if can.search_lexicon and not can.read_lines:
            return not self.recognizer.decoder.compile(self.lexicon).is_small
        return can.search_lexicon

    def _narrow(self, pattern: Pattern) -> None:
        matching = [pattern.matches(word) for word in self.lexicon]
        if not any(matching):
            raise pattern.refusal(f"it matches none of the {len(matching)} entries to choose from")
        if self.recognizer.can.search_lexicon:  # whose shortlist might else hold no match
            words = [word for word, fits in zip(self.lexicon, matching, strict=True) if fits]
            self.lexicon = self.recognizer.readable(words)
        else:
            self._matching = torch.tensor(matching)

    def _among(self, texts: list[tuple[str, float]]) -> list[Decoded]:
        words = [text for text, _ in texts]
        scores, places = (
            torch.tensor([[score for _, score in texts]]),
            torch.arange(len(words))[None],
        )
        fits = [not self.pattern or self.pattern.matches(word) for word in words]
        return self._best(scores, places, words, torch.tensor(fits).bool())[0]

    def _best(
        self, scores: Tensor, places: Tensor, words: Lexicon | list[str], matching: Tensor | None
    ) -> list[list[Decoded]]:
        """From (batch, n) scores and places among the words. An impossible word is no candidate.

        Words outside the pattern keep a little of their chance, so that nothing is forced to fit.
        """
        confidences = self.recognizer.calibration_among(self.lexicon)(scores)
        if matching is not None:
            outside = confidences.where(~matching, 0).sum(1, keepdim=True)
            confidences = (confidences / (1 - (1 - OUTSIDE_SHARE) * outside)).clamp_max(1)
            scores = scores.where(matching, -torch.inf)
        top, best = scores.topk(min(self.top_k, scores.shape[1]))
        rows = (
            part.tolist() for part in (places.gather(1, best), top, confidences.gather(1, best))
        )
        return [
            [
                Decoded(self._shown(words[place]), score, confidence)
                for place, score, confidence in zip(*row, strict=True)
                if score > -torch.inf
            ]
            for row in zip(*rows, strict=True)
        ]

    def _shown(self, text: str) -> str:
        return spelled(text, self.language) if self.language else text
