"""The orders in which a pen may have drawn the strokes."""

from dataclasses import dataclass

from fahr.features.strokes.skeleton import Forks, Stroke, routes_from

RIGHT, LEFT, TOP, BOTTOM = 1, -1, -1j, 1j
# Where writing starts and where it stops.
COURSES = (
    (RIGHT, LEFT),
    (RIGHT + TOP, LEFT + BOTTOM),
    (RIGHT + TOP, BOTTOM),
    (TOP, BOTTOM),
    (RIGHT, BOTTOM),
    (TOP, LEFT),
    (LEFT + TOP, BOTTOM),
)


@dataclass(frozen=True, slots=True)
class Move:
    """One pass of the pen along a stroke."""

    corners: list[complex]
    names: str  # the primitive of each line
    onward: bool  # on the way from start to stop, rather than round a loop or along a branch
    thick: bool = False  # a table's word for a filled loop or tooth


def pen_paths(forks: Forks) -> list[list[Move]]:
    """One path over all the strokes for each likely pair of a start and a stop."""
    tips = _tips(forks)
    pairs = []
    for origin, goal in COURSES:
        start = _farthest(tips, origin)
        others = {tip: place for tip, place in tips.items() if tip != start}
        pairs.append((start, _farthest(others or tips, goal)))
    top = min(forks, key=lambda fork: fork.imag)
    if len(forks[top]) > 1 and all(stroke.loop for stroke in forks[top]):
        pairs.append((top, top))
    return [_walk(start, stop, forks) for start, stop in dict.fromkeys(pairs)]


def _tips(forks: Forks) -> dict[complex, complex]:
    """Where a pen can land or lift, with the place that stands for it: free ends, and loops."""
    tips = {}
    for fork, meeting in forks.items():
        loops = [stroke.loop for stroke in meeting if stroke.loop]
        if len(meeting) == 1 or 0 < len(loops) < len(meeting):
            tips[fork] = 2 * loops[0] - fork if loops else fork
    return tips or {fork: fork for fork in list(forks)[:1]}


def _farthest(tips: dict[complex, complex], towards: complex) -> complex:
    return max(tips, key=lambda tip: (tips[tip] * towards.conjugate()).real)


def _walk(start: complex, stop: complex, forks: Forks) -> list[Move]:
    """From start to stop; at each fork, first round its loops, then out and back its branches."""
    route = routes_from(start, forks)[stop]
    stations = [start]
    for stroke in route:
        stations.append(stroke.beyond(stations[-1]))
    drawn = {stroke for stroke in route if not stroke.loop}
    moves = []
    for fork, onward in zip(stations, [*route, None], strict=True):
        moves += _detours(fork, forks, drawn, set(stations))
        if onward:
            moves.append(_along(onward, fork, onward=True))
    return moves


def _detours(fork: complex, forks: Forks, drawn: set[Stroke], later: set[complex]) -> list[Move]:
    moves: list[Move] = []
    waiting: list[complex | Move] = [fork]
    while waiting:
        here = waiting.pop()
        if isinstance(here, Move):
            moves.append(here)
            continue
        reached = [here]
        for stroke in _loops_at(here, forks, drawn):
            moves.append(Move(stroke.corners, "O" * len(stroke.names), False))
            reached += [end for end in stroke.ends if end not in later]
        for root in reversed(reached):
            for branch in forks[root]:
                if branch not in drawn:
                    drawn.add(branch)
                    tip = branch.beyond(root)
                    waiting += [_along(branch, tip), tip, _along(branch, root)]
    return moves


def _loops_at(fork: complex, forks: Forks, drawn: set[Stroke]) -> list[Stroke]:
    """The strokes of the loops that touch a fork, clockwise from it."""
    ring, trail = [], [fork]
    while trail:
        here = trail[-1]
        if left := [stroke for stroke in forks[here] if stroke.loop and stroke not in drawn]:
            stroke = max(left, key=lambda stroke: stroke.ends[0] == here)
            drawn.add(stroke)
            ring.append(stroke)
            trail.append(stroke.beyond(here))
        else:
            trail.pop()
    return ring


def _along(stroke: Stroke, start: complex, onward: bool = False) -> Move:
    way = 1 if stroke.ends[0] == start else -1
    return Move(stroke.corners[::way], stroke.names[::way], onward)
