import numpy as np

from fahr.imaging.ruled_lines import find_ruling
from fahr.imaging.straight_lines import find_straight_lines


def table():
    mask = np.zeros((300, 400), bool)
    mask[[[50], [51], [200], [201]], 20:380] = mask[10:290, 120:122] = True
    stroke = np.zeros_like(mask)
    stroke[30:70, 250:254] = True
    return mask | stroke, stroke


def test_a_grid_is_returned_and_a_stroke_across_it_stays():
    mask, stroke = table()
    ruling = find_ruling(mask, np.zeros_like(mask), pen=3)
    assert [(line.y.mean(), line.thickness) for line in ruling.horizontal] == [
        (50.5, 2),
        (200.5, 2),
    ]
    assert [line.x.mean() for line in ruling.vertical] == [120.5]
    assert np.array_equal(mask & ~ruling.erasable(), stroke)


def test_straight_lines_are_in_the_images_own_coordinates():
    mask, _ = table()
    found = [(x.y.mean(), x.start, x.length) for x in find_straight_lines(mask)]
    assert sorted(found) == [(50.5, 20, 360), (200.5, 20, 360)]
    [line] = find_straight_lines(mask, vertical=True)
    assert (line.x.mean(), line.start, line.length) == (120.5, 10, 280)
