import random
import re

import numpy as np
import pytest
from scipy import ndimage

from fahr.data.composing import compose_numbers, compose_text
from fahr.data.sample import Sample
from fahr.errors import FahrError
from fahr.imaging.ink import Ink
from fahr.synthesis.fonts import Font
from fahr.synthesis.hand import Hand
from fahr.synthesis.numbers import compose, write_number
from fahr.synthesis.prose import Numbers, Prose, number
from fahr.synthesis.shapes import table
from fahr.synthesis.writing import DIGITS, FOREIGN, LETTERS, SIGNS, UNITS, write
from fahr.text.units import visual_text


def pieces(text, seed):
    """The boxes of a neat hand's pieces of ink, from right to left."""
    labels = ndimage.label(write(text, Hand(seed, 0)).mask, np.ones((3, 3)))[0]
    return sorted(ndimage.find_objects(labels), key=lambda box: -box[1].stop)


@pytest.mark.parametrize("hasty", [False, True])
def test_every_part_that_a_shape_names_exists(hasty):
    ways = [way for variants in table(hasty).values() for way in variants]
    named = {name for way in ways if type(way) is tuple for name in way}
    assert named
    assert named <= table(hasty).keys()


@pytest.mark.parametrize("seed", range(3))
def test_latin_runs_from_left_to_right(seed):
    (tall, _), (low, _) = pieces(visual_text("ml"), seed)
    assert tall.stop - tall.start > 1.3 * (low.stop - low.start)
    stem = write("L", Hand(seed, 0)).mask.sum(0).argmax()
    assert stem < 12


def test_a_number_has_one_style_of_digits_which_follows_the_language():
    def styles(language):
        samples = compose_text([Prose(["یک دو سه"], {}, language)], [], 3000, 0)
        lines = [s for s in samples if "۳" in s.label and re.search("[یوس]", s.label)]
        assert all(bool(s.shapes) == (s.image.digits == "ruqaa") for s in lines)
        return {sample.image.digits for sample in lines}

    assert "ruqaa" not in styles("fa")
    assert "persian" not in styles("ar")


@pytest.mark.parametrize("unit", LETTERS + DIGITS + SIGNS + FOREIGN)
def test_every_unit_is_written_in_every_position(unit):
    for seed, text in enumerate([unit, f"{unit}س", f"س{unit}س", f"س{unit}", f"ل{unit}"] * 2):
        assert write(text, Hand(seed)).mask.any()


def test_the_seed_fixes_the_image():
    first, again, other = (write("سلام ۱۲", Hand(seed)).mask for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("seed", range(5))
def test_letters_join_and_run_from_right_to_left(seed):
    assert len(pieces("سلس", seed)) == 1
    assert len(pieces("سل\u200cس", seed)) == 2
    (_, alef), (_, rest) = pieces("اسس", seed)
    assert alef.stop - alef.start < (rest.stop - rest.start) / 3


@pytest.mark.parametrize("seed", range(5))
def test_dots_lie_on_their_own_side(seed):
    def dot_is_above(text):
        dot, body = sorted(pieces(text, seed), key=lambda box: box[1].stop - box[1].start)
        return dot[0].start < body[0].start

    assert dot_is_above("نس")
    assert not dot_is_above("بس")


def test_what_cannot_be_written_is_named(tmp_path):
    with pytest.raises(FahrError, match="語"):
        write("語", Hand(0))
    (tmp_path / "a.ttf").write_text("no font")
    with pytest.raises(FahrError, match=r"a\.ttf: not a font"):
        Font.at(tmp_path / "a.ttf")


def test_prose_has_lines_words_letters_and_numbers_in_known_units():
    prose = Prose(["این یک جمله است", "with Latin"], {"كتاب": 5, "علي": 0, "abc": 9})
    labels = [sample.label for sample in compose_text([prose], [], 1000, 0)]
    assert set("".join(labels)) <= set(UNITS)
    for kind in (r"\S+( \S+){3,}", "کتاب", r"\D", r"\d+/\d+/\d+", r".*\(\d+\).*", "[A-Z]+"):
        assert any(re.fullmatch(kind, label) for label in labels)


def test_numbers_have_runs_of_zeros_and_thousands():
    chance = random.Random(0)
    numbers = [number(chance) for _ in range(500)]
    assert any(text.endswith("۰۰۰۰") for text in numbers)
    assert all(re.fullmatch(r"\d{1,3}(,\d{3})+", text) for text in numbers if "," in text)


def test_composed_digits_keep_their_order_and_sometimes_touch():
    wide, narrow = np.ones((40, 30), bool), np.ones((40, 8), bool)
    counts = []
    for seed in range(40):
        labels, count = ndimage.label(compose([wide, narrow], 40, Hand(seed)).mask)
        counts.append(count)
        if count == 2:
            left, right = sorted(
                (x.start, x.stop - x.start) for _, x in ndimage.find_objects(labels)
            )
            assert left[1] > 2 * right[1]
    assert set(counts) == {1, 2}


def test_composed_numbers_are_spelled_as_their_digits_and_need_them_all():
    digits = [Sample(str(n), Ink.of(np.ones((30, 9 + n), bool)), str(n)) for n in range(10)]
    samples = compose_numbers(digits, 50, 0)
    assert all(re.fullmatch("[0-9/:,%-]+", sample.label) for sample in samples)
    assert all(sample.image().mask.any() for sample in samples)
    with pytest.raises(FahrError, match="none of ۹"):
        compose_numbers(digits[:9], 5, 0)


def test_brackets_around_a_composed_number_lie_as_in_persian_text():
    digits = [Sample(d, Ink.of(np.ones((30, 12), bool)), d) for d in DIGITS]
    for sample in compose_numbers(digits, 10, 0, brackets=1):
        assert re.fullmatch(r"\(.+\)", sample.label)
        rightmost, *_, leftmost = visual_text(sample.label)
        assert (sample.image.parts[0], sample.image.parts[-1]) == (leftmost, rightmost)


def test_most_composed_numbers_have_one_writer():
    digits = [
        Sample(str(n), Ink.of(np.ones((30, width), bool)), str(n), f"writer {width}")
        for n in range(10)
        for width in (9, 15)
    ]
    strings = [s.image.parts for s in compose_numbers(digits, 400, 0) if len(s.label) > 7]
    hands = [len({part.shape for part in parts if not isinstance(part, str)}) for parts in strings]
    assert hands.count(1) > hands.count(2) > 0


@pytest.mark.parametrize("seed", range(5))
def test_digits_in_hands_of_their_own_run_from_left_to_right(seed):
    hand = Hand(seed)
    hand.digits = "arabic"
    mask = write_number("۸۸۸۰", hand).mask
    assert mask[:, : len(mask)].any(1).sum() > 1.5 * mask[:, -len(mask) // 8 :].any(1).sum()


def test_numbers_alone_have_no_letters():
    samples = compose_text([Numbers()], [], 100, 0)
    assert all(re.fullmatch(r"\d[\d/:,%-]*", sample.label) for sample in samples)
    assert {"persian", "ruqaa"} <= {sample.image.digits for sample in samples}
