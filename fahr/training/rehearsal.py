"""While a model learns a new hand, it goes on seeing synthetic writing, and so forgets little."""

import random
from dataclasses import dataclass, replace

import torch
from torch import Tensor

from fahr.data.composing import compose_text
from fahr.ops.padded import Padded
from fahr.recognizers.neural_hmm import NeuralHMM
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.stages import GradientStage, Stage
from fahr.synthesis.prose import Numbers, Prose
from fahr.synthesis.writing import FOREIGN, LETTERS, UNITS
from fahr.training.dataset import PreparedDataset
from fahr.training.packing import PackedInk, StrokeInk

MOST_DRAWINGS = 10_000
IMAGES_TO_A_DRAWING = 10  # of those that training sees; a drawing then comes up a few times


@dataclass(frozen=True)
class Rehearsal:
    """Drawings of texts that the model's own language models make up, from narrow to wide."""

    stock: list[tuple[PackedInk | StrokeInk, int]]
    share: float = 0.0  # its columns for each real one

    @classmethod
    def of(cls, recognizer: Recognizer, images: int, seed: int, workers: int) -> "Rehearsal":
        """For a training on so many real images."""
        if not (isinstance(recognizer, NeuralHMM) and recognizer.rehearsal):
            return cls([])
        unknown = {unit for unit in UNITS if unit not in recognizer.alphabet}
        if unknown - set(FOREIGN):  # it never learned from drawings
            return cls([])
        seen = images * recognizer.stages(images)[0].epochs
        count = min(16 + seen // IMAGES_TO_A_DRAWING, MOST_DRAWINGS)
        chance, languages = random.Random(seed), recognizer.decoder.free_text.languages
        sources = [
            Prose(
                [languages.generate(language, 60, chance) for _ in range(count // 8)], {}, language
            )
            for language in languages.known
        ]
        # The user's labels too, in more hands than a few images can show.
        sources.append(Prose(recognizer.labels.words, {}))
        sources = list(filter(None, sources)) or [Prose([*LETTERS], {})]
        # Text has few digits, so numbers are what a model forgets first.
        samples = compose_text([*sources, Numbers()], [], count, seed)
        samples = [sample for sample in samples if unknown.isdisjoint(sample.label)]
        ink = PreparedDataset.load(recognizer, samples, [], seed, workers).ink
        return cls(sorted(ink, key=lambda example: example[0].shape), recognizer.rehearsal)

    def added_to(self, stage: Stage) -> Stage:
        if not self.stock or not isinstance(stage, GradientStage):
            return stage
        widths = torch.tensor([ink.shape[-1] for ink, _ in self.stock], dtype=torch.float)

        def loss(ink: Padded, targets: Tensor) -> Tensor:
            middle = int(widths.multinomial(1))
            reach = round(self.share * ink.values[:, 0].numel() / float(widths[middle]) / 2)
            drawings, numbers = zip(
                *self.stock[max(middle - reach, 0) : middle + reach + 1], strict=True
            )
            drawn = Padded.of([drawing.unpack() for drawing in drawings]).to(targets.device)
            rehearsed = stage.loss(drawn, targets.new_tensor(numbers))
            return stage.loss(ink, targets) + self.share * rehearsed

        return replace(stage, loss=loss)
