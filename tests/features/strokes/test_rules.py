import hashlib

import pytest
import torch
from scipy import ndimage

from fahr.data.synthetic import LABELS
from fahr.errors import FahrError
from fahr.features.strokes.matching import LetterTable, Spans, Weights
from fahr.features.strokes.rendering import render
from fahr.features.strokes.rules import TABLES, draw, read_table
from fahr.features.strokes.sweeps import Column, walk


def test_a_shape_is_drawn_as_its_notation_says():
    moves = draw("V3 U8x2 s1x4 O4@12 H2* B1o")
    assert [move.corners[-1] for move in moves] == pytest.approx(
        [3j, -8 + 3j, -7 - 1j, -7 - 1j, -9 - 1j, -8]
    )
    assert max(corner.imag for corner in moves[1].corners) == pytest.approx(5)
    assert moves[3].corners[3] == pytest.approx(-5 + 1j)  # clockwise: three o'clock comes next
    assert [move.names[0] + "*" * move.thick for move in moves] == ["V", "U", "S", "O", "H*", "O"]


@pytest.mark.parametrize("form", ["isolated", "initial", "medial", "final"])
def test_each_table_has_every_letter_that_takes_its_form(form):
    never = "ادذرزژو" if form in ("initial", "medial") else ""
    letters = {rule.letter for rule in read_table(TABLES / f"{form}.yaml")}
    assert set(LABELS["letters"]) - letters == set(never)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[{letters: {ا: none}, shapes: [V8 X3]}]", "bad primitive 'X3'"),
        ("[{letters: {ا: none}, shapes: [V0]}]", "bad primitive 'V0'"),
        ("[{letters: {ا: 4 above}, shapes: [V8]}]", "bad dots '4 above'"),
        ("[{letters: {ا: none}}]", "shapes"),
        ("[{letters: {ا: none}, shapes: [V8], dots: 1}]", "unknown field `dots`"),
        ("[{letters: {ا: none}, shapes: [V8], edition: 9}]", "edition"),
        ("[{letters: {ا: none}, shapes: [V8], dots_at: 3}]", "dots_at"),
        ("[{letters", "line 1"),
        ("", "Expected `array`"),
    ],
)
def test_a_bad_table_names_the_file_and_the_cause(tmp_path, text, cause):
    (tmp_path / "mine.yaml").write_text(text, "utf-8")
    with pytest.raises(FahrError, match=rf"mine\.yaml: .*{cause}"):
        read_table(tmp_path / "mine.yaml")


def test_the_first_edition_never_changes():
    """Stored model files match these rules, and the synthesiser draws them."""
    rules = [
        (rule.letter, rule.shape, rule.dots, rule.pens, rule.cost)
        for form in ("digits", "isolated")
        for rule in read_table(TABLES / f"{form}.yaml", edition=1)
    ]
    assert hashlib.sha256(repr(rules).encode()).hexdigest()[:16] == "4d00547a3e976e25"


def test_a_table_with_nothing_of_the_edition_is_refused():
    with pytest.raises(FahrError, match="later edition"):
        read_table(TABLES / "mine.yaml", "[{letters: {ا: none}, shapes: [V8], edition: 2}]", 1)


@pytest.mark.parametrize("dots", ["1 above", "1 below"])
def test_a_rule_is_drawn_with_its_dot_in_place(dots):
    text = f"[{{letters: {{ب: {dots}}}, shapes: [H9], dots_at: 0.9, pens: [12, 14]}}]"
    [rule] = read_table(TABLES / "mine.yaml", text)
    apart = [mask for mask in render(rule, 8) if ndimage.label(mask)[1] == 2]
    assert len(apart) >= 4
    for mask in apart:
        pieces, _ = ndimage.label(mask)
        dot, body = sorted((pieces == 1, pieces == 2), key=lambda piece: piece.sum())
        (dot_y, dot_x), (body_y, body_x) = map(ndimage.center_of_mass, (dot, body))
        assert (dot_y < body_y) == (dots == "1 above")
        assert dot_x > body_x


def test_a_rule_matches_its_own_shape_at_any_size_and_dots_tell_its_letters_apart():
    table = LetterTable(read_table(TABLES / "isolated.yaml"), Weights(), joined=False)
    sweeps = torch.from_numpy(walk([draw("U100x50")] * 3))
    sweeps[0, 60, Column.BELOW], sweeps[1, 60, Column.ABOVE], sweeps[2, 60, Column.BELOW] = 1, 2, 3
    costs, letters = table(sweeps, Spans.whole(sweeps)).min(1)
    assert [table.letters[letter] for letter in letters] == ["ب", "ت", "پ"]
    assert costs.max() < 0.01
