"""Means and covariances from sums that add across batches."""

from torch import Tensor


def moment_sums(vectors: Tensor) -> dict[str, Tensor]:
    """For (count, features) vectors."""
    vectors = vectors.double()
    count = vectors.new_full((), len(vectors))
    return {"count": count, "sum": vectors.sum(0), "products": vectors.T @ vectors}


def mean_and_covariance(sums: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
    mean = sums["sum"] / sums["count"]
    return mean, sums["products"] / sums["count"] - mean.outer(mean)


def with_fixed_signs(axes: Tensor) -> Tensor:
    """Columns turned so that their largest entry is positive: an eigenvector's sign is luck."""
    return axes * axes.gather(0, axes.abs().argmax(0, keepdim=True)).sign()
