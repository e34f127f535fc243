"""PDF and HEIC."""

from io import BytesIO
from pathlib import Path

import numpy as np
import pypdfium2 as pdfium
import pytest
from PIL import Image

from fahr.errors import ImageError
from fahr.imaging import decode as decoding
from fahr.imaging import pdf
from fahr.imaging.decode import decode
from fahr.imaging.files import find_images
from fahr.imaging.ink import load_ink

SCANS = np.random.default_rng(0).random((3, 53, 131)) > 0.3
HEIC = Path(__file__).with_name("turned.heic")  # an L of 96 x 64 pixels, stored on its side


def scanned(scans=SCANS[:1], mode="1", **options):
    first, *others = (Image.fromarray(scan).convert(mode) for scan in scans)
    first.save(stream := BytesIO(), "PDF", save_all=True, append_images=others, **options)
    return stream.getvalue()


def drawn(side=72, strokes="", trailer=""):
    return (
        "%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n"
        "2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n"
        f"3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 {side} {side}]/Contents 4 0 R>>endobj\n"
        f"4 0 obj<</Length {len(strokes)}>>stream\n{strokes}\nendstream endobj\n"
        f"trailer<</Root 1 0 R{trailer}>>"
    ).encode()


def saved(document):
    document.save(stream := BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("resolution", [72, 200, 599])
def test_each_scanned_page_keeps_its_own_pixels(resolution, tmp_path):
    (tmp_path / "scans").write_bytes(scanned(SCANS, resolution=resolution))
    found = list(find_images([tmp_path]))
    assert [Path(page).name for page in found] == ["scans#1", "scans#2", "scans#3"]
    for page, scan in zip(found, SCANS, strict=True):
        assert np.array_equal(decode(page)[0], 255 * scan)
    for name, cause in (("scans", "3 pages"), ("scans#4", "no page 4"), ("scans#0", "no page 0")):
        with pytest.raises(ImageError, match=cause):
            decode(tmp_path / name)


def test_a_turned_page_is_upright():
    document = pdfium.PdfDocument(scanned())
    document[0].set_rotation(90)
    assert np.array_equal(decode(saved(document))[0], 255 * np.rot90(SCANS[0], -1))


def test_a_scan_inside_a_scaled_group_keeps_its_pixels():
    document = pdfium.PdfDocument.new()
    group = pdfium.PdfDocument(scanned()).page_as_xobject(0, document).as_pageobject()
    group.transform(pdfium.PdfMatrix().scale(4, 4))
    page = document.new_page(4 * 131, 4 * 53)
    page.insert_obj(group)
    page.gen_content()
    assert np.array_equal(decode(saved(document))[0], 255 * SCANS[0])


def test_strokes_are_drawn_at_300_dots_to_the_inch(monkeypatch):
    square = drawn(strokes="18 18 18 18 re f")
    assert load_ink(square).box == (75, 150, 150, 225)
    monkeypatch.setattr(decoding, "WORKING_PIXELS", 100 * 100)
    grey, size = decode(square)
    assert (grey.shape, size) == ((100, 100), (300, 300))


LOCK = f"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O({'o' * 32})/U({'u' * 32})>>/ID[(a)(a)]"
BAD = {
    "protected": drawn(trailer=LOCK),
    "PDF is damaged": scanned()[:200],
    "page is too large": drawn(14_400),
    "image is too large": scanned().replace(
        b"/Width 131\n/Height 53", b"/Width 15000/Height 15000"
    ),
    "3 pages, and the limit is 2": scanned(SCANS),
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_files_are_refused_before_rendering(cause, tmp_path, monkeypatch):
    monkeypatch.setattr(pdf, "MAX_PAGES", 2)
    monkeypatch.setattr(pdf, "_drawn", None)
    (tmp_path / "a.pdf").write_bytes(BAD[cause])
    (source,) = find_images([tmp_path])
    with pytest.raises(ImageError, match=cause):
        decode(source)


def test_a_blank_scan_is_decoded_in_silence(caplog):
    assert decode(scanned(np.ones((1, 53, 131), bool)))[0].min() == 255
    assert not caplog.records


def test_a_broken_scan_is_not_taken_for_a_blank_page():
    with pytest.raises(ImageError, match="damaged"):
        decode(scanned(mode="L").replace(b"\xff\xc0", b"\0\0"))


def test_heic_is_turned_upright_once():
    grey, size = decode(HEIC)
    assert size == (96, 64)
    assert [grey[y, x] < 128 for x, y in ((20, 15), (65, 44), (65, 15))] == [True, True, False]


@pytest.mark.parametrize("kept", [40, -30])
def test_heic_that_is_cut_short(kept):
    with pytest.raises(ImageError, match="damaged"):
        decode(HEIC.read_bytes()[:kept])
