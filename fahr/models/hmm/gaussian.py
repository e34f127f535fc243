"""HMM states with Gaussian-mixture emissions, for words that share them."""

import math

import torch
from torch import Tensor, nn

from fahr.models.hmm.chains import Chains
from fahr.ops.devices import at_once
from fahr.ops.logspace import log_sum

SCORES_AT_ONCE = 2**18  # frames * states * components
LEAST_COUNT = 1e-3


class GaussianStates(nn.Module):
    """Diagonal covariances. Frames are (batch, time, features), of about unit variance."""

    def __init__(self, states: int, features: int) -> None:
        super().__init__()
        self.transitions = nn.Parameter(torch.zeros(states, 3))  # logits
        self.weights = nn.Parameter(torch.zeros(states, 1))  # logits
        self.means = nn.Parameter(torch.zeros(states, 1, features))
        self.log_variances = nn.Parameter(torch.zeros(states, 1, features))

    def reset(self, means: Tensor) -> None:
        """One Gaussian of unit variance for each state, at (states, features) means."""
        self.means.data = means[:, None].to(self.means)
        self.log_variances.data = torch.zeros_like(self.means)
        self.weights.data = self.means.new_zeros(len(means), 1)
        if len(means) != len(self.transitions):
            self.transitions.data = self.means.new_zeros(len(means), 3)

    def forward(self, frames: Tensor) -> Tensor:
        """(batch, time, states) log densities."""
        natural = self._natural().transpose(0, 1).contiguous()
        most = at_once(frames.device, SCORES_AT_ONCE) // natural.shape[:2].numel()
        parts = _powers(frames).flatten(0, 1).split(max(most, 128))
        scores = []
        for part in parts:
            components = nn.functional.linear(part, natural.flatten(0, 1))
            scores.append(log_sum(components.unflatten(1, natural.shape[:2]), 1))
        return torch.cat(scores).unflatten(0, frames.shape[:2])

    def chains(self, states: Tensor) -> Chains:
        return Chains.of(states, self.transitions.log_softmax(1))

    def emissions(self, frames: Tensor, states: Tensor) -> Tensor:
        """(time, places, batch): each sequence under its own word's states (places, batch)."""
        return _own_densities(self._natural(), frames, states)

    def statistics(
        self, frames: Tensor, lengths: Tensor, states: Tensor, method: str
    ) -> dict[str, Tensor]:
        """Sums of a "linear" segmentation, of the "viterbi" path, or of "baum_welch"."""
        natural = self._natural().detach().requires_grad_()
        with torch.enable_grad():
            emissions = _own_densities(natural, frames, states)
        chains = self.chains(states)
        if method == "linear":
            occupancy = chains.evenly(frames.shape[1], lengths)
        else:
            occupancy = chains.occupancy(emissions.detach(), lengths, method == "viterbi")
        # A log density is linear in its natural parameters, so their gradient is the statistics.
        (sums,) = torch.autograd.grad(emissions, natural, occupancy.states)
        return {"sums": sums, **occupancy.statistics(states, lengths, len(natural))}

    @torch.no_grad()
    def update(self, statistics: dict[str, Tensor], floor: float = 0.0, prior: float = 0.0) -> None:
        """Re-estimate. `prior` frames of the pooled variance steady the rarely seen components."""
        size = self.means.shape[2]
        squares, sums, counts = statistics["sums"].split([size, size, 1], 2)
        seen, counts = counts > LEAST_COUNT, counts.clamp_min(LEAST_COUNT)
        means = sums / counts
        scatter = (squares - sums * means).clamp_min(0)
        pooled = scatter.sum((0, 1)) / counts.sum()
        variances = ((scatter + prior * pooled) / (counts + prior)).clamp_min(max(floor, 1e-6))
        self.means.copy_(means.where(seen, self.means))
        self.log_variances.copy_(variances.log().where(seen, self.log_variances))
        self.weights.copy_((counts / counts.sum(1, keepdim=True)).log()[..., 0])
        moves = statistics["moves"] + LEAST_COUNT + prior / 10
        self.transitions.copy_((moves / moves.sum(1, keepdim=True)).log())

    @torch.no_grad()
    def grow(self, components: int) -> None:
        """Split each state's heaviest components, up to this number and at most all of them."""
        have, size = self.means.shape[1:]
        heaviest = self.weights.topk(min(have, components - have)).indices
        index = heaviest[..., None].expand(-1, -1, size)
        signs = torch.randn(size, generator=torch.Generator().manual_seed(have)).sign()
        log_variances = self.log_variances.gather(1, index)
        nudge = 0.2 * (log_variances / 2).exp() * signs.to(self.means)
        means, halves = self.means.gather(1, index), self.weights.gather(1, heaviest) - math.log(2)
        self.means.data = torch.cat([self.means.scatter(1, index, means - nudge), means + nudge], 1)
        self.weights.data = torch.cat([self.weights.scatter(1, heaviest, halves), halves], 1)
        self.log_variances.data = torch.cat([self.log_variances, log_variances], 1)

    def _natural(self) -> Tensor:
        """(states, components, 2 * features + 1): the factors of x², x and 1 in the log density."""
        precisions = (-self.log_variances).exp()
        spread = (self.means**2 * precisions + self.log_variances + math.log(2 * math.pi)).sum(2)
        constant = self.weights.log_softmax(1) - spread / 2
        return torch.cat([-precisions / 2, self.means * precisions, constant[..., None]], 2)


def _powers(frames: Tensor) -> Tensor:
    return torch.cat([frames**2, frames, torch.ones_like(frames[..., :1])], -1)


def _own_densities(natural: Tensor, frames: Tensor, states: Tensor) -> Tensor:
    own = natural.index_select(0, states.T.clamp_min(0).flatten())
    components = own.view(len(frames), -1, natural.shape[2]) @ _powers(frames).mT
    return log_sum(components.unflatten(1, (len(states), -1)), 2).permute(2, 1, 0).contiguous()
