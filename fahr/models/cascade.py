"""Two levels of SVMs: first the group of look-alike classes, then the class within its group."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn

from fahr.models.svm import SVM


class Cascade(nn.Module):
    """(batch, features) to (batch, classes) scores.

    Each SVM sees its own view, a slice of the features. `groups` lists the classes and the view
    of each group, and any other class is a group by itself. `svm` makes one for (inputs, classes).
    """

    group_of: Tensor
    place_of: Tensor

    def __init__(
        self,
        classes: int,
        view: slice,
        groups: Sequence[tuple[Sequence[int], slice]],
        svm: Callable[[int, int], SVM],
    ) -> None:
        super().__init__()
        members = [list(group) for group, _ in groups]
        members += [[alone] for alone in range(classes) if not any(alone in m for m in members)]
        seats = {c: (g, place) for g, group in enumerate(members) for place, c in enumerate(group)}
        group_of, place_of = torch.tensor([seats[c] for c in range(classes)]).view(-1, 2).T
        self.register_buffer("group_of", group_of.contiguous(), persistent=False)
        self.register_buffer("place_of", place_of.contiguous(), persistent=False)
        self.views = [view, *(own for _, own in groups)]
        counts = [len(members), *(len(group) for group, _ in groups)]
        self.svms = nn.ModuleList(
            svm(own.stop - own.start, count) for own, count in zip(self.views, counts, strict=True)
        )

    def forward(self, features: Tensor) -> Tensor:
        """A class gets its group's score, less its lag behind the best in that group."""
        first, *second = (svm(features[:, view]) for svm, view in self._levels())
        scores = first[:, self.group_of]
        for group, within in enumerate(second):
            inside = self.group_of == group
            lag = within.amax(1, keepdim=True) - within
            scores = scores - lag[:, self.place_of * inside] * inside
        return scores

    def solve(self, features: Tensor, targets: Tensor, share: slice) -> dict[str, Tensor]:
        """Train a share of each SVM's machines. The shares' results add up."""
        groups, places = self.group_of[targets], self.place_of[targets]
        solutions = {}
        for level, (svm, view) in enumerate(self._levels()):
            rows = groups == level - 1 if level else slice(None)
            classes = places[rows] if level else groups
            solutions[str(level)] = svm.solve(features[rows, view], classes, share)
        return solutions

    def update(self, solutions: dict[str, Tensor], _epoch: int = 0) -> dict[str, Tensor]:
        for level, (svm, _) in enumerate(self._levels()):
            svm.update(solutions[str(level)])
        return {"support_vectors": torch.tensor(sum(len(s.support) for s, _ in self._levels()))}

    def _levels(self) -> list[tuple[SVM, slice]]:
        return list(zip(self.svms, self.views, strict=True))  # type: ignore[arg-type]
