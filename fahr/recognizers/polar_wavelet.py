"""Shanbehzadeh and Broumandnia: polar transform, M-band packet energies, Mahalanobis distance."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import torch
from msgspec import Meta
from torch import Tensor, nn

from fahr.drawing.pictures import picture
from fahr.drawing.polar import draw_basis, draw_disc
from fahr.features.energies import Measure, cell_energies, sort_and_smooth
from fahr.imaging.geometry import resize, row_moments
from fahr.imaging.ink import Mask
from fahr.models.mahalanobis import FadingStatistics, Mahalanobis, NearestSample
from fahr.ops.mband import MAX_BANDS, regular_filters
from fahr.ops.packets import best_basis, invariant_tree, leaves, packet_tree
from fahr.ops.padded import Padded
from fahr.ops.polar import (
    Disc,
    Sampling,
    bounding_circle,
    moment_ellipse,
    polar_edges,
    polar_transform,
)
from fahr.reading.results import Panel
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.finetune import finetune_stages
from fahr.recognizers.shared.settings import Count, FineTune, Settings, Share, Size
from fahr.recognizers.shared.stages import (
    GradientStage,
    Progress,
    SolverStage,
    Stage,
    Statistics,
    StatisticsStage,
)
from fahr.text.lexicon import Lexicon

RADIUS = 24  # pixels: the root mean square distance of normalised ink from its centroid
MAX_SIDE = 8 * RADIUS  # a far speck must not make the image huge
MARGIN = 4  # room for distortion
MAX_FEATURES = 4096
MEAN_EDGE = 0.05  # the mean value to which an image's polar edges are scaled


class PolarWaveletSettings(Settings, frozen=True):
    disc: Literal["circle", "ellipse"] = "circle"
    flatten: Share = 0.7
    reach: Annotated[float, Meta(ge=0.1, le=100)] = 2.5
    directions: Count = 0
    size: Annotated[int, Meta(ge=2, le=512)] = 64
    sampling: Sampling = "bilinear"
    bands: Annotated[int, Meta(ge=2, le=MAX_BANDS)] = 4
    regularity: Size = 4
    levels: Size = 1
    basis: Literal["best", "leaves"] = "best"
    energy: Measure = "magnitude"
    exponent: Annotated[float, Meta(gt=0, le=8)] = 0.5
    sectors: Size = 1
    rings: Size = 8
    overlap: Annotated[float, Meta(ge=1e-6)] = 0.5
    ranks: Count = 16
    smoothing: Annotated[int, Meta(ge=0, le=MAX_FEATURES)] = 1
    shrinkage: Share = 0.05
    dimensions: Size = 64
    realignments: Count = 0
    match: Literal["mean", "sample"] = "mean"
    finetune: FineTune = FineTune(rate=0.03, scale=0.5, distortion=0.7)

    def __post_init__(self) -> None:
        if self.directions == 1:
            raise ValueError("directions must be 0, for the ink itself, or at least 2")
        if self.levels > round(math.log(self.side, self.bands)):
            raise ValueError(f"a side of {self.side} is too small for {self.levels} levels")
        if self.match == "sample" and self.finetune.epochs:
            raise ValueError("fine-tuning moves the words' means, so it needs match=mean")
        if self.features > MAX_FEATURES:
            raise ValueError(
                f"{self.features} features are more than the {MAX_FEATURES} that the covariance "
                "allows: lower sectors, rings, directions, ranks or levels"
            )

    @property
    def side(self) -> int:
        """M^q: the least power of `bands` that reaches `size`."""
        return next(self.bands**q for q in range(1, 10) if self.bands**q >= self.size)

    @property
    def subbands(self) -> int:
        """How many energies a cell of one polar image has."""
        first = 0 if self.basis == "best" else self.levels
        nodes = sum(self.bands ** (2 * level) for level in range(first, self.levels + 1))
        return min(self.ranks, nodes) if self.ranks else nodes

    @property
    def features(self) -> int:
        return self.sectors * self.rings * self.subbands * max(self.directions, 1)


class PolarWavelet(Recognizer):
    """Reads whole words at any angle and size.

    A turn of the word shifts the rows of its polar image. With one sector the features ignore that
    shift; with more, they cycle with it, and each word is scored at its best turn.
    """

    name = "polar_wavelet"
    settings_type = PolarWaveletSettings
    settings: PolarWaveletSettings

    def __init__(self, settings: PolarWaveletSettings, labels: Lexicon) -> None:
        super().__init__(settings, labels)
        bank = regular_filters(settings.bands, settings.regularity).float()
        self.filters = nn.Parameter(bank.repeat(settings.levels, 2, 1, 1))
        self.classifier = Mahalanobis(
            settings.features, len(labels), settings.dimensions, settings.shrinkage
        )
        if settings.match == "sample":
            self.nearest = NearestSample(self.classifier.means.shape[1], len(labels))
        self.recent = FadingStatistics()  # empty except while the filters are being tuned

    def prepare(self, mask: Mask) -> np.ndarray:
        radius = math.hypot(row_moments(mask)[1], row_moments(mask.T)[1])
        scale = min(RADIUS / radius, MAX_SIDE / max(mask.shape))
        height, width = (max(round(side * scale), 1) for side in mask.shape)
        return np.pad(resize(mask, height, width), MARGIN)

    def extract(self, ink: Padded, temperature: float = 0.0) -> Padded:
        """Energies (batch, sectors, polar images * rings * subbands)."""
        s = self.settings
        tree = self._tree(self._polar(ink.values).flatten(0, 1))

        def energies(level: Tensor) -> Tensor:
            return cell_energies(level, s.energy, s.sectors, s.rings, s.overlap)

        if s.basis == "best":
            pairs = zip(tree, best_basis(tree, temperature=temperature), strict=True)
            cells = torch.cat(
                [energies(a) * kept.flatten(1)[:, None, None] for a, kept in pairs], 3
            )
        else:
            cells = energies(tree[-1])
        if s.ranks:
            cells = sort_and_smooth(cells, s.subbands, s.smoothing)
        cells = cells.unflatten(0, (len(ink), -1)).transpose(1, 2)
        return Padded.whole((cells.flatten(2) + 1e-4) ** s.exponent)  # a root is steep at zero

    def score(self, features: Padded, lexicon: Lexicon, temperature: float = 0.0) -> Tensor:
        turns, by_mean = _turns(features.values), self.settings.match == "mean"
        scores = self.classifier(turns) if by_mean else self.nearest(self.classifier.embed(turns))
        best = (scores / temperature).logsumexp(1) * temperature if temperature else scores.amax(1)
        return self.narrow(best, lexicon)

    def stages(self, samples: int) -> list[Stage]:
        epochs = 1 + self.settings.realignments
        fit = StatisticsStage("mahalanobis", self._gather, self._update, epochs)
        if self.settings.match == "sample":
            return [replace(fit, validate=False), SolverStage("samples", self._embed, self._keep)]
        return [fit, *self._finetuning(fit, samples)] if self.settings.finetune.epochs else [fit]

    @torch.no_grad()
    def explain(self, mask: Mask, label: str) -> list[Panel]:
        ink = self.batch([mask]).values
        disc, polar = self._disc(ink), self._polar(ink).sum(1)  # all directions in one
        tree = self._tree(polar / polar.amax().clamp(min=1))
        basis = best_basis(tree) if self.settings.basis == "best" else leaves(tree)
        return [
            Panel("Ink, disc and angle 0", draw_disc(ink, disc)),
            Panel(
                "Polar image: angle down, radius across", picture(tree[0][0, 0, 0].cpu().numpy(), 4)
            ),
            Panel(
                f"Subbands of the {self.settings.bands}-band packet basis", draw_basis(tree, basis)
            ),
        ]

    def _disc(self, ink: Tensor) -> Disc:
        if self.settings.disc == "circle":
            return bounding_circle(ink)
        return moment_ellipse(ink, self.settings.reach, self.settings.flatten)

    def _polar(self, ink: Tensor) -> Tensor:
        """(batch, polar images, side, side): one of the ink, or one of each edge direction."""
        s, disc = self.settings, self._disc(ink)
        if not s.directions:
            return polar_transform(ink, disc, s.side, s.side, s.sampling)[:, None]
        edges = polar_edges(ink, disc, s.side, s.directions, s.sampling)
        return MEAN_EDGE * edges / (edges.mean((1, 2, 3), keepdim=True) + 1e-6)

    def _tree(self, polar: Tensor) -> list[Tensor]:
        s = self.settings
        return (invariant_tree if s.sectors == 1 else packet_tree)(polar, self.filters, s.levels)

    def _gather(self, features: Padded, targets: Tensor, epoch: int) -> Statistics:
        """The first epoch takes each image as it lies; later ones turn it to fit its word best."""
        vectors = features.values.flatten(1)
        if epoch:
            turns, rows = _turns(features.values), torch.arange(len(targets), device=targets.device)
            vectors = turns[rows, self.classifier(turns)[rows, :, targets].argmax(1)]
        return self.classifier.statistics(vectors, targets)

    def _update(self, statistics: Statistics, epoch: int) -> Progress:
        self.classifier.update(**statistics)
        if self.settings.finetune.epochs:
            self.recent.add(statistics, memory=0)
        return {}

    def _embed(self, features: Padded, targets: Tensor, share: slice) -> Statistics:
        points = self.classifier.embed(features.values.flatten(1))
        own = torch.zeros_like(targets)
        own[share] = 1
        return {"points": points * own[:, None], "owners": targets * own}

    def _keep(self, total: Statistics, _: int) -> Progress:
        self.nearest.remember(**total)
        return {}

    def _finetuning(self, fit: StatisticsStage, samples: int) -> list[Stage]:
        """Move the filters, fit the classifier to them, then move the metric.

        A gradient cannot keep the metric in step with moving filters, so meanwhile the classifier
        is solved anew at each step, from the statistics of about the last epoch.
        """
        tuning, classifier = self.settings.finetune, self.classifier

        def follow(ink: Padded, targets: Tensor, temperature: float) -> tuple[Tensor, Tensor]:
            classifier.update(**self.recent.state_dict())
            features = self.extract(ink, temperature)
            with torch.no_grad():
                self.recent.add(self._gather(features, targets, 1), 1 - len(targets) / samples)
            return self.score(features, self.labels, temperature), targets

        def gather(ink: Padded, targets: Tensor, epoch: int) -> Statistics:
            return self._gather(self.extract(ink), targets, epoch)

        def update(statistics: Statistics, epoch: int) -> Progress:
            classifier.update(**statistics)
            self.recent.clear()
            return {}

        [filters] = finetune_stages(self, tuning, [([self.filters], 1.0)], follow)
        [metric] = finetune_stages(self, tuning, [([classifier.metric, classifier.means], 0.02)])
        assert isinstance(filters, GradientStage)
        return [
            replace(filters, name="filters", keep_best=False, validate=False),
            replace(fit, name="refit", gather=gather, update=update, on_ink=True),
            replace(metric, epochs=math.ceil(tuning.epochs / 8)),
        ]


def _turns(energies: Tensor) -> Tensor:
    """(batch, sectors, n) to (batch, sectors, sectors * n): starting from each sector in turn."""
    size = energies.shape[1] * energies.shape[2]
    return energies.flatten(1).repeat(1, 2).unfold(1, size, energies.shape[2])[:, :-1]
