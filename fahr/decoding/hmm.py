"""The decoder of letter HMMs with several states to a letter."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

import torch
from torch import Tensor

from fahr.decoding.compiler import LexiconCompiler
from fahr.decoding.decoder import Decoder, on_cpu
from fahr.decoding.search.beam import Beam
from fahr.decoding.tokenizer import Tokenizer
from fahr.ops.padded import Padded
from fahr.text.lexicon import Lexicon

BEAM = Beam(3000, 200)


class HMMDecoder(Decoder):
    """Viterbi over a lexicon. `model` does the work of `emit`, and `resize` must come first."""

    blanks = False

    def __init__(
        self, tokenizer: Tokenizer, margin: int, model: Callable[[Padded], tuple[Padded, Tensor]]
    ) -> None:
        super().__init__(tokenizer, margin)
        self._model = model

    def resize(self, sizes: Sequence[int]) -> None:
        """So many states for each unit of the alphabet. Lexicons are then compiled anew."""
        states = [range(*ends) for ends in pairwise([0, *accumulate(sizes)])]
        self.compile = LexiconCompiler(self.tokenizer, states, self.blanks)

    def emit(self, features: Padded) -> tuple[Padded, Tensor]:
        return self._model(features)

    def score(self, features: Padded, lexicon: Lexicon) -> Tensor:
        compiled = self.compile(lexicon)
        return compiled.by_word(self.score_variants(*self.emit(features), compiled))

    @torch.no_grad()
    def shortlist(self, features: Padded, lexicon: Lexicon, top_k: int) -> tuple[Tensor, Tensor]:
        compiled, device = self.compile(lexicon), features.values.device
        if compiled.is_small:
            scores = self.score(features, lexicon)
            return scores, torch.arange(len(lexicon), device=device).expand_as(scores)
        emissions, transitions = self.emit(features)
        moves = transitions.float().cpu().numpy()
        found = [compiled.best(frames, BEAM, top_k, moves) for frames in on_cpu(emissions)]
        return compiled.ranked(found, top_k, device)
