"""What the loggers get. Pictures go to TensorBoard only, and only the first rank writes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from PIL import ImageOps
from pytorch_lightning.loggers import Logger, TensorBoardLogger
from torch import Tensor
from torchvision.transforms.functional import pil_to_tensor
from torchvision.utils import make_grid

from fahr.drawing.pictures import picture
from fahr.evaluation.outcomes import Outcome, worst_errors
from fahr.evaluation.rotation import load_rotated
from fahr.ops.padded import Padded
from fahr.training import ranks


class RunLogger:
    def __init__(self, loggers: list[Logger]) -> None:
        self.loggers = loggers
        self.steps = 0  # of all gradient stages so far
        self._writing = [] if ranks.rank() else loggers

    def record(self, progress: Mapping[str, Tensor | float], epoch: int) -> None:
        """A scalar is a point on a curve over the epochs of all stages; a matrix is a picture."""
        values = {tag: torch.as_tensor(value) for tag, value in progress.items()}
        self._log({tag: value.item() for tag, value in values.items() if not value.ndim}, epoch)
        for tag, value in values.items():
            for writer in self._writers if value.ndim else []:
                shades = (value / value.max().clamp_min(1e-12)).cpu().numpy()
                writer.add_image(tag, np.kron(shades, np.ones((16, 16))), epoch, dataformats="HW")

    def step(self, scalars: dict[str, float]) -> None:
        self._log(scalars, self.steps)
        self.steps += 1

    def show_augmented(self, ink: Padded) -> None:
        for writer in self._writers:
            layers = [item.reshape(-1, *item.shape[-2:]).max(0) for item in ink.unbind()]
            writer.add_image("augmented", _sheet([layer.clip(0, 1) for layer in layers]))

    def show_misread(self, outcomes: Sequence[Outcome]) -> None:
        """A sheet of the surest errors, and their labels in the same order."""
        errors = worst_errors(outcomes, 24)
        for writer in self._writers if errors else []:
            writer.add_image("misread", _sheet([load_rotated(e.sample.image).mask for e in errors]))
            lines = [f"1. `{error.sample.label}` read as `{error.answer}`" for error in errors]
            writer.add_text("misread", "\n".join(lines))

    def close(self, settings: Mapping[str, Any], results: Mapping[str, float]) -> None:
        """Put the settings beside the result: for TensorBoard, in its HParams tab."""
        for logger in self._writing:
            if isinstance(logger, TensorBoardLogger):
                logger.log_hyperparams(dict(settings), dict(results))
            else:
                logger.log_hyperparams(dict(settings))
                logger.log_metrics(dict(results), self.steps)
            logger.save()
            logger.finalize("success")

    def _log(self, scalars: dict[str, float], step: int) -> None:
        for logger in self._writing if scalars else []:
            logger.log_metrics(scalars, step)

    @property
    def _writers(self) -> list[Any]:
        return [one.experiment for one in self._writing if isinstance(one, TensorBoardLogger)]


def _sheet(inks: Sequence[np.ndarray]) -> Tensor:
    """Tiles as wide as the writing mostly is: a row holds many letters, or one line."""
    aspect = np.quantile([ink.shape[1] / len(ink) for ink in inks], 0.75)
    width = int(np.clip(64 * aspect, 64, 1024))
    tiles = [pil_to_tensor(ImageOps.pad(picture(ink), (width, 64), color="white")) for ink in inks]
    return make_grid(torch.stack(tiles), nrow=1024 // width)
