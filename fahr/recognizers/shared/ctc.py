"""How a letter model with CTC's topology reads: by a lexicon, by a pattern, or freely."""

from collections.abc import Iterable, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from fahr.models.calibration import Calibration
from fahr.ops.padded import Padded
from fahr.reading.protocols import Decoded, WordSpan
from fahr.recognizers.shared.letter_hmm import Direction, Layout, LetterHMM
from fahr.recognizers.shared.settings import Amount, Settings
from fahr.recognizers.shared.spelling import Spelling, keep_what_is_missing
from fahr.recognizers.shared.ways import SHORTLIST, Scored, Ways, arrays
from fahr.search.beam import BLANK, Beam
from fahr.text.lexicon import Lexicon
from fahr.text.pattern import Pattern

BEAM = Beam(100, 20)
USUAL_BONUS = 1.5
FURTHER = 5  # more margin for each further candidate


class CTCSettings(Settings, frozen=True):
    direction: Direction = "auto"
    letters: tuple[str, ...] = ()  # known before the labels' own, as from a model to start from
    letter_bonus: Amount | None = None  # under a lexicon
    language_model: bool = True


class CTCLetters(LetterHMM):
    """One state for each letter, and an optional blank between them. Letter n has the state n + 1.

    A subclass's features are (batch, time, states) log chances in the order of the sweep.
    """

    settings: CTCSettings
    sums_paths = True
    entries = 2
    transitions: Tensor

    def __init__(self, settings: CTCSettings, labels: Lexicon) -> None:
        super().__init__(settings, labels, settings.direction, settings.letters)
        self.calibration = Calibration(open_set=True)
        self.character_calibration = Calibration(open_set=True)
        self.character_calibration.register_load_state_dict_pre_hook(keep_what_is_missing)
        self.spelling = Spelling(
            self.alphabet.units, self.labels, self.right_to_left, settings.language_model
        )
        self.register_buffer(
            "transitions", torch.zeros(1 + len(self.alphabet), 3), persistent=False
        )
        self.transitions[BLANK, 2] = -torch.inf  # no letter is skipped

    @property
    def bonus(self) -> float:
        return USUAL_BONUS if self.settings.letter_bonus is None else self.settings.letter_bonus

    def emit(self, features: Padded) -> tuple[Padded, Tensor]:
        return features, self.transitions

    def lay_out(self, units: Sequence[tuple[int, int]]) -> Layout:
        pairs = [[(number + 1, place), (BLANK, -1)] for number, place in units]
        return [(BLANK, -1), *(state for pair in pairs for state in pair)]

    def score(self, features: Padded, lexicon: Lexicon, temperature: float = 0.0) -> Tensor:
        ways = self.search(lexicon)
        scores = self.score_ways(self._lenient(features), self.transitions, ways)
        bonus = self.bonus * (ways.sizes.to(self.device) // 2 - _seen(features)[:, None])
        return ways.by_word(scores + bonus)

    @torch.no_grad()
    def shortlist(self, features: Padded, lexicon: Lexicon, top_k: int) -> tuple[Tensor, Tensor]:
        """The scores are those of `score`: what the pruned search finds is summed anew."""
        ways, every = self.search(lexicon), arrays(self._lenient(features))
        if ways.are_few:
            scores = torch.from_numpy(np.stack([ways.tree.exact(frames) for frames in every]))
            scores = ways.by_word(scores.float() + self.bonus * (ways.sizes // 2))
            places = torch.arange(len(lexicon), device=self.device).expand_as(scores)
        else:
            found = [self._best(frames, ways, top_k) for frames in every]
            scores, places = ways.ranked(found, top_k, self.device)
        expected = self.bonus * _seen(features)[:, None]
        return scores.to(self.device) - expected, places

    def check_pattern(self, pattern: Pattern) -> None:
        self.spelling.compiled(pattern)

    def decode(
        self,
        features: Padded,
        ink: Padded | None,
        top_k: int,
        pattern: Pattern | None,
        language: str | None,
    ) -> list[list[Decoded]]:
        calibration = self.calibration if self.labels.format1 else None
        options = top_k, pattern, language, calibration
        readings = [self.spelling.decode(frames, *options) for frames in arrays(features)]
        widths = [0] * len(readings) if ink is None else ink.widths.tolist()
        for found, width in zip(readings, widths, strict=True):
            if found:
                words = (self._within_margins(word, width) for word in found[0].words if width)
                found[0] = found[0]._replace(words=tuple(words))
        return readings

    def calibrate_text(
        self, batches: Iterable[tuple[Padded, list[str]]], pattern: Pattern | None
    ) -> None:
        pairs = (zip(arrays(features), labels, strict=True) for features, labels in batches)
        self.spelling.fit([sample for batch in pairs for sample in batch], pattern)

    def calibration_among(self, lexicon: Lexicon) -> Calibration:
        """A lone letter has a low score even when it is clear, since it might be any other."""
        own = self.character_calibration
        return own if own.fitted and all(len(word) == 1 for word in lexicon) else self.calibration

    def calibrated_for(self, free: bool) -> bool:
        if free and not self.labels.format1:
            return bool(self.spelling.fitted)
        return self.calibration.fitted

    def _lenient(self, features: Padded) -> Padded:
        if self.labels.format1:
            return features
        return Padded(self.spelling.gaps.lenient(features.values), features.sizes)

    def _best(self, frames: np.ndarray, ways: Ways, top_k: int) -> Scored:
        beam = Beam(BEAM.width + 4 * (top_k - 1), BEAM.margin + FURTHER * (top_k - 1))
        numbers, scores = ways.best(frames, beam, top_k)
        bonus = self.bonus * (ways.sizes.numpy()[numbers] // 2)
        best = (-scores - bonus).argsort()[: 2 * top_k + SHORTLIST]
        return numbers[best], ways.tree.exact(frames, numbers[best]) + bonus[best]

    def _within_margins(self, word: WordSpan, width: int) -> WordSpan:
        edges = (np.array([word.left, word.right]) * width - self.margin) / (
            width - 2 * self.margin
        )
        left, right = edges.clip(0, 1).tolist()
        return word._replace(left=left, right=right)


def _seen(features: Padded) -> Tensor:
    """(batch,) the number of letters seen.

    An unsure network favours short words, so each letter earns a bonus. It is counted from this
    number, so that scores still compare across images.
    """
    chances = features.values[..., 1:].exp() * features.present[..., None]
    return (chances * (1 - F.pad(chances, (0, 0, 1, -1)))).sum((1, 2))
