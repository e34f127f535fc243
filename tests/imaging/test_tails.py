import numpy as np

from fahr.imaging.tails import bridge, drop_specks, remove_tail, stroke_width


def drawn(text):
    return np.array([[mark == "#" for mark in row] for row in text.split()])


TWO = drawn("##....## ##....## ######## ######## ##...... ##...... .##..... .##.....")


def test_the_tail_goes_and_the_head_stays():
    before = TWO.copy()
    head = remove_tail(TWO, 9, 1.5)
    assert np.array_equal(head[:4], TWO[:4]) and not head[4:].any()
    assert np.array_equal(TWO, before)


def test_a_speck_beside_the_tail_does_not_save_it():
    dirty = TWO.copy()
    dirty[7, 7] = True
    assert np.array_equal(remove_tail(dirty, 9, 1.5), remove_tail(TWO, 9, 1.5))


def test_a_plain_stroke_stays_whole():
    assert remove_tail(np.ones((9, 2), bool), 9, 1.5).all()


def test_only_gaps_of_one_pixel_between_components_are_bridged():
    assert np.array_equal(bridge(drawn("##.#..#")), drawn("####..#"))
    cup = drawn("#.#...# ###...#")
    assert np.array_equal(bridge(cup), cup)


def test_specks_have_fewer_pixels_than_the_limit():
    assert np.array_equal(drop_specks(drawn("####.###.##"), 3), drawn("####.###..."))
    assert np.array_equal(drop_specks(drawn("##.#"), 9), drawn("##.."))


def test_stroke_width_is_the_commonest_run():
    assert stroke_width(TWO) == 2
