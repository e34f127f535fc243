"""El-Hajj, Likforman-Sulem and Mokbel: baseline features under Gaussian letter HMMs."""

from typing import Literal

import numpy as np
import torch
from PIL import ImageDraw
from torch import Tensor

from fahr.decoding.hmm import HMMDecoder
from fahr.decoding.tokenizer import Direction, Tokenizer
from fahr.drawing.pictures import COLORS, with_stripes
from fahr.errors import FahrError
from fahr.features import gradient
from fahr.features.baseline import baseline_features, baselines, without_baselines
from fahr.imaging.geometry import resize, row_moments, standard_word, widen
from fahr.imaging.ink import Mask
from fahr.models.hmm.gaussian import GaussianStates
from fahr.models.moments import mean_and_covariance, moment_sums
from fahr.models.projection import Projection
from fahr.ops.devices import send
from fahr.ops.padded import Padded
from fahr.ops.stripes import stripes, with_context
from fahr.reading.protocols import Abilities
from fahr.reading.results import Panel
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.finetune import finetune_stages, with_rivals
from fahr.recognizers.shared.settings import Amount, Count, FineTune, Settings, Size
from fahr.recognizers.shared.stages import Progress, Stage, Statistics, StatisticsStage
from fahr.text.forms import SPACE, Shapes
from fahr.text.lexicon import Lexicon
from fahr.text.normalize import letter_key

ROW_DEVIATION = 22  # pixels: the spread of the ink's rows in a word scanned at 300 dpi
MAX_HEIGHT, MAX_WIDTH = 192, 1536
MAX_STATES = 16


class BaselineSettings(Settings, frozen=True):
    features: Literal["baseline", "no_baseline", "histograms"] = "baseline"
    direction: Direction = "auto"
    frame: Size = 8
    step: Size = 4
    context: tuple[int, ...] = (0,)
    lda: Count = 0
    states: Size = 4
    states_per_frame: Amount = 0.0
    gaussians: Size = 3
    training: Literal["viterbi", "baum_welch"] = "viterbi"
    epochs_per_split: Size = 4
    variance_floor: Amount = 0.05
    variance_prior: Amount = 10.0
    finetune: FineTune = FineTune(rate=0.02, scale=0.05, distortion=0.0)


class BaselineHMM(Recognizer):
    name = "baseline_hmm"
    settings_type = BaselineSettings
    settings: BaselineSettings
    sizes: Tensor
    decoder: HMMDecoder
    can = Abilities(search_lexicon=True, locate_letters=True)
    key = letter_key

    def __init__(self, settings: BaselineSettings, labels: Lexicon) -> None:
        super().__init__(settings, labels)
        tokenizer = Tokenizer(self.labels, settings.direction, forms=True)
        self.alphabet, self.right_to_left = tokenizer.alphabet, tokenizer.right_to_left
        sizes = {"baseline": 16 + settings.frame, "no_baseline": 7 + settings.frame}
        inputs = sizes.get(settings.features, 48) * len(settings.context)
        if not inputs or settings.lda > inputs:
            raise FahrError(f"model.lda is {settings.lda}, but a frame has {inputs} features")
        self.margin = 3 if settings.features == "histograms" else 0
        self.decoder = HMMDecoder(tokenizer, self.margin, self._emit)
        variants = [
            (place, variant)
            for place, word in enumerate(self.labels)
            for variant in tokenizer.variants_in(self.labels, word)
        ]
        self._targets = {variant: number for number, variant in enumerate(variants)}
        self.projection = Projection(inputs, settings.lda or inputs)
        self.gaussians = GaussianStates(1, settings.lda or inputs)
        self.register_buffer("sizes", torch.full([len(self.alphabet)], settings.states))
        self._resize(self.sizes)
        self.register_load_state_dict_post_hook(_number_states)

    def prepare(self, mask: Mask) -> np.ndarray:
        least = self.settings.frame + 3 * self.settings.step
        if self.settings.features == "histograms":
            return widen(standard_word(mask, 48, MAX_WIDTH), self.margin, least)
        height, width = mask.shape
        zoom = min(ROW_DEVIATION / row_moments(mask)[1], MAX_HEIGHT / height, MAX_WIDTH / width)
        shades = resize(mask, max(round(height * zoom), 1), max(round(width * zoom), 1))
        return widen(shades >= shades.max() / 2, 0, least)

    def extract(self, ink: Padded, temperature: float = 0.0) -> Padded:
        window = (self.settings.frame, self.settings.step, self.right_to_left)
        if self.settings.features == "histograms":
            return gradient.root(stripes(gradient.histograms(ink), *window))
        features = baseline_features(ink, *window, temperature)
        return features if self.settings.features == "baseline" else without_baselines(features)

    def score(self, features: Padded, lexicon: Lexicon, temperature: float = 0.0) -> Tensor:
        return self.decoder.score(features, lexicon)

    def target(self, label: str, shapes: Shapes) -> int:
        """The number of its variant among those of all labels."""
        place, variants = self.labels.index(label), self.decoder.tokenizer.variants
        choices = (shapes, variants(label)[0], variants(self.labels[place])[0])
        return next(self._targets[place, one] for one in choices if (place, one) in self._targets)

    def fits(self, label: str, width: int) -> bool:
        """Whether ink of this width is long enough for a path that skips every other state."""
        frames = (width - self.settings.frame) // self.settings.step + 2
        variants = self.decoder.tokenizer.variants(label)
        return min(len(self.decoder.chain(label, each)) for each in variants) <= 2 * frames

    def stages(self, samples: int) -> list[Stage]:
        settings = self.settings
        splits = (settings.gaussians - 1).bit_length()
        plain = settings.epochs_per_split
        reduce: list[Stage] = [
            StatisticsStage("align", self._align, self._estimate, plain, validate=False),
            StatisticsStage("lda", self._sum_by_state, self._discriminate, validate=False),
        ]
        gaussians = self.gaussians
        rates = [
            ([gaussians.means, gaussians.weights, gaussians.transitions], 1.0),
            ([gaussians.log_variances], 0.5),
        ]
        return [
            StatisticsStage("survey", self._survey, self._lay_out, validate=False),
            StatisticsStage("linear", self._segment, self._estimate, validate=False),
            *(reduce if settings.lda else []),
            StatisticsStage(settings.training, self._align, self._mix, plain * (1 + splits)),
            *finetune_stages(self, settings.finetune, rates, self._contest),
        ]

    def explain(self, mask: Mask, label: str) -> list[Panel]:
        zoom = 4 if self.settings.features == "histograms" else 2
        image = with_stripes(self.prepare(mask), self.settings.frame, self.settings.step, zoom)
        for line in baselines(self.batch([mask])):
            y = (float((1 - line).sum()) + 0.5) * zoom
            ImageDraw.Draw(image).line([(0, y), (image.width, y)], COLORS[1], 2)
        return [Panel("frames and baselines", image), *super().explain(mask, label)]

    def _emit(self, features: Padded) -> tuple[Padded, Tensor]:
        emissions = Padded.frames(self.gaussians(self._frames(features)), features.lengths)
        return emissions, self.gaussians.transitions.log_softmax(1)

    def _frames(self, features: Padded) -> Tensor:
        return self.projection(with_context(features, self.settings.context).values)

    def _words(self, targets: Tensor) -> Tensor:
        return self.decoder.compile(self.labels).states(targets)

    def _resize(self, sizes: Tensor) -> None:
        """So many states for each unit. A space has one, so that a skip can pass over it."""
        spaces = sizes.new_tensor([unit == SPACE for unit in self.alphabet.units]).bool()
        self.sizes = sizes.where(~spaces, 1)
        self.gaussians.reset(torch.zeros(int(self.sizes.sum()), self.projection.axes.shape[1]))
        _number_states(self)

    def _survey(self, features: Padded, targets: Tensor, _: int) -> Statistics:
        """The frames' moments, and the sums for a least-squares fit of the units' widths."""
        stacked = with_context(features, self.settings.context)
        states = self._words(targets).T
        units = torch.repeat_interleave(self.sizes)[states]
        uses = stacked.values.new_zeros(len(states), len(self.sizes)).double()
        uses.scatter_add_(1, units, (states >= 0) / self.sizes[units].double())
        widths = {"uses": uses.T @ uses, "widths": uses.T @ features.lengths.double()}
        return widths | moment_sums(stacked.values[stacked.present])

    def _lay_out(self, total: Statistics, _: int) -> Progress:
        self.projection.whiten(*mean_and_covariance(total))
        if self.settings.states_per_frame:
            usual = total["widths"].sum() / total["uses"].sum()
            ridge = 10 * torch.eye(len(self.sizes), device=self.device)  # for the rare units
            widths = torch.linalg.solve(total["uses"] + ridge, total["widths"] + 10 * usual)
            self._resize(
                (widths * self.settings.states_per_frame).round().clamp(2, MAX_STATES).long()
            )
        return {}

    def _segment(self, features: Padded, targets: Tensor, _: int) -> Statistics:
        frames, states = self._frames(features), self._words(targets)
        return self.gaussians.statistics(frames, features.lengths, states, "linear")

    def _align(self, features: Padded, targets: Tensor, _: int) -> Statistics:
        frames, states = self._frames(features), self._words(targets)
        return self.gaussians.statistics(frames, features.lengths, states, self.settings.training)

    def _estimate(self, total: Statistics, _: int) -> Progress:
        self.gaussians.update(total, self.settings.variance_floor, self.settings.variance_prior)
        return {"log_likelihood": total["score"] / total["frames"].clamp_min(1)}

    def _mix(self, total: Statistics, epoch: int) -> Progress:
        progress = self._estimate(total, epoch)
        if (epoch + 1) % self.settings.epochs_per_split == 0:
            self.gaussians.grow(self.settings.gaussians)
        return progress

    def _sum_by_state(self, features: Padded, targets: Tensor, _: int) -> Statistics:
        stacked, states = with_context(features, self.settings.context), self._words(targets)
        emissions = self.gaussians.emissions(self.projection(stacked.values), states)
        path = self.gaussians.chains(states).viterbi(emissions, features.lengths)[1]
        aligned = states.gather(0, path).T
        frames, classes = stacked.values[aligned >= 0].double(), aligned[aligned >= 0]
        count = len(self.gaussians.means)
        sums = frames.new_zeros(count, frames.shape[1]).index_add_(0, classes, frames)
        return {"sums": sums, "counts": classes.bincount(minlength=count), **moment_sums(frames)}

    def _discriminate(self, total: Statistics, _: int) -> Progress:
        mean, covariance = mean_and_covariance(total)
        means = (total["sums"] + 1e-3 * mean) / (total["counts"][:, None] + 1e-3)
        self.projection.discriminate(covariance, means, total["counts"])
        self.gaussians.reset(self.projection(means.float()))
        return {}

    def _contest(self, ink: Padded, targets: Tensor, _: float) -> tuple[Tensor, Tensor]:
        lexicon = self.decoder.compile(self.labels)
        emissions, transitions = self._emit(self.extract(ink))
        with torch.no_grad():
            scores = self.decoder.score_variants(emissions, transitions, lexicon)
            words = send(lexicon.words, self.device)
            rivals = with_rivals(scores.where(words != words[targets, None], -torch.inf), targets)
        scores = self.decoder.likelihood(emissions, transitions, lexicon.states(rivals))
        return scores, torch.zeros_like(targets)


def _number_states(model: BaselineHMM, *_: object) -> None:
    model.decoder.resize(model.sizes.tolist())
