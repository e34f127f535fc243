"""The decoder of a network that is trained with CTC: by a lexicon, by a pattern, or freely."""

from collections.abc import Iterable, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from fahr.decoding.compiler import LexiconCompiler
from fahr.decoding.decoder import Decoder, on_cpu
from fahr.decoding.free_text import FreeTextDecoder
from fahr.decoding.lexicon import SHORTLIST, CompiledLexicon, ScoredVariants
from fahr.decoding.nbest import NO_GAPS
from fahr.decoding.results import Decoded, WordSpan
from fahr.decoding.search.beam import BLANK, Beam
from fahr.decoding.tokenizer import Tokenizer
from fahr.models.calibration import Calibration
from fahr.ops.padded import Padded
from fahr.text.lexicon import Lexicon
from fahr.text.pattern import Pattern

BEAM = Beam(100, 20)
FURTHER = 5  # more margin for each further candidate
WIDE_GAP = 40  # columns of normalised ink, or three letters: so much paper parts words


class CTCDecoder(Decoder):
    """Features are (batch, time, states) log probabilities. Unit n has the state n + 1.

    All that it learns is in the module `free_text`, which the recogniser registers as its own.
    `bonus` is added to a lexicon entry's score for each letter, and `calibration` is the one that
    the recogniser has for those scores.
    """

    blanks = True

    def __init__(
        self,
        tokenizer: Tokenizer,
        margin: int,
        bonus: float,
        language_model: bool,
        calibration: Calibration,
    ) -> None:
        super().__init__(tokenizer, margin)
        self.bonus, units = bonus, tokenizer.alphabet.units
        self.compile = LexiconCompiler(tokenizer, [[1 + n] for n in range(len(units))], self.blanks)
        is_open = tokenizer.rules.open_vocabulary
        self.free_text = FreeTextDecoder(
            units, tokenizer.labels, tokenizer.right_to_left, language_model and is_open
        )
        self._lenient_gaps = self.free_text.gaps if is_open else NO_GAPS
        self._text_calibration = None if is_open else calibration

    @property
    def calibrated(self) -> bool:
        """Whether the confidences of `decode` were fitted."""
        return bool((self._text_calibration or self.free_text).fitted)

    def emit(self, features: Padded) -> tuple[Padded, Tensor]:
        transitions = features.values.new_zeros(1 + len(self.tokenizer.alphabet), 3)
        transitions[BLANK, 2:].fill_(-torch.inf)  # no letter is skipped
        return features, transitions

    def lenient(self, features: Padded) -> Padded:
        """The frames that a lexicon is scored on."""
        return Padded(self._lenient_gaps.lenient(features.values), features.sizes)

    def score(self, features: Padded, lexicon: Lexicon) -> Tensor:
        compiled = self.compile(lexicon)
        scores = self.score_variants(*self.emit(self.lenient(features)), compiled)
        letters = compiled.sizes.to(scores.device) - _letters_seen(features)[:, None]
        return compiled.by_word(scores + self.bonus * letters)

    @torch.no_grad()
    def shortlist(self, features: Padded, lexicon: Lexicon, top_k: int) -> tuple[Tensor, Tensor]:
        """The scores are those of `score`: what the pruned search finds is summed anew."""
        compiled, device = self.compile(lexicon), features.values.device
        every = on_cpu(self.lenient(features))
        if compiled.is_small:
            scores = torch.from_numpy(np.stack([compiled.tree.exact(frames) for frames in every]))
            scores = compiled.by_word(scores.float() + self.bonus * compiled.sizes)
            places = torch.arange(len(lexicon), device=device).expand_as(scores)
        else:
            found = [self._best(frames, compiled, top_k) for frames in every]
            scores, places = compiled.ranked(found, top_k, device)
        return scores.to(device) - self.bonus * _letters_seen(features)[:, None], places

    def decode(
        self,
        features: Padded,
        ink: Padded | None,
        top_k: int,
        pattern: Pattern | None,
        language: str | None,
    ) -> list[list[Decoded]]:
        """For each image its texts, best first. Given the ink, the best one has its words."""
        options = top_k, pattern, language, self._text_calibration
        every = on_cpu(features)
        if ink is not None and not pattern and self._lenient_gaps.space > 0:
            every = list(map(self._with_wide_gaps, every, ink.unbind()))
        readings = [self.free_text.decode(frames, *options) for frames in every]
        widths = [0] * len(readings) if ink is None else ink.widths.tolist()
        for found, width in zip(readings, widths, strict=True):
            if found:
                words = self._placed(found[0].words, width) if width else ()
                found[0] = found[0]._replace(words=words)
        return readings

    def fit(self, batches: Iterable[tuple[Padded, list[str]]], pattern: Pattern | None) -> None:
        """Tune `decode` on held-out features and their labels."""
        pairs = (zip(on_cpu(features), labels, strict=True) for features, labels in batches)
        self.free_text.fit([sample for batch in pairs for sample in batch], pattern)

    def _best(self, frames: np.ndarray, lexicon: CompiledLexicon, top_k: int) -> ScoredVariants:
        beam = Beam(BEAM.width + 4 * (top_k - 1), BEAM.margin + FURTHER * (top_k - 1))
        numbers, scores = lexicon.best(frames, beam, top_k)
        bonus = self.bonus * lexicon.tree.sizes[numbers]
        best = (-scores - bonus).argsort()[: 2 * top_k + SHORTLIST]
        return numbers[best], lexicon.tree.exact(frames, numbers[best]) + bonus[best]

    def _with_wide_gaps(self, frames: np.ndarray, ink: np.ndarray) -> np.ndarray:
        """A network may see no space in a gap wider than those it learned, as in a price list."""
        inked = np.flatnonzero(ink.max(0)[:: -1 if self.tokenizer.right_to_left else 1])
        frames, space = frames.copy(), self._lenient_gaps.space
        for place in np.flatnonzero(np.diff(inked) > WIDE_GAP):
            start, stop = inked[place : place + 2] * len(frames) // ink.shape[1]
            if np.exp(frames[start : stop + 1, space]).sum() < 0.5:
                middle = frames[(start + stop) // 2]
                middle[[BLANK, space]] = middle[[space, BLANK]]
        return frames

    def _placed(self, words: Sequence[WordSpan], width: int) -> tuple[WordSpan, ...]:
        edges = self._within_margins(np.array([(word.left, word.right) for word in words]), width)
        pairs = zip(words, edges.tolist(), strict=True)
        return tuple(word._replace(left=left, right=right) for word, (left, right) in pairs)


def _letters_seen(features: Padded) -> Tensor:
    """(batch,) the expected number of letters.

    An unsure network favours short words, so each letter earns a bonus. It is counted from this
    number, so that scores still compare across images.
    """
    chances = features.values[..., 1:].exp() * features.present[..., None]
    return (chances * (1 - F.pad(chances, (0, 0, 1, -1)))).sum((1, 2))
