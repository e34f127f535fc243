"""A regular expression over a whole text, as an automaton over a recogniser's units."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from re import _parser  # type: ignore[attr-defined]
from typing import Any, NamedTuple

import numpy as np

from fahr.errors import FahrError
from fahr.text.normalize import ARABIC_DIGITS, DIGITS, LATIN_DIGITS, ZWNJ
from fahr.text.units import written

DEAD = 0
MOST_PLACES, MOST_STATES = 4000, 2000

_ALIKE = ["یيى", "کك", *map("".join, zip(DIGITS, ARABIC_DIGITS, LATIN_DIGITS, strict=True))]
_SPELLINGS = {character: group for group in _ALIKE for character in group}
_CATEGORIES = {"DIGIT": r"\d", "SPACE": r"\s", "WORD": rf"[\w{ZWNJ}]"}
_CLASS = re.compile(r"\[(\^?\]?[^\]]*)")
_UNSUPPORTED = {
    "ASSERT": "lookahead or lookbehind",
    "ASSERT_NOT": "lookahead or lookbehind",
    "AT": r"\b, \B, or ^ and $ inside the text",
    "GROUPREF": "backreferences",
    "GROUPREF_EXISTS": "conditions",
    "POSSESSIVE_REPEAT": "possessive counts",
    "ATOMIC_GROUP": "atomic groups",
}

Node = tuple[Any, Any]  # an operation of Python's parser, and its argument


class Automaton(NamedTuple):
    """Deterministic. State 0 is dead, and state 1 the start."""

    moves: np.ndarray  # (states, units) the next state
    ends: np.ndarray  # (states,) bool


class Pattern:
    """Python's syntax. All spellings of one unit match alike, so 0, ۰ and ٠ do."""

    def __init__(self, expression: str) -> None:
        self.expression = expression
        # Places in the expression; each has free steps to others, or takes one character.
        self._free: list[list[int]] = [[]]
        self._takes: dict[int, tuple[Node, int]] = {}
        self._end = self._lay(self._parse(), 0, first=True, last=True)
        if not self._takes:
            raise self.refusal("it matches no text that can be written")
        self._start = self._closure([0])
        self._steps: dict[tuple[frozenset[int], str], frozenset[int]] = {}  # those taken so far

    def matches(self, text: str) -> bool:
        """Whether the whole text does, in any spelling."""
        places = self._start
        for unit in written(text):
            if (onward := self._steps.get((places, unit))) is None:
                steps = (self._takes[place] for place in places - {self._end})
                onward = self._closure(after for node, after in steps if _matches(node, unit))
                self._steps[places, unit] = onward
            places = onward
        return self._end in places

    def refusal(self, reason: str) -> FahrError:
        shown = self.expression if len(self.expression) < 80 else self.expression[:76] + "..."
        return FahrError(f"pattern '{shown}': {reason}")

    def too_large(self) -> FahrError:
        return self.refusal(
            "too large to compile; use smaller counts, or a lexicon for a long list"
        )

    def automaton(self, units: Sequence[str]) -> Automaton:
        """Accepts the matching texts, in logical order. A unit may be a ligature."""
        spellings = [written(unit) or unit for unit in units]
        characters = list(dict.fromkeys("".join(spellings)))
        moves, ends = self._by_character(characters)
        columns = []
        for spelling in spellings:
            columns.append(np.arange(len(moves), dtype=np.int32))
            for character in spelling:
                columns[-1] = moves[columns[-1], characters.index(character)]
        return Automaton(np.stack(columns, 1), ends)

    def _by_character(self, units: Sequence[str]) -> Automaton:
        tests = {repr(node): node for node, _ in self._takes.values()}
        passed = {key: [_matches(node, unit) for unit in units] for key, node in tests.items()}
        for key, (operation, code) in tests.items():
            if not any(passed[key]):
                what = (
                    repr(chr(code)) if operation.name == "LITERAL" else "any character of a class"
                )
                raise self.refusal(f"this model has not learned {what}")
        columns, kinds = np.unique(list(passed.values()), axis=1, return_inverse=True)
        taken = {key: np.flatnonzero(row).tolist() for key, row in zip(tests, columns, strict=True)}
        steps = {place: (taken[repr(node)], to) for place, (node, to) in self._takes.items()}

        sets: list[frozenset[int]] = [frozenset(), self._start]
        numbers, moves = {places: n for n, places in enumerate(sets)}, []
        for places in sets:
            onward: list[list[int]] = [[] for _ in range(columns.shape[1])]
            for place in places - {self._end}:
                for kind in steps[place][0]:
                    onward[kind].append(steps[place][1])
            for reached in map(self._closure, onward):
                if reached not in numbers:
                    numbers[reached] = len(sets)
                    sets.append(reached)
                moves.append(numbers[reached])
            if len(sets) > MOST_STATES:
                raise self.too_large()
        table = np.array(moves, np.int32).reshape(len(sets), -1)[:, kinds.ravel()]
        return Automaton(table, np.array([self._end in places for places in sets]))

    def _parse(self) -> list[Node]:
        text = unicodedata.normalize("NFC", self.expression)
        text = re.sub(r"(?<=\{)[\d,،]+(?=\})", lambda count: _in_ascii(count[0]), text)
        for members in _CLASS.findall(re.sub(r"(?s)\\.", "x", text)):  # Python would only warn
            if members.startswith("[") or re.search(r"--|&&|~~|\|\|", members.lstrip("^")[1:]):
                raise self.refusal("nested sets and set operations are not supported")
        try:
            parsed = _parser.parse(text)
        except (OverflowError, RecursionError):
            raise self.too_large() from None
        except re.error as error:
            raise self.refusal(str(error)) from None
        if parsed.state.flags & ~(re.UNICODE | re.VERBOSE):
            raise self.refusal("flags are not supported")
        return parsed

    def _lay(self, nodes: Sequence[Node], place: int, first: bool, last: bool) -> int:
        """Add nodes after a place, and give their last. `first`, `last`: of the whole text."""
        for number, (operation, argument) in enumerate(nodes):
            edges = first and number == 0, last and number == len(nodes) - 1
            match operation.name:
                case "LITERAL" if not chr(argument).isspace() and chr(argument) != ZWNJ:
                    for unit in written(chr(argument)):  # none for a vowel mark
                        place = self._take((operation, ord(unit)), place)
                case "LITERAL" | "NOT_LITERAL" | "IN" | "ANY":
                    place = self._take((operation, argument), place)
                case "SUBPATTERN" if any(argument[1:3]):
                    raise self.refusal("flags are not supported")
                case "SUBPATTERN":
                    place = self._lay(argument[3], place, *edges)
                case "BRANCH":
                    place = self._after(*(self._lay(way, place, *edges) for way in argument[1]))
                case "MAX_REPEAT" | "MIN_REPEAT":
                    place = self._repeat(place, *argument)
                case "AT" if ("BEGINNING" in argument.name and edges[0]) or (
                    "END" in argument.name and edges[1]
                ):
                    pass
                case name:
                    raise self.refusal(f"not supported: {_UNSUPPORTED.get(name, name.lower())}")
        return self._after(place)

    def _repeat(self, place: int, least: int, most: int, nodes: Sequence[Node]) -> int:
        for _ in range(least):
            place = self._lay(nodes, place, False, False)
        if most == _parser.MAXREPEAT:
            loop = self._after(place)
            self._free[self._lay(nodes, loop, False, False)].append(loop)
            return self._after(loop)
        stops = [place]
        for _ in range(most - least):
            stops.append(self._lay(nodes, stops[-1], False, False))
        return self._after(*stops)

    def _take(self, node: Node, place: int) -> int:
        before, after = self._after(place), self._after()
        self._takes[before] = node, after
        return after

    def _after(self, *places: int) -> int:
        """A new place, a free step from these."""
        if len(self._free) > MOST_PLACES:
            raise self.too_large()
        for place in places:
            self._free[place].append(len(self._free))
        self._free.append([])
        return len(self._free) - 1

    def _closure(self, places: Iterable[int]) -> frozenset[int]:
        """Where free steps lead: the places that take a character, and the end."""
        seen = set(places)
        waiting = list(seen)
        while waiting:
            fresh = set(self._free[waiting.pop()]) - seen
            seen |= fresh
            waiting += fresh
        return frozenset(place for place in seen if place in self._takes or place == self._end)


def _matches(node: Node, unit: str) -> bool:
    operation, argument = node
    codes = [ord(spelling) for spelling in _SPELLINGS.get(unit, unit)]
    match operation.name:
        case "LITERAL":
            return argument in codes
        case "NOT_LITERAL":
            return argument not in codes
        case "RANGE":
            return any(argument[0] <= code <= argument[1] for code in codes)
        case "CATEGORY":
            inside = re.fullmatch(_CATEGORIES[argument.name.rpartition("_")[2]], unit)
            return bool(inside) != ("_NOT_" in argument.name)
        case "IN":
            negated = argument[0][0].name == "NEGATE"
            return any(_matches(item, unit) for item in argument[negated:]) != negated
    return True


def _in_ascii(count: str) -> str:
    return "".join(str(int(c)) if c.isdigit() else "," for c in count)
