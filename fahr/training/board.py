"""What TensorBoard shows. Only the first rank writes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from PIL import ImageOps
from pytorch_lightning.loggers import TensorBoardLogger
from torchvision.transforms.functional import pil_to_tensor
from torchvision.utils import make_grid

from fahr.drawing.pictures import picture
from fahr.evaluation.outcomes import Outcome, worst_errors
from fahr.evaluation.turning import load_turned
from fahr.recognizers.shared.stages import Progress
from fahr.training import ranks


class Board:
    def __init__(self, folder: Path) -> None:
        self.logger = TensorBoardLogger(folder, name="", version="", default_hp_metric=False)

    def record(self, progress: Progress, epoch: int) -> None:
        for tag, value in progress.items():
            if value.ndim == 0:
                self.logger.log_metrics({tag: value.item()}, epoch)
            else:
                shades = (value / value.max().clamp_min(1e-12)).cpu().numpy()
                enlarged = np.kron(shades, np.ones((16, 16)))
                self.logger.experiment.add_image(tag, enlarged, epoch, dataformats="HW")

    def show_misread(self, outcomes: Sequence[Outcome]) -> None:
        """A sheet of the surest errors, and their labels in the same order."""
        errors = worst_errors(outcomes, 24)
        if not errors or ranks.rank():
            return
        pictures = [picture(load_turned(error.sample.image).mask) for error in errors]
        tiles = [pil_to_tensor(ImageOps.pad(p, (192, 64), color="white")) for p in pictures]
        self.logger.experiment.add_image("misread", make_grid(torch.stack(tiles), nrow=4))
        lines = [f"1. `{error.sample.label}` read as `{error.answer}`" for error in errors]
        self.logger.experiment.add_text("misread", "\n".join(lines))

    def close(self, settings: Mapping[str, Any], results: Mapping[str, float]) -> None:
        """Put the settings beside the result, in the HParams tab."""
        self.logger.log_hyperparams(dict(settings), dict(results))
        self.logger.finalize("success")
