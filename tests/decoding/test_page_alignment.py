"""Frames that spell known letters, with the states 0 for a blank and 1 for a space."""

import numpy as np
import pytest

from fahr.decoding.page_alignment import align_words

UNITS = "_ abcdefghijklmnopqrstuvwxyz"
TEXT = "the cat sat on the mat while dogs bark"


def frames(line):
    states = [UNITS.index(unit) for letter in line for unit in f"{letter}__"]
    return np.where(np.eye(len(UNITS))[states], 0.0, -20.0)


def aligned(lines, text=TEXT, breaks=()):
    words = text.split()
    states = [[UNITS.index(letter) for letter in word] for word in words]
    found = align_words([*map(frames, lines)], states, [0, 1], breaks)
    return [" ".join(words[place] for place in places) for places in found]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("the cat sat|on the mat|while dogs bark", None),
        ("the|cat sat on the mat while dogs|bark", None),
        ("the cat sat|while dogs bark", None),  # a line was not found
        ("on the mat", None),
        ("the sat on|the mat dogs bark", None),  # the writer skipped words
        (
            "zzz|the cat sat|qqqq xx|on the mat while dogs bark|j",
            "|the cat sat||on the mat while dogs bark|",
        ),
        ("thecot sot|in th mot|whle dugs baark", "the cat sat|on the mat|while dogs bark"),
        ("the cat sat|zz zzz zzz|while dogs bark", "the cat sat|on the mat|while dogs bark"),
    ],
)
def test_each_line_gets_its_words(lines, expected):
    assert aligned(lines.split("|")) == (expected or lines).split("|")


@pytest.mark.parametrize(("place", "expected"), [(1, ["cat", "a dog"]), (2, ["cat a", "dog"])])
def test_a_line_break_decides_where_the_ink_does_not(place, expected):
    assert aligned(["cat z", "z dog"], "cat a dog", [place]) == expected


def test_no_lines_and_no_words():
    assert aligned([]) == []
    assert aligned(["cat", "dog"], "") == ["", ""]
