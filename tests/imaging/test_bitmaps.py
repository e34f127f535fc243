import numpy as np
import pytest
from PIL import Image

from fahr.errors import ImageError
from fahr.imaging.bitmaps import plain_bitmap
from fahr.imaging.decode import decode


def bitmap(folder, width=33, **options):
    pixels = np.random.default_rng(width).random((9, width)) > 0.5
    Image.fromarray(pixels).save(path := folder / "word.BMP", **options)
    return path


def outcome(source):
    try:
        grey, size = decode(source)
    except ImageError as error:
        return str(error)
    return grey.tolist(), size


@pytest.mark.parametrize("width", [1, 31, 32, 33])
@pytest.mark.parametrize("palette", [b"\0\0\0\0\xff\xff\xff\0", b"\xff\xff\xff\0\0\0\0\0"])
def test_the_pixels_are_pillows(tmp_path, width, palette):
    data = (path := bitmap(tmp_path, width)).read_bytes()
    path.write_bytes(data[:54] + palette + data[62:])
    with Image.open(path) as image:
        np.testing.assert_array_equal(plain_bitmap(path), image.convert("L"), strict=True)


def test_a_fax_is_still_stretched(tmp_path):
    assert decode(bitmap(tmp_path, dpi=(200, 100)))[0].shape == (18, 33)


def test_a_changed_header_or_a_cut_gives_what_pillow_gives(tmp_path):
    """Bytes never take the short cut."""
    data = (path := bitmap(tmp_path)).read_bytes()
    changed = [data[:at] + bytes([new]) + data[at + 1 :] for at in range(62) for new in (0, 3, 255)]
    for each in [*changed, data[:40], data[:-1], data[:-9]]:
        path.write_bytes(each)
        assert outcome(path) == outcome(each)
