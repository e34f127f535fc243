"""A pattern as graphs in visual order, from right to left.

Numbers and Latin words lie the other way. Where one such run ends is partly the writer's choice,
so each of a few layouts has its graph.
"""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fahr.decoding.bidi_runs import Runs
from fahr.decoding.search.graph import Graph, first_arcs
from fahr.text.direction import is_right_to_left, mirror
from fahr.text.pattern import DEAD, Automaton, Pattern

MOST_STATES = 50_000
SEPARATORS = "/.,:،٫٬"

LETTER, RUNNING, JOINING, NEUTRAL = range(4)


class BidiLayout(NamedTuple):
    """Which units make runs that lie from left to right."""

    worded: bool  # the text has an Arabic letter; if not, it is one run
    wide: bool = False  # a run crosses all but Arabic letters, and not just one separator

    def role(self, unit: str) -> int:
        if unit[0].isalpha() and is_right_to_left(unit):
            return LETTER
        if not self.worded or unicodedata.bidirectional(unit[0]) in ("L", "EN", "AN"):
            return RUNNING if unit.isalnum() or not self.worded else JOINING
        return JOINING if self.wide or unit in SEPARATORS else NEUTRAL

    def logical(self, visual: Sequence[str]) -> list[tuple[int, str]]:
        """The units in logical order, each with its place in visual order."""
        roles = [self.role(unit) for unit in visual]
        ordered, start, end = list(enumerate(visual)), 0, 0  # of the latest run
        for place in (place for place, role in enumerate(roles) if role == RUNNING):
            gap = roles[end:place]
            if not end or set(gap) - {JOINING} or (len(gap) > 1 and not self.wide):
                start = place
            end = place + 1
            ordered[start:end] = [(n, mirror(visual[n])) for n in reversed(range(start, end))]
        return ordered


LAYOUTS = (BidiLayout(worded=False), BidiLayout(worded=True), BidiLayout(worded=True, wide=True))


def pattern_graphs(pattern: Pattern, units: Sequence[str]) -> dict[BidiLayout, Graph]:
    """For frames over a blank and these units. A layout that adds no text is left out."""
    logical = pattern.automaton(units)
    found: dict[bytes, tuple[BidiLayout, Automaton]] = {}
    has_letters = logical.moves[:, [LAYOUTS[0].role(unit) == LETTER for unit in units]].any()
    for layout in LAYOUTS if has_letters else LAYOUTS[:1]:
        if (visual := _in_visual_order(logical, units, layout)) is None:
            if layout.wide:  # the rarest layout, and by far the largest
                continue
            raise pattern.too_large()
        visual = _smallest(visual)
        if visual.moves.any():
            found.setdefault(visual.moves.tobytes() + visual.ends.tobytes(), (layout, visual))
    if not found:
        raise pattern.refusal("it matches nothing that this model can write")
    return {layout: _graph(visual) for layout, visual in found.values()}


class _Place(NamedTuple):
    """How far a reading from the right has come in the logical automaton."""

    state: int  # if the open run is complete
    worded: bool
    run: int | None = None  # the open run so far, by its number in `Runs`
    joined: bool = False  # its last unit only belongs to it if more follow


def _in_visual_order(
    logical: Automaton, units: Sequence[str], layout: BidiLayout
) -> Automaton | None:
    """The automaton of the same texts in visual order, unless it is too large."""
    numbers = {unit: number for number, unit in enumerate(units)}
    mirrored = logical.moves[:, [numbers.get(mirror(unit), numbers[unit]) for unit in units]]
    roles = [layout.role(unit) for unit in units]
    columns, kinds = np.unique([roles, *logical.moves, *mirrored], axis=1, return_inverse=True)
    roles, (onward, backward) = columns[0], np.split(columns[1:].astype(np.int16), 2)
    in_runs = (roles == RUNNING) | (roles == JOINING)
    moves_in_runs, run_units = np.unique(backward * in_runs, axis=1, return_inverse=True)
    # After a run that is the whole text, all that matters is whether it matches.
    outcomes = np.arange(len(onward)) if layout.worded else logical.ends * logical.ends.argmax()
    runs, dead = Runs(moves_in_runs, outcomes), _Place(DEAD, False)

    def step(place: _Place, kind: int) -> _Place:
        role, state = roles[kind], int(onward[place.state, kind])
        joins = role == JOINING and place.run is not None and (layout.wide or not place.joined)
        if role == RUNNING or joins:
            run = runs.empty(place.state) if place.run is None else place.run
            run = runs.longer(run, int(run_units.flat[kind]))
            state = state if joins else runs.state(run)
            return dead if state == run == DEAD else _Place(state, place.worded, run, bool(joins))
        if state == DEAD or (role == LETTER and not layout.worded):
            return dead
        return _Place(state, place.worded or role == LETTER)

    places = [dead, _Place(1, False)]
    known, moves = {place: number for number, place in enumerate(places)}, []
    for place in places:
        for reached in (step(place, kind) for kind in range(len(roles))):
            if reached not in known:
                known[reached] = len(places)
                places.append(reached)
            moves.append(known[reached])
        if max(len(places), len(runs)) > MOST_STATES:
            return None
    ends = [logical.ends[place.state] and place.worded == layout.worded for place in places]
    return Automaton(np.reshape(moves, (len(places), -1))[:, kinds.ravel()], np.array(ends))


def _smallest(automaton: Automaton) -> Automaton:
    """Moore's algorithm. States from which no end is reached merge with the dead one."""
    moves = np.unique(automaton.moves, axis=1)
    salt = np.random.default_rng(0).integers(2**63, size=moves.shape[1] + 1, dtype=np.uint64)
    groups, count = automaton.ends.astype(np.uint64), 0
    while True:
        signs = groups[moves] @ salt[1:] + groups * salt[0]
        _, members, inverse = np.unique(signs, return_index=True, return_inverse=True)
        groups = members.argsort().argsort()[inverse].astype(np.uint64)  # in order of first member
        if len(members) == count:
            break
        count = len(members)
    if groups[1] == DEAD:
        return Automaton(np.zeros_like(automaton.moves[:2]), np.zeros(2, bool))
    members.sort()
    return Automaton(groups[automaton.moves[members]].astype(np.int32), automaton.ends[members])


def _graph(automaton: Automaton) -> Graph:
    moves, ends = automaton
    to_go, reached, distinct = np.where(ends, 0, len(ends)), ends, np.unique(moves, axis=1)
    for arcs in range(1, len(ends)):
        reached = reached[distinct].any(1) & (to_go > arcs)
        to_go[reached] = arcs
    sources, units = np.nonzero(moves != DEAD)
    symbols, targets = units.astype(np.int32) + 1, moves[sources, units]
    return Graph(1, first_arcs(sources, len(ends)), symbols, targets, to_go.astype(np.int32))
