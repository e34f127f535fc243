"""Muon (Jordan et al.) for convolution kernels, with AdamW for all other parameters.

torch's own Muon takes only matrices, and Lightning steps a single optimiser.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from fahr.ops.devices import cpu_has_bfloat16


class Muon(torch.optim.AdamW):
    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        loss = closure() if closure else None
        for group in self.param_groups:
            for parameter in group["params"]:
                if parameter.grad is not None and parameter.ndim == 4 and parameter.shape[1] > 1:
                    self._move_kernel(parameter, parameter.grad, group)
                    parameter.grad = None  # so that AdamW passes over it
        super().step()
        return loss

    @torch.no_grad()
    def _move_kernel(self, kernel: Tensor, gradient: Tensor, group: dict[str, Any]) -> None:
        state, momentum = self.state[kernel], group["betas"][0]
        if not state:
            state.update(step=torch.tensor(0.0), average=torch.zeros_like(kernel))
        state["average"].lerp_(gradient, 1 - momentum)
        direction = orthogonalized(gradient.lerp(state["average"], momentum).flatten(1))
        size = 0.2 * max(direction.shape) ** 0.5  # as large a step as AdamW's, so one rate serves
        kernel.mul_(1 - group["lr"] * group["weight_decay"])
        kernel.sub_(direction.view(kernel.shape), alpha=group["lr"] * size)


def orthogonalized(matrix: Tensor) -> Tensor:
    """The matrix with its singular values pushed towards one, by Newton-Schulz steps."""
    fast = not matrix.is_cpu or cpu_has_bfloat16()
    x = (matrix / (matrix.norm() + 1e-7)).to(torch.bfloat16 if fast else matrix.dtype)
    for _ in range(5):
        gram = x @ x.T
        x = x.addmm(gram.addmm(gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x
