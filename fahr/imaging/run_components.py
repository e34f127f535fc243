"""Connected components as level runs of ink. A page is mostly paper, which costs nothing here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fahr.imaging.components import LARGE, ConnectedComponents, Flags, Mask, runs

Window = tuple[int, int, int, int]  # left, top, right, bottom


@dataclass(eq=False)
class Runs:
    """The ink of a (height, width) mask, row by row and from left to right."""

    shape: tuple[int, ...]
    rows: np.ndarray
    starts: np.ndarray
    stops: np.ndarray  # each is the column after the run's last

    @classmethod
    def of(cls, mask: Mask) -> "Runs":
        found = cls(mask.shape, *runs(mask))
        found.mask = mask
        return found

    @classmethod
    def through(cls, shape: tuple[int, ...], x: np.ndarray, y: np.ndarray) -> "Runs":
        """Of pixels in the order of `np.nonzero`."""
        edges = np.flatnonzero(np.diff(y * (shape[1] + 1) + x, prepend=-2, append=-2) != 1)
        edges = edges if len(x) else edges[:0]
        return cls(shape, y[edges[:-1]], x[edges[:-1]], x[edges[1:] - 1] + 1)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Runs":
        return Runs(self.shape, self.rows[chosen], self.starts[chosen], self.stops[chosen])

    @cached_property
    def lengths(self) -> np.ndarray:
        return self.stops - self.starts

    @cached_property
    def middles(self) -> np.ndarray:
        return (self.starts + self.stops - 1) // 2

    @cached_property
    def mask(self) -> Mask:
        mask = np.zeros(self.shape, bool)
        mask.reshape(-1)[ranges(self.rows * self.shape[1] + self.starts, self.lengths)] = True
        return mask

    def pixels(self) -> tuple[np.ndarray, np.ndarray]:
        """The x and y of each, run by run."""
        return ranges(self.starts, self.lengths), self.rows.repeat(self.lengths)

    def within(self, window: Window) -> "Runs":
        """In the pixels of a window that holds them all."""
        left, top, right, bottom = window
        shape = bottom - top, right - left
        return Runs(shape, self.rows - top, self.starts - left, self.stops - left)

    def split(self, longest: int) -> tuple["Runs", np.ndarray]:
        """Pieces that are no longer than this, and the run that each is from."""
        counts = (self.lengths - 1) // longest + 1
        origins = np.arange(len(self)).repeat(counts)
        starts = self.starts[origins] + longest * ranges(np.zeros_like(counts), counts)
        stops = np.minimum(starts + longest, self.stops[origins])
        return Runs(self.shape, self.rows[origins], starts, stops), origins

    @cached_property
    def links(self) -> tuple[np.ndarray, np.ndarray]:
        """The upper and the lower run of each pair that touch, if only at a corner."""
        width = self.shape[1] + 1
        starts, stops = self.rows * width + self.starts, self.rows * width + self.stops
        first = stops.searchsorted(starts + width)
        counts = starts.searchsorted(stops + width, "right") - first
        return np.arange(len(self)).repeat(counts), ranges(first, counts)


@dataclass(eq=False)
class RunComponents:
    """It answers as `ConnectedComponents` does, but some of them can be taken without labelling."""

    runs: Runs
    owners: np.ndarray  # (runs,): the component of each, from 0

    @classmethod
    def of(cls, ink: Mask | Runs) -> "RunComponents":
        found = ink if isinstance(ink, Runs) else Runs.of(ink)
        if found.shape[0] * found.shape[1] < LARGE:
            labels = ConnectedComponents.of(found.mask).labels
            return cls(found, labels[found.rows, found.starts].astype(np.intp) - 1)
        from fahr.imaging.run_loops import join_runs

        return cls(found, join_runs(found.rows, found.starts, found.stops)[0])

    def __len__(self) -> int:
        return len(self.areas)

    @property
    def mask(self) -> Mask:
        return self.runs.mask

    @cached_property
    def areas(self) -> np.ndarray:
        return np.bincount(self.owners, self.runs.lengths).astype(np.int64)

    @cached_property
    def boxes(self) -> np.ndarray:
        """(components, 4): left, top, right, bottom."""
        sides = np.zeros((4, len(self)), np.int64)
        sides[:2] = max(self.runs.shape)
        np.minimum.at(sides[0], self.owners, self.runs.starts)
        np.minimum.at(sides[1], self.owners, self.runs.rows)
        np.maximum.at(sides[2], self.owners, self.runs.stops)
        np.maximum.at(sides[3], self.owners, self.runs.rows + 1)
        return sides.T

    @cached_property
    def sizes(self) -> np.ndarray:
        """(components, 2): width and height."""
        return self.boxes[:, 2:] - self.boxes[:, :2]

    @cached_property
    def outlines(self) -> np.ndarray:
        """(components,): the length of all edges, with each stair's step as a diagonal."""
        found, (upper, lower) = self.runs, self.runs.links
        starts, stops = found.starts[[upper, lower]], found.stops[[upper, lower]]
        steps = (starts[0] != starts[1]).astype(int) + (stops[0] != stops[1])
        inner = 2 * (stops.min(0) - starts.max(0)) + (2 - np.sqrt(2)) * steps
        edges = 2 * (self.areas + np.bincount(self.owners))
        return edges - np.bincount(self.owners[upper], inner, len(self)) - 4

    def runs_of(self, number: int) -> Runs:
        rows = slice(*self.runs.rows.searchsorted(self.boxes[number, 1::2]))
        return self.runs[rows][self.owners[rows] == number]

    def cropped(self, number: int) -> Mask:
        return self.runs_of(number).within(self.boxes[number].tolist()).mask

    def mask_of(self, keep: Flags) -> Mask:
        return self.subset(keep).mask

    def meeting(self, mask: Mask) -> Flags:
        """Those that have a pixel in another mask."""
        x, y = self.runs.pixels()
        return np.bincount(self.owners.repeat(self.runs.lengths), mask[y, x], len(self)) > 0

    def subset(self, keep: Flags) -> "RunComponents":
        return self if keep.all() else self.having(np.flatnonzero(keep[self.owners]))

    def having(self, chosen: np.ndarray) -> "RunComponents":
        """Only these runs. What is left of a component stays one."""
        owners = self.owners[chosen]
        return RunComponents(self.runs[chosen], (np.bincount(owners) > 0).cumsum()[owners] - 1)

    def within(self, window: Window) -> "RunComponents":
        return RunComponents(self.runs.within(window), self.owners)

    def split(self, longest: int) -> "RunComponents":
        """The same ink in short runs, each of which can stand for its pixels."""
        pieces, origins = self.runs.split(longest)
        return RunComponents(pieces, self.owners[origins])


def ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """So many numbers from each start on, in one array."""
    return (starts - counts.cumsum() + counts).repeat(counts) + np.arange(counts.sum())
