import pytest

from fahr.data.readers import read_samples
from fahr.errors import FahrError
from fahr.text.forms import letter_forms


def write(folder, name="ae07_001", word="باب", tokens="baB|aaE|baA|", kinds=("bmp", "tif")):
    lines = ["COM: made up", "X_Y: 412 104", "BDR: begin data record"]
    lines += [f"LBL: ZIP:0999;AW1:{word};AW2:{tokens};QUA:YB1;ADD:P4", "EDR: end of data record"]
    for kind in ("tru", *kinds):
        path = folder / f"set_{name[0]}" / kind / f"{name}.{kind}"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes("\r\n".join(lines).encode("cp1256"))


def test_a_set(tmp_path):
    write(tmp_path, word="باب.نور.")
    write(tmp_path, "bf12_003", kinds=["bmp"])
    first, second = read_samples(tmp_path)
    assert (first.label, first.code, first.writer) == ("باب نور", "0999", "ae07")
    assert (first.image.name, second.image.name) == ("ae07_001.tif", "bf12_003.bmp")
    assert read_samples(tmp_path / "set_b") == [second]


@pytest.mark.parametrize(
    ("word", "tokens"),
    [
        ("باب.نور", "baB|aaE|baA|naB|waE|raA|"),
        ("سلام", "seB|aaElaM|maA1|"),
        ("علّام", "ayB|aaEllLlaM|maA|"),
        ("حمّة.7", "haB|maMllL|teE2|7A|"),
        ("حمّة", "haB|maM|llL|teE"),
        ("الأمل", "aaA|aeElaB|maB|laE|"),
        ("بئر.كسرى", "baB|alM|raE|keB|seM|raE|eeA|"),
        ("منزل.نظر", "maB|naM|zaE|laA|naB|zaM|raE|"),
    ],
)
def test_its_shapes_agree_with_our_own_spelling(word, tokens, tmp_path):
    write(tmp_path, word=word, tokens=tokens)
    (sample,) = read_samples(tmp_path)
    assert sample.shapes == letter_forms(word.replace(".", " "))


@pytest.mark.parametrize(
    ("tokens", "shapes"),
    [
        ("aaA|haMmaMlaB|laEllL|", ("ا:isolated", "لمح:initial", "لّ:final")),
        ("aaA|xxB|", ()),
        ("aaA|?|", ()),
        ("", ()),
    ],
)
def test_ligatures_and_unknown_tokens(tokens, shapes, tmp_path):
    write(tmp_path, word="المحل", tokens=tokens)
    assert read_samples(tmp_path)[0].shapes == shapes


def test_incomplete_samples_are_named(tmp_path):
    write(tmp_path, "ae07_001", kinds=[])
    write(tmp_path, "ae07_002", word="")
    (tmp_path / "set_a/tif/ae07_003.tif").touch()
    with pytest.raises(
        FahrError, match=r"(?s)001.tru: no image.*002.tru: no LBL.*003.tif: no .tru"
    ):
        read_samples(tmp_path)
