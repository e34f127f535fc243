"""How a recogniser describes its training. `fahr.training` runs the stages, one after another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from torch import Tensor, nn

from fahr.ops.padded import Padded

Statistics = dict[str, Tensor]
Progress = dict[str, Tensor]  # for TensorBoard: a scalar is a curve, a matrix a picture


@dataclass(frozen=True)
class StatisticsStage:
    """EM and its kin: statistics add across batches and ranks, then update the parameters once."""

    name: str
    gather: Callable[[Padded, Tensor, int], Statistics]  # features, targets (batch,), epoch
    update: Callable[[Statistics, int], Progress]  # the float64 sums, epoch
    epochs: int = 1
    validate: bool = True  # False while the recogniser cannot score yet
    on_ink: bool = False  # gather from ink: a gradient stage has made the cached features stale
    batch_size: int = 256


@dataclass(frozen=True)
class SolverStage:
    """A fit that needs all features at once. Each rank solves its share; the results are added."""

    name: str
    solve: Callable[[Padded, Tensor, slice], Statistics]  # features, targets, this rank's share
    update: Callable[[Statistics, int], Progress]
    epochs: int = 1
    validate: bool = True


@dataclass(frozen=True)
class GradientStage:
    """Gradient descent on normalised ink: by default AdamW under a one-cycle schedule."""

    name: str
    loss: Callable[[Padded, Tensor], Tensor]  # ink, targets (batch,) -> the batch's mean loss
    rates: Sequence[tuple[Sequence[nn.Parameter], float]]  # what moves, at which peak rate
    epochs: int
    batch_size: int = 64
    weight_decay: float = 0.0
    keep_best: bool = False  # end on the best validation epoch, counting the starting point
    validate: bool = True
    muon: bool = False  # orthogonalise the steps of convolution kernels: it learns in fewer epochs
    batch_columns: int | None = None  # if set, a batch has about so many, in any number of images
    batch_on_cpu: bool = False  # `loss` moves it, and so can read its sizes without a wait


Stage = StatisticsStage | SolverStage | GradientStage
