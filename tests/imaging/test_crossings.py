import numpy as np

from fahr.imaging.crossings import strokes_in


def test_a_stroke_along_a_rule_stays_and_the_rule_under_a_stroke_goes():
    writing, rule, band = np.zeros((3, 30, 200), bool)
    rule[15:18], band[14:19] = True, True
    writing[2:28, 10:14] = True  # crosses it
    writing[11:15, 40:60] = True  # stands on it
    writing[2:18, 90:94] = writing[2:18, 116:120] = True  # a bowl that sinks into it
    writing[14:18, 94:100] = writing[15:18, 100:110] = writing[14:18, 110:116] = True
    kept = writing | rule
    kept[band] = strokes_in(band, writing | rule, thickest=4, pen=4)
    assert np.array_equal(kept[:, :90], writing[:, :90])
    assert np.array_equal(kept[:, 94:116], writing[:, 94:116])
    assert not kept[:, 120:].any()
