"""On a made-up repository of the same layout."""

from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from fahr.data import poh
from fahr.data.inkml import Group
from fahr.data.poh_pads import cut_digits
from fahr.data.readers import read_samples
from fahr.errors import FahrWarning
from fahr.imaging.ink import load_ink

LETTERS = "ابپتثجچحخدذرزسشص"
TESTED = "یک دو سه چهار پنج می\u200cرود هفت"
SENTENCES = {
    "tested": TESTED,
    "alike": "باز یك، دو سه چهار پنج میرود",
    "neither": "نه این و نه آن",
    "trained": "یک دو سه چهار پنج و بس",
    "uncopied": "کسی این را ننوشت",
    **{f"val{n}": f"جمله {LETTERS[n]}" for n in range(8)},
}
LISTS = {"words": ["نان", "کوه"], "others": ["باد", "برف"], "numbers": ["۱٫۱", "-۱۱"]}
TRAIN, HELD_OUT, TEST, NEITHER = 2, 3, 1, 8  # for numbers, 3 and 9 are val, 1 test, 2 neither


def hooks(rows):
    places = [complex(-40 * n, 70 * row) for row in range(rows) for n in range(3)]
    return [np.array([0, 20j, -20 + 20j]) + place for place in places]


def bars(row, heights):
    return [np.array([-0.5j, 0.5j]) * h + complex(15 * n, 70 * row) for n, h in enumerate(heights)]


NUMBERS = bars(0, [20, 25, 20]) + bars(1, [1, 20, 20])
PADS = [
    ("Text", TEST, "tested", hooks(2)),
    ("Text", NEITHER, "neither", hooks(1)),
    *(("Text", TRAIN, name, hooks(2)) for name in ("tested", "alike", "neither", "val0")),
    ("Text", TRAIN, "trained", [*hooks(2), np.array([900 + 900j])]),
    ("Text", TRAIN, "trained", []),
    *(("Text", HELD_OUT, f"val{n}", hooks(1)) for n in range(8)),
    ("WordGroup", TRAIN, "words", hooks(2)),
    ("WordGroup", TRAIN, "words", hooks(3)),
    ("WordGroup", TEST, "others", hooks(2)),
    *(("NumberGroup", writer, "numbers", NUMBERS) for writer in (3, 9, 1, 2)),
]


def repository():
    def collection(texts):
        listed = (f'<text id="{key}"><content>{text}</content></text>' for key, text in texts)
        return f"\ufeff<textCollection>{''.join(listed)}</textCollection>"

    lists = [(key, "".join(f"<line>{x}</line>" for x in lines)) for key, lines in LISTS.items()]
    files = {
        "GroundTruths/Text/0.xml": collection(SENTENCES.items()),
        "GroundTruths/WordGroup/0.xml": collection(lists),
    }
    for number, (kind, writer, truth, strokes) in enumerate(PADS):
        points = (", ".join(f"{p.real} {p.imag} 0.5 9" for p in stroke) for stroke in strokes)
        files[f"Writepads/{kind}/{number}.inkml"] = (
            '<ink xmlns="http://www.w3.org/2003/InkML"><annotationXML>'
            f'<writerId xmlns="">urn:uuid:{writer:08x}-ffff</writerId>'
            f'<truthId xmlns="">{truth}</truthId></annotationXML>'
            f"<traceGroup>{''.join(f'<trace>{x}</trace>' for x in points)}</traceGroup></ink>"
        )
    readers = {path: text.encode for path, text in files.items()}
    return readers | {"Writers/0.xml": lambda: pytest.fail("personal details were read")}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    @contextmanager
    def archive(host, folder, are_right):
        found = repository()
        assert are_right(found)
        assert not are_right({"README.md": b"".lower})
        assert not are_right(found | {"Writepads/Text/0.inkml": b"<ink".lower})
        yield found

    folder = tmp_path_factory.mktemp("datasets")
    with pytest.warns(FahrWarning, match="not exactly those that we measured on"):
        poh.install(SimpleNamespace(archive=archive, digest=""), "", folder / "poh")
        poh.install(SimpleNamespace(digest=""), "", folder / "poh")  # nothing is fetched again
    return folder


def part(root, name):
    config = yaml.safe_load((Path(__file__).parents[2] / "conf/data/poh.yaml").read_text("utf-8"))
    paths = config[name] if isinstance(config[name], list) else [config[name]]
    return read_samples([root / path for path in paths])


def test_training_sees_no_other_writer_or_sentence_and_no_whole_number(root):
    samples = part(root, "train")
    assert [(sample.label, int(sample.writer)) for sample in samples] == [
        ("نان", TRAIN),
        ("کوه", TRAIN),
        (SENTENCES["trained"], TRAIN),
        *((character, 3) for character in "۱/۱۱۱"),
    ]
    assert [len(line.traces) for line in samples[2].lines] == [3, 3]  # and not the stray tap


def test_validation_and_test(root):
    val = {(sample.label, int(sample.writer)) for sample in part(root, "val")}
    assert val == {(SENTENCES[f"val{n}"], HELD_OUT) for n in range(8)}
    test = part(root, "test")
    assert [sample.label for sample in test] == [TESTED, "باد", "برف", "۱/۱"]
    assert {int(sample.writer) for sample in test} == {TEST}
    assert np.allclose(load_ink(test[1].image).mask.shape, (44, 204), atol=2)
    assert [int(s.writer) for s in read_samples(root / "poh/numbers-val.csv")] == [3, 9]
    lines = {(s.label, int(s.writer)) for s in read_samples(root / "poh/lines-val.csv")}
    assert len(lines) == 6
    assert lines < val


def test_numbers_validate_only_if_their_digits_are_not_trained_on(root):
    numbers = read_samples(root / "poh/val-numbers")
    assert [(sample.label, int(sample.writer)) for sample in numbers] == [("۱/۱", 9)]


def test_the_text_has_nothing_that_is_measured_on(root):
    lines = (root / "poh/text.txt").read_text("utf-8").splitlines()
    assert lines == [SENTENCES["trained"], SENTENCES["uncopied"]]


@pytest.mark.parametrize(
    ("text", "heights", "cut"),
    [
        ("۱۰۱", [99, 20, 99], "۱۰۱"),
        ("۱۰۱", [20, 99, 99], ""),
        ("۱۰۱", [99, 20], ""),
        ("۱+۱", [99, 99, 99], ""),
    ],
)
def test_digits_are_cut_only_where_they_fit(text, heights, cut):
    digits = cut_digits(Group(text, [bars(0, heights)]))
    assert "".join(digit.truth for digit in digits) == cut
