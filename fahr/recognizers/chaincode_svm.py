"""Alaei, Nagabhushan and Pal: chain-code frequencies and two levels of SVMs."""

from functools import partial
from typing import Annotated, Literal

import numpy as np
import torch
from msgspec import Meta, Struct
from torch import Tensor
from torch.nn import functional as F

from fahr.drawing.pictures import picture
from fahr.errors import FahrError
from fahr.features.glyph import block_counts, contour_steps, gradient_histograms, transition_rates
from fahr.imaging.geometry import resize
from fahr.imaging.glyph import frame_glyph
from fahr.imaging.ink import Mask
from fahr.imaging.tails import remove_tail
from fahr.models.cascade import Cascade
from fahr.models.svm import SVM
from fahr.ops.augment import distort
from fahr.ops.glyphs import deslant, vary_glyphs
from fahr.ops.padded import Padded
from fahr.reading.results import Panel
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.settings import Amount, Count, Settings, Share, Size
from fahr.recognizers.shared.stages import SolverStage, Stage
from fahr.text.lexicon import Lexicon

View = Literal["whole", "transitions", "head"]

LONGEST_SIDE = 256  # a larger scan is reduced first, which bounds a batch's memory


class Group(Struct, frozen=True, forbid_unknown_fields=True):
    """Look-alike labels, and what the second level tells them apart by."""

    labels: Annotated[tuple[str | int, ...], Meta(min_length=2)]
    by: View = "whole"


PAPER_GROUPS = (Group(("۰", "۱"), "transitions"), Group(("۲", "۳", "۴"), "head"))


class ChaincodeSettings(Settings, frozen=True):
    features: Literal["chain_codes", "gradients"] = "chain_codes"
    size: Annotated[int, Meta(ge=8, le=LONGEST_SIDE)] = 49
    blocks: Annotated[int, Meta(ge=1, le=16)] = 7
    groups: tuple[Group, ...] | None = None
    cost: Annotated[float, Meta(gt=0, le=1000)] = 10.0
    gamma: Annotated[float, Meta(gt=0, le=1e4)] = 0.7
    components: Size | None = None
    smoothing: Annotated[float, Meta(ge=1, le=1e4)] = 1.7
    speck: Count = 9
    tail_width: Amount = 1.5
    directions: Annotated[int, Meta(ge=2, le=32)] = 8
    pen: Share = 0.08
    deslant: Share = 0.5
    distortion: Amount = 1.1
    fine_pen: Share = 0.15


class ChaincodeSVM(Recognizer):
    """For chain codes, ink is (1, height, width) as scanned, with the head as a second layer if a
    group needs it. For gradients it is (size, size).
    """

    name = "chaincode_svm"
    settings_type = ChaincodeSettings
    reads = "digits"
    settings: ChaincodeSettings

    def __init__(self, settings: ChaincodeSettings, labels: Lexicon) -> None:
        super().__init__(settings, labels)
        self.by_gradients = settings.features == "gradients"
        self.groups = self._groups()
        self.uses_head = any(by == "head" for _, by in self.groups)
        width = (settings.directions if self.by_gradients else 4) * settings.blocks**2
        views = {
            "whole": slice(0, width),
            "transitions": slice(width, width + 2),
            "head": slice(width + 2, 2 * width + 2),
        }
        svm = partial(SVM, cost=settings.cost, gamma=settings.gamma, components=settings.components)
        groups = [(members, views[by]) for members, by in self.groups]
        self.cascade = Cascade(len(labels), views["whole"], groups, svm)

    def prepare(self, mask: Mask) -> np.ndarray:
        settings = self.settings
        if self.by_gradients:
            return frame_glyph(mask, settings.size, settings.pen)
        if (excess := max(mask.shape) / LONGEST_SIDE) > 1:
            mask = resize(mask, *(max(round(side / excess), 1) for side in mask.shape)) > 0
        if self.uses_head:
            return np.stack([mask, remove_tail(mask, settings.speck, settings.tail_width)])
        return mask[None]

    def extract(self, ink: Padded, temperature: float = 0.0) -> Padded:
        settings = self.settings
        if self.by_gradients:
            upright = deslant(ink.values, settings.deslant)
            return Padded.whole(gradient_histograms(upright, settings.directions, settings.blocks))
        whole, *head = (
            block_counts(self._contour(layer, temperature), settings.blocks)
            for layer in ink.values.unbind(1)
        )
        return Padded.whole(torch.cat([whole, transition_rates(ink.values[:, 0]), *head], 1))

    def score(self, features: Padded, lexicon: Lexicon, temperature: float = 0.0) -> Tensor:
        return self.narrow(self.cascade(features.values), lexicon)

    def stages(self, samples: int) -> list[Stage]:
        def solve(features: Padded, targets: Tensor, share: slice) -> dict[str, Tensor]:
            return self.cascade.solve(features.values, targets, share)

        return [SolverStage("svm", solve, self.cascade.update)]

    def augment(self, ink: Padded) -> Padded:
        strength = self.settings.distortion
        if self.by_gradients:
            return Padded.whole(vary_glyphs(ink.values, strength, self.settings.fine_pen))
        margin = max(ink.values.shape[2:]) // 4  # the scans are cropped, and bending needs room
        layers, sizes = F.pad(ink.values, (margin,) * 4).unbind(1), ink.sizes[:, 1:] + 2 * margin
        bent = [distort(Padded(layer, sizes), strength).values for layer in layers]
        return Padded.whole(torch.stack(bent, 1))

    @torch.no_grad()
    def explain(self, mask: Mask, label: str) -> list[Panel]:
        ink = self.batch([mask]).values
        if self.by_gradients:
            seen = {"Standard frame": ink, "Less slant": deslant(ink, self.settings.deslant)}
            return [Panel(title, picture(one[0].cpu().numpy(), 6)) for title, one in seen.items()]
        contours = self._contour(ink[0]).sum(1).cpu().numpy()
        panels = [Panel("Contour", picture(contours[0], 4))]
        by = next((by for members, by in self.groups if self.labels.index(label) in members), None)
        if by == "head":
            panels.append(Panel("Contour without the tail", picture(contours[1], 4)))
        if by == "transitions":
            down, across = transition_rates(ink[:, 0])[0].tolist()
            lines = (f"down: {down:.3f}", f"across: {across:.3f}")
            panels.append(Panel("Transitions for each pixel of the box", lines=lines))
        return panels

    def _contour(self, ink: Tensor, temperature: float = 0.0) -> Tensor:
        return contour_steps(ink, self.settings.size, self.settings.smoothing, temperature)

    def _groups(self) -> list[tuple[list[int], View]]:
        """The groups as set; by default the paper's, if chain codes are to read the ten digits."""
        groups = self.settings.groups
        if groups is None:
            digits = len(self.labels) == 10 and all(str(d) in self.labels for d in range(10))
            groups = PAPER_GROUPS if digits and not self.by_gradients else ()
        named = [str(label) for group in groups for label in group.labels]
        if unknown := [label for label in named if label not in self.labels]:
            raise FahrError(f"model.groups: {unknown[0]!r} is not a label of the training data")
        if len(Lexicon(named)) < len(named):
            raise FahrError("model.groups: a label is named twice")
        if self.by_gradients and any(group.by != "whole" for group in groups):
            raise FahrError("model.groups: transitions and head need model.features=chain_codes")
        return [([self.labels.index(str(one)) for one in g.labels], g.by) for g in groups]
