"""The ruled lines of a page as straight rules, and the groups of them that may be a table's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fahr.imaging.ruled_lines import RuledLine, Ruling

# Letter heights.
DOUBLE_RULE = 0.8  # rules that are closer are one
LONGEST_BREAK = 8  # in a rule, as where a cell spans two columns
CORNER = 1.5  # a frame's rules end this close to each other

SIDE_BY_SIDE = 0.5  # of a table's longest vertical rule is the least of another
ROW_RULE = 0.6  # of the table's width, at the least
FIT_STEP = 7  # pixels of a line, of which one is used to fit it


@dataclass(frozen=True)
class Rule:
    """It lies at `offset + slope * along`. A horizontal one runs along x."""

    offset: float
    slope: float
    spans: tuple[tuple[float, float], ...] = ()  # where it is drawn

    @property
    def start(self) -> float:
        return min(start for start, _ in self.spans)

    @property
    def end(self) -> float:
        return max(end for _, end in self.spans)

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2

    def at(self, along: np.ndarray | float) -> np.ndarray:
        return np.asarray(self.offset + self.slope * along)

    def is_drawn(self, along: np.ndarray, slack: float) -> np.ndarray:
        return np.any([(a - slack < along) & (along < b + slack) for a, b in self.spans], axis=0)


@dataclass(frozen=True)
class Grid:
    vertical: list[Rule]  # from right to left
    horizontal: list[Rule]
    top: float
    bottom: float
    edges: np.ndarray  # the x of each vertical rule, halfway down
    closed: bool  # horizontal rules end at the outer vertical ones


def find_grids(ruling: Ruling, height: float) -> list[Grid]:
    """One for each group of vertical rules that stand side by side. `height` is a letter's."""
    vertical = _rules([line.transposed() for line in ruling.vertical], height)
    groups: list[list[Rule]] = []
    for rule in sorted(vertical, key=lambda rule: rule.start - rule.end):
        for group in groups:
            longest = group[0]
            shared = min(rule.end, longest.end) - max(rule.start, longest.start)
            if shared >= SIDE_BY_SIDE * (longest.end - longest.start):
                group.append(rule)
                break
        else:
            groups.append([rule])
    groups = [group for group in groups if len(group) > 1]
    horizontal = _rules(ruling.horizontal, height) if groups else []
    return [_grid(group, horizontal, CORNER * height) for group in groups]


def _grid(vertical: list[Rule], rules: list[Rule], corner: float) -> Grid:
    # Not as far as the longest, which may be the paper's margin.
    top, bottom = sorted(x.start for x in vertical)[1], sorted(x.end for x in vertical)[-2]
    vertical = sorted(vertical, key=lambda rule: -float(rule.at((top + bottom) / 2)))
    edges = np.array([rule.at((top + bottom) / 2) for rule in vertical])
    right, left = edges[[0, -1]]
    horizontal = [
        rule
        for rule in rules
        if min(rule.end, right) - max(rule.start, left) > ROW_RULE * (right - left)
        and top - corner < rule.at(edges.mean()) < bottom + corner
    ]
    framing = sum(max(abs(x.start - left), abs(x.end - right)) < corner for x in horizontal)
    return Grid(vertical, horizontal, top, bottom, edges, bool(framing > 1))


def _rules(lines: Sequence[RuledLine], height: float) -> list[Rule]:
    """Of horizontal lines. The pieces of a broken or double one are joined."""
    rules: list[Rule] = []
    for line in sorted(lines, key=lambda line: -line.length):
        slope, offset = np.polyfit(line.x[::FIT_STEP], line.y[::FIT_STEP], 1)
        new = Rule(offset, slope, ((line.start, line.start + line.length),))
        for place, rule in enumerate(rules):
            in_line = abs(rule.at(new.middle) - new.at(new.middle)) < DOUBLE_RULE * height
            if in_line and max(rule.start - new.end, new.start - rule.end) < LONGEST_BREAK * height:
                rules[place] = replace(rule, spans=rule.spans + new.spans)
                break
        else:
            rules.append(new)
    return rules
