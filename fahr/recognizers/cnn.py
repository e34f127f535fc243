"""A small convolutional network on gradient planes, for digits and letters."""

import math
from typing import Annotated

import numpy as np
import torch
from msgspec import Meta
from torch import Tensor
from torch.nn import functional as F

from fahr.drawing.pictures import picture
from fahr.imaging.glyph import frame_glyph
from fahr.imaging.ink import Mask
from fahr.models.glyph_network import GlyphNetwork
from fahr.ops.glyphs import vary_glyphs
from fahr.ops.gradients import orientation_planes, sobel
from fahr.ops.padded import Padded
from fahr.reading.results import Panel
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.settings import Amount, Positive, Settings, Share, Size
from fahr.recognizers.shared.stages import GradientStage, Stage
from fahr.text.lexicon import Lexicon

DIRECTIONS = 8
MARGIN = 0.08  # room for distortion


class CNNSettings(Settings, frozen=True):
    size: Annotated[int, Meta(ge=16, le=256)] = 32
    pen: Share = 0.08
    channels: Size = 32
    epochs: Size | None = None
    batch_size: Size = 64
    rate: Positive = 0.008
    weight_decay: Amount = 0.1
    label_smoothing: Share = 0.1
    distortion: Amount = 0.9
    fine_pen: Share = 0.12


class CNN(Recognizer):
    """Ink is (size, size), features are (8, size / 2, size / 2), scores are log-probabilities."""

    name = "cnn"
    settings_type = CNNSettings
    reads = "digits"
    settings: CNNSettings

    def __init__(self, settings: CNNSettings, labels: Lexicon) -> None:
        super().__init__(settings, labels)
        self.network = GlyphNetwork(DIRECTIONS, len(labels), settings.channels)

    def prepare(self, mask: Mask) -> np.ndarray:
        return frame_glyph(mask, self.settings.size, self.settings.pen, MARGIN)

    def extract(self, ink: Padded, temperature: float = 0.0) -> Padded:
        """Fixed planes cost less than a learned first layer, and do better on few images."""
        return Padded.whole(F.avg_pool2d(orientation_planes(*sobel(ink.values), DIRECTIONS), 2))

    def score(self, features: Padded, lexicon: Lexicon, temperature: float = 0.0) -> Tensor:
        return self.narrow(self.network(features.values).log_softmax(1), lexicon)

    def augment(self, ink: Padded) -> Padded:
        settings = self.settings
        return Padded.whole(vary_glyphs(ink.values, settings.distortion, settings.fine_pen))

    def stages(self, samples: int) -> list[Stage]:
        settings = self.settings
        # Four times the images get twice the time: 33 epochs for 10,000 and 14 for 60,000.
        epochs = settings.epochs or min(math.ceil(3300 / math.sqrt(max(samples, 1))), 60)
        rates = [(list(self.network.parameters()), settings.rate)]
        batch_size, decay = settings.batch_size, settings.weight_decay
        return [GradientStage("network", self._loss, rates, epochs, batch_size, decay)]

    @torch.no_grad()
    def explain(self, mask: Mask, label: str) -> list[Panel]:
        ink = self.batch([mask])
        planes = torch.cat(self.extract(ink).values[0].unbind(), 1)
        return [
            Panel("Standard frame", picture(ink.values[0].cpu().numpy(), 6)),
            Panel("Gradient by direction", picture((planes / planes.max()).cpu().numpy(), 6)),
        ]

    def _loss(self, ink: Padded, targets: Tensor) -> Tensor:
        with torch.autocast(targets.device.type, enabled=False):  # positions need float32
            planes = self.extract(self.augment(ink)).values
        smoothing = self.settings.label_smoothing
        return F.cross_entropy(self.network(planes), targets, label_smoothing=smoothing)
