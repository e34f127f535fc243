"""Thin a letter's body, split it into strokes at the forks, and find the loops."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from skimage.morphology import skeletonize

from fahr.features.strokes.lines import chain_code, name_lines, straighten
from fahr.imaging.ink import Mask

Links = dict[complex, list[complex]]


@dataclass(eq=False, slots=True)
class Stroke:
    """Straight lines from one end or fork to the next. In a loop, a stroke runs clockwise."""

    corners: list[complex]
    names: str  # the primitive of each line
    loop: complex | None = None  # the centre of the loop that it is part of

    @property
    def ends(self) -> tuple[complex, complex]:
        return self.corners[0], self.corners[-1]

    def beyond(self, end: complex) -> complex:
        return self.corners[-1] if end == self.corners[0] else self.corners[0]


Forks = dict[complex, list[Stroke]]  # the strokes that meet at each end or fork, lowest first
Routes = dict[complex, list[Stroke]]  # the strokes that lead to each end or fork


def find_strokes(body: Mask, band: float, spur: float) -> Forks:
    """The strokes of one connected piece of ink. Dead ends shorter than `spur` are dropped."""
    links = _link(skeletonize(body))
    if len(links) == 1:  # a dot, as the shortest of strokes
        (dot,) = links
        links = {dot: [dot + 1j], dot + 1j: [dot]}
    paths = _trace(links)
    spurs = [path for path in paths if len(path) <= spur and _is_dead_end(path, links)]
    if 0 < len(spurs) < len(paths):
        for path in spurs:
            for pixel in path[:-1] if len(links[path[0]]) == 1 else path[1:]:
                for neighbour in links.pop(pixel):
                    links[neighbour].remove(pixel)
        paths = _trace(links)

    forks: Forks = defaultdict(list)
    for path in sorted(paths, key=lambda path: -sum(path).imag / len(path)):
        corners = straighten(path, band)
        stroke = Stroke(corners, name_lines(chain_code(corners)))
        for end in dict.fromkeys(stroke.ends):
            forks[end].append(stroke)
    routes = routes_from(min(forks, key=lambda fork: fork.imag), forks)
    forks = {fork: forks[fork] for fork in routes}  # without islands inside a loop
    _mark_loops(forks, routes)
    return forks


def routes_from(start: complex, forks: Forks) -> Routes:
    """The way over the fewest strokes to each end and fork, and of such ways the lowest."""
    routes: Routes = {start: []}
    queue = [start]
    for fork in queue:
        for stroke in forks[fork]:
            if (beyond := stroke.beyond(fork)) not in routes:
                routes[beyond] = [*routes[fork], stroke]
                queue.append(beyond)
    return routes


def _link(skeleton: Mask) -> Links:
    """Each pixel's neighbours, less those links that would close a loop round nothing."""
    rows, columns = np.nonzero(skeleton)
    links: Links = {pixel: [] for pixel in (columns + 1j * rows).tolist()}
    for pixel, neighbours in links.items():
        right, below = pixel + 1 in links, pixel + 1j in links
        if below:
            steps = [1j, 1] if right and pixel + 1 + 1j not in links else [1j]
        else:
            steps = [1 if right else 1 + 1j] + ([] if pixel - 1 in links else [-1 + 1j])
        for step in steps:
            if pixel + step in links:
                neighbours.append(pixel + step)
                links[pixel + step].append(pixel)
    return links


def _trace(links: Links) -> list[list[complex]]:
    """The runs of pixels between ends and forks. With a loop, the top pixel counts as a fork."""
    top = next(iter(links))
    has_loop = sum(map(len, links.values())) >= 2 * len(links)
    stops = {p: None for p, near in links.items() if len(near) != 2 or (has_loop and p == top)}
    paths, walked = [], set()
    for stop in stops:
        for pixel in links[stop]:
            if (stop, pixel) not in walked:
                path = [stop, pixel]
                while path[-1] not in stops:
                    one, other = links[path[-1]]
                    path.append(other if one == path[-2] else one)
                walked.add((path[-1], path[-2]))
                paths.append(path)
    return paths


def _is_dead_end(path: list[complex], links: Links) -> bool:
    fewer, more = sorted((len(links[path[0]]), len(links[path[-1]])))
    return fewer == 1 and more > 2


def _mark_loops(forks: Forks, routes: Routes) -> None:
    """A stroke on no shortest route closes a loop with the routes to its two ends."""
    used = {route[-1] for route in routes.values() if route}
    for closing in dict.fromkeys(s for meeting in forks.values() for s in meeting if s not in used):
        one, other = (routes[end] for end in closing.ends)
        shared = set(one) & set(other)
        ring = [closing, *(stroke for stroke in one + other if stroke not in shared)]
        corners = [corner for stroke in ring for corner in stroke.corners]
        centre = sum(corners) / len(corners)
        for stroke in ring:
            stroke.loop, around = centre, [corner - centre for corner in stroke.corners]
            if sum((start.conjugate() * end).imag for start, end in pairwise(around)) < 0:
                stroke.corners, stroke.names = stroke.corners[::-1], stroke.names[::-1]
