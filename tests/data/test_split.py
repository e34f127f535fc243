from fahr.data.sample import Sample
from fahr.data.split import hold_out


def test_writers_stay_whole_and_the_seed_decides():
    samples = [Sample(f"{w}{label}", None, label, str(w)) for w in range(20) for label in "abc"]
    train, val = hold_out(samples, 0.2, 1)
    assert (len(train), len(val)) == (48, 12)
    assert not {s.writer for s in train} & {s.writer for s in val}
    assert hold_out(samples, 0.2, 1)[1] == val != hold_out(samples, 0.2, 2)[1]


def test_every_label_keeps_a_training_sample():
    train, val = hold_out([Sample(str(n), None, label) for n, label in enumerate("abccc")], 0.9, 1)
    assert sorted(s.label for s in train) == ["a", "b", "c"]
    assert len(val) == 2


def test_texts_that_occur_once_are_held_out_only_from_a_speller():
    samples = [Sample(text, text, text) for text in ("x", *map(str, range(100, 199)))]
    assert hold_out(samples, 0.2, 0)[1] == []
    train, val = hold_out(samples, 0.9, 0, spells=True)
    assert len(val) > 80
    assert set("".join(sample.label for sample in train)) == set("x0123456789")
