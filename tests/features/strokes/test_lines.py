import pytest

from fahr.features.strokes.lines import chain_code, name_lines, straighten


def test_a_wiggle_makes_no_line_but_a_corner_does():
    across = [complex(x, x // 3 % 2) for x in range(20)]
    down = [complex(20, y) for y in range(20)]
    assert chain_code(straighten(across + down, band=1.5)) == "06"
    assert len(straighten(across, band=0.5)) > 4


def test_chain_codes_have_margins_of_22_and_a_half_degrees():
    assert [chain_code([0, end]) for end in (10 - 4j, 10 - 5j, -1j, -10 + 4j, 1 + 1j)] == [*"01247"]


@pytest.mark.parametrize("code", ["45670", "460", "4570", "5670"])  # the paper's four kinds of C
def test_d_and_u_are_a_turned_c_drawn_either_way(code):
    for eighths, name in [(0, "C"), (2, "U"), (4, "D")]:
        turned = [(int(digit) + eighths) % 8 for digit in code]
        backwards = [(digit + 4) % 8 for digit in reversed(turned)]
        for digits in (turned, backwards):
            assert name_lines("".join(map(str, digits))) == name * len(code)


@pytest.mark.parametrize(("code", "names"), [("0527", "HSVB"), ("05670", "HCCCC"), ("17", "SB")])
def test_other_lines_are_named_by_their_angle(code, names):
    assert name_lines(code) == names
