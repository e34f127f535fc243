"""What scanners, fax machines and form fillers make of a page."""

import zlib
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from fahr.data.readers import read_samples
from fahr.errors import ImageError
from fahr.imaging.decode import decode
from fahr.imaging.files import find_images
from fahr.imaging.ink import load_ink

INK = np.random.default_rng(0).random((240, 480)) > 0.7
NOISE = np.random.default_rng(1).integers(0, 256, (120, 240), np.uint8)
GREY = "/ColorSpace/DeviceGray/BitsPerComponent 8"


def stream(keys, data):
    return f"<<{keys}/Length {len(data)}>>stream\n".encode() + data + b"\nendstream"


def image(pixels, keys=GREY, data=None):
    size = f"/Subtype/Image/Width {pixels.shape[1]}/Height {pixels.shape[0]}"
    return stream(size + keys, pixels.tobytes() if data is None else data)


def stencil(ink):
    return image(ink, "/ImageMask true/BitsPerComponent 1", np.packbits(~ink, axis=1).tobytes())


def pdf(content, *objects, page=""):
    """A page of 115.2 x 57.6 points: `INK` at 300 dots to the inch. /A is object 5, /B is 6."""
    parts = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1/MediaBox[0 0 115.2 57.6]>>",
        b"<</Type/Page/Parent 2 0 R/Contents 4 0 R/Resources<</XObject<</A 5 0 R/B 6 0 R>>>>"
        + f"{page}>>".encode(),
        stream("", content.encode()),
        *objects,
    ]
    body = b"".join(b"%d 0 obj\n%s\nendobj\n" % pair for pair in enumerate(parts, 1))
    return b"%PDF-1.4\n" + body + b"trailer<</Root 1 0 R>>"


def encoded(pixels, format, **options):
    Image.fromarray(pixels).save(file := BytesIO(), format, **options)
    return file.getvalue()


WHOLE = "115.2 0 0 57.6 0 0 cm"
PAPER, PEN = np.full((80, 160), 255, np.uint8), np.zeros((40, 80), np.uint8)


@pytest.mark.parametrize(
    "layers",
    [
        [image(PEN, f"{GREY}/Mask 7 0 R"), stencil(INK)],
        [image(PEN, f"{GREY}/SMask 7 0 R"), image(INK * np.uint8(255))],
        [stencil(INK)],
    ],
    ids=["mask", "soft mask", "stencil"],
)
def test_a_scan_in_layers_is_as_sharp_as_its_mask(layers):
    grey, size = decode(pdf(f"{WHOLE} /A Do /B Do", image(PAPER), *layers))
    assert size == (480, 240)
    assert np.array_equal(grey < 128, INK)


def test_a_small_stencil_is_a_layer_but_a_logo_is_not():
    content = f"q {WHOLE} /A Do Q 23.04 0 0 11.52 0 0 cm /B Do"
    assert decode(pdf(content, image(PAPER), stencil(INK[:48, :96])))[1] == (480, 240)
    assert decode(pdf(content, image(PAPER), image(NOISE[:48, :96])))[1] == (160, 80)


def in_a_field(scan, flags=4):
    field = f"<</Subtype/Widget/FT/Btn/F {flags}/Rect[0 0 115.2 57.6]/AP<</N 6 0 R>>>>"
    keys = "/Subtype/Form/BBox[0 0 1 1]/Resources<</XObject<</A 5 0 R>>>>"
    return pdf("", scan, stream(keys, b"/A Do"), field.encode(), page="/Annots[7 0 R]")


def test_a_form_field_is_drawn_unless_it_is_hidden():
    scan = image(~INK * np.uint8(255))
    assert np.array_equal(decode(in_a_field(scan))[0] < 128, INK)
    assert decode(in_a_field(scan, flags=2))[0].min() == 255


@pytest.mark.parametrize("wrap", [lambda scan: pdf(f"{WHOLE} /A Do", scan), in_a_field])
@pytest.mark.parametrize("filter", ["DCT", "JPX", "Flate"])
def test_a_damaged_scan_is_refused_inside_a_pdf(filter, wrap):
    formats = {"DCT": "JPEG", "JPX": "JPEG2000"}
    data = encoded(NOISE, formats[filter]) if filter in formats else zlib.compress(NOISE // 4)
    keys, half = f"{GREY}/Filter/{filter}Decode", data[: len(data) // 2]
    assert decode(wrap(image(NOISE, keys, data)))[0].std() > 5
    for damaged in (half, half.ljust(len(data), b"\0")):
        with pytest.raises(ImageError, match="damaged"):
            decode(wrap(image(NOISE, keys, damaged)))


def test_a_deflated_scan_needs_no_checksum():
    scan = image(NOISE, f"{GREY}/Filter/FlateDecode", zlib.compress(NOISE)[:-4])
    assert np.array_equal(decode(pdf(f"{WHOLE} /A Do", scan))[0], NOISE)


FAX = np.pad(np.zeros((10, 20), np.uint8), 30, constant_values=255)  # a square on paper


@pytest.mark.parametrize("format", ["TIFF", "PNG", "JPEG", "BMP"])
def test_a_faxs_pixels_are_made_square_and_its_boxes_stay(format):
    file = encoded(FAX, format, dpi=(200, 100))
    grey, size = decode(file)
    assert (grey.shape, size) == ((140, 80), (80, 70))
    assert np.ptp(np.argwhere(grey < 128), axis=0).tolist() == [19, 19]
    assert load_ink(file).box == (30, 30, 50, 40)
    assert decode(Image.open(BytesIO(file)).resize((80, 140)))[0].shape == (140, 80)


def test_a_fax_that_is_turned_or_in_a_pdf():
    turned = encoded(FAX, "TIFF", dpi=(200, 100), tiffinfo={274: 6})
    assert decode(turned)[0].shape == (80, 140)
    assert decode(encoded(FAX, "PDF", dpi=(200, 100)))[0].shape == (140, 80)


@pytest.mark.parametrize("dpi", [(300, 299), (300, 1), (0, 0)])
def test_other_resolutions_change_nothing(dpi):
    assert np.array_equal(decode(encoded(FAX, "TIFF", dpi=dpi))[0], FAX)


def test_pages_come_by_their_numbers_but_training_data_as_it_always_did(tmp_path):
    names = ["2/p1.png", "2/p۲.png", "2/p03.png", "2/p١٠.png", "2/p11.png", "10/1.png"]
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        Image.fromarray(FAX).save(tmp_path / name)
    paths = [str(Path(tmp_path, name)) for name in names]
    assert list(find_images([tmp_path])) == paths
    assert list(find_images([tmp_path], for_training=True)) == sorted(paths)
    assert [sample.name for sample in read_samples(tmp_path)] == sorted(paths)
