"""Imani, Ahmadyfard and Zohrevand: gradient stripes, a SOM codebook, one HMM for each word."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
import torch
from msgspec import Meta
from torch import Tensor, nn

from fahr.drawing.pictures import with_stripes
from fahr.errors import FahrError
from fahr.features import gradient
from fahr.imaging.geometry import resize, standard_word, widen
from fahr.imaging.ink import Mask
from fahr.models.hmm.discrete import DiscreteHMMs
from fahr.models.moments import mean_and_covariance, moment_sums
from fahr.models.som import SOM
from fahr.ops.padded import Padded
from fahr.ops.stripes import stripes
from fahr.reading.results import Panel
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.finetune import finetune_stages, with_rivals
from fahr.recognizers.shared.settings import Amount, FineTune, Positive, Settings, Size
from fahr.recognizers.shared.stages import Progress, Stage, Statistics, StatisticsStage
from fahr.text.lexicon import Lexicon

FEATURE_SIZES = {"directional": 20, "intensity": 27, "histograms": 48}
MAX_WIDTH = 1024
MAX_STATES = 200


class GradientSettings(Settings, frozen=True):
    normalize: Literal["skeleton", "moments"] = "skeleton"
    features: Literal["directional", "intensity", "histograms"] = "directional"
    stripe: Annotated[int, Meta(ge=1, le=MAX_WIDTH)] = 8
    step: Size = 4
    map_side: Annotated[int, Meta(ge=2, le=100)] = 7
    streams: Size = 1
    som_epochs: Size = 12
    states_per_frame: Positive = 1.25
    epochs: Size = 8
    smoothing: Amount = 0.001
    finetune: FineTune = FineTune(rate=0.1, scale=0.06, temperature=0.3)


class GradientHMM(Recognizer):
    name = "gradient_hmm"
    settings_type = GradientSettings
    settings: GradientSettings

    def __init__(self, settings: GradientSettings, labels: Lexicon) -> None:
        super().__init__(settings, labels)
        size, streams = FEATURE_SIZES[settings.features], settings.streams
        if size % streams:
            raise FahrError(f"model.streams is {streams}, which does not divide {size} features")
        self.soms: Any = nn.ModuleList(
            SOM(settings.map_side, size // streams) for _ in range(streams)
        )
        self.hmms = DiscreteHMMs([1] * len(labels), settings.map_side**2, streams)

    def prepare(self, mask: Mask) -> np.ndarray:
        if self.settings.normalize == "moments":
            return widen(standard_word(mask, 48, MAX_WIDTH), 3)
        return _even_strokes(mask, 45)

    def extract(self, ink: Padded, temperature: float = 0.0) -> Padded:
        """Frames, scaled to about one so that a single rate suits the codebook and its metric."""
        settings = self.settings
        if settings.features == "histograms":
            frames = gradient.root(
                stripes(gradient.histograms(ink), settings.stripe, settings.step)
            )
            return Padded(frames.values / 4, frames.sizes)
        columns = getattr(gradient, settings.features)(ink, temperature)
        frames = stripes(columns, settings.stripe, settings.step)
        return Padded(frames.values / (4 * settings.stripe), frames.sizes)

    def score(self, features: Padded, lexicon: Lexicon, temperature: float = 0.0) -> Tensor:
        symbols = self._symbols(features, temperature)
        return self.narrow(self.hmms(symbols, features.lengths), lexicon)

    def stages(self, samples: int) -> list[Stage]:
        settings = self.settings
        rates = [
            ([self.hmms.emissions], 1.0),
            ([self.hmms.transitions], 0.3),
            (list(self.soms.parameters()), 0.2),
        ]
        stage = partial(StatisticsStage, batch_size=1024)
        return [
            stage("survey", self._survey, self._lay_out, validate=False),
            stage("som", self._quantize, self._organize, settings.som_epochs, validate=False),
            stage("baum_welch", self._expect, self._maximize, settings.epochs),
            *finetune_stages(self, settings.finetune, rates, self._contest),
        ]

    def explain(self, mask: Mask, label: str) -> list[Panel]:
        streams = self._symbols(self.extract(self.batch([mask])))[0].T.tolist()
        lines = tuple(f"codes, from the right: {' '.join(map(str, codes))}" for codes in streams)
        image = with_stripes(self.prepare(mask), self.settings.stripe, self.settings.step)
        return [Panel("stripes", image, lines)]

    def _by_stream(self, frames: Tensor) -> Iterator[tuple[SOM, Tensor]]:
        """Each map with its part of the features: a band of the image's height."""
        return zip(self.soms, frames.chunk(len(self.soms), -1), strict=True)

    def _symbols(self, features: Padded, temperature: float = 0.0) -> Tensor:
        pairs = self._by_stream(features.values)
        return torch.stack(
            [som.shares(x, temperature) if temperature else som(x) for som, x in pairs], 2
        )

    def _survey(self, features: Padded, targets: Tensor, _: int) -> Statistics:
        """A minimum does not add across batches, but a histogram of lengths does."""
        states = (features.lengths * self.settings.states_per_frame).round().long()
        histogram = features.values.new_zeros(len(self.labels), MAX_STATES + 1)
        cells = (targets, states.clamp(1, MAX_STATES))
        histogram.index_put_(cells, histogram.new_ones(()), accumulate=True)
        return {"lengths": histogram, **moment_sums(features.values[features.present])}

    def _lay_out(self, total: Statistics, _: int) -> Progress:
        mean, covariance = mean_and_covariance(total)
        for som, own in self._by_stream(torch.arange(len(mean))):
            som.spread(mean[own], covariance[own][:, own])
        self.hmms.resize((total["lengths"] > 0).int().argmax(1).clamp_min(1))
        return {}

    def _quantize(self, features: Padded, _: Tensor, epoch: int) -> Statistics:
        parts = []
        for som, frames in self._by_stream(features.values[features.present]):
            torn = som.topographic_error(frames[:256]) * len(frames)  # a sample is enough
            parts.append({"torn": torn, **som.statistics(frames)})
        return {key: torch.stack([part[key] for part in parts]) for key in parts[0]}

    def _organize(self, total: Statistics, epoch: int) -> Progress:
        for stream, som in enumerate(self.soms):
            own = {key: value[stream] for key, value in total.items()}
            som.update(own, (epoch + 1) / self.settings.som_epochs)
        return {
            "quantization_error": total["error"].sum() / total["wins"].sum(),
            "topographic_error": total["torn"].sum() / total["wins"].sum(),
            "codebook_use": total["wins"].view(-1, self.settings.map_side),
        }

    def _expect(self, features: Padded, targets: Tensor, _: int) -> Statistics:
        return self.hmms.statistics(self._symbols(features), features.lengths, targets)

    def _maximize(self, total: Statistics, epoch: int) -> Progress:
        self.hmms.update(total)
        if epoch + 1 == self.settings.epochs:
            distances = self.soms[0].distances
            weights = self.settings.smoothing * 0.5 ** (distances - 1)
            self.hmms.smooth(weights.where(distances > 0, 1))
        return {"log_likelihood": total["score"] / total["frames"].clamp_min(1)}

    def _contest(self, ink: Padded, targets: Tensor, temperature: float) -> tuple[Tensor, Tensor]:
        with torch.no_grad():
            features = self.extract(ink)
            words = with_rivals(self.score(features, self.labels), targets)
        shares = self._symbols(features, temperature or 1e-3)
        return self.hmms.likelihood(shares, features.lengths, words), torch.zeros_like(targets)


def _even_strokes(mask: Mask, height: int) -> Mask:
    """Scale, thin, and dilate by a 4x4 square, so that the pen's width no longer matters."""
    from skimage.morphology import skeletonize

    width = min(max(round(mask.shape[1] * height / len(mask)), 1), MAX_WIDTH)
    shades = resize(mask, height, width)
    padded = np.zeros((height + 3, width + 3), bool)
    padded[2:-1, 2:-1] = skeletonize(shades >= 0.3 * shades.max())
    rows = padded[:-3] | padded[1:-2] | padded[2:-1] | padded[3:]
    return rows[:, :-3] | rows[:, 1:-2] | rows[:, 2:-1] | rows[:, 3:]
