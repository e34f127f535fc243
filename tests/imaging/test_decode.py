import struct
import zlib

import numpy as np
import pytest
import torch
from PIL import Image

from benchmarks.degradations import LOSSLESS, grey, saved
from fahr.data.synthetic import draw_text
from fahr.errors import ImageError
from fahr.imaging import decode
from fahr.imaging.ink import Ink, load_ink

PAGE = np.asarray(draw_text("شیراز", 0)) == 0
WORD = Ink.of(PAGE)
RGB = np.dstack([grey(PAGE)] * 3)


def header_only(width, height):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, 1, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT")


@pytest.mark.parametrize("form", LOSSLESS)
def test_lossless_files_give_the_same_ink_whatever_their_name(form, tmp_path):
    path = tmp_path / "واژه.JPG"
    path.write_bytes(LOSSLESS[form](PAGE, None))
    assert np.array_equal(load_ink(path).mask, WORD.mask)


IN_MEMORY = {
    "mask": PAGE,
    "inverted mask": ~PAGE,
    "zeros and ones": PAGE.astype(np.uint8),
    "int64": grey(PAGE).astype(np.int64),
    "12 bits": grey(PAGE).astype(np.uint16) * 16,
    "0 to 1": grey(PAGE) / 255,
    "0 to 255": grey(PAGE).astype(np.float32),
    "-1 to 1": grey(PAGE) / 127.5 - 1,
    "channels last": RGB,
    "channels first": torch.tensor(RGB).permute(2, 0, 1),
    "with a gradient": torch.tensor(PAGE[None], dtype=torch.bfloat16, requires_grad=True),
    "white on transparent": np.dstack([np.full_like(RGB, 255), grey(~PAGE)]),
    "transparent index": saved(grey(PAGE) // 255, transparency=1),
    "CMYK JPEG": saved(RGB, "JPEG", "CMYK", quality=95),
    "a photo with a preview": saved(
        RGB, "MPO", save_all=True, append_images=[Image.new("RGB", (8, 8))]
    ),
    **{mode: Image.fromarray(RGB).convert(mode) for mode in ("1", "P", "LA", "I", "F", "YCbCr")},
}


@pytest.mark.parametrize("form", IN_MEMORY)
def test_images_in_memory(form):
    ink = load_ink(IN_MEMORY[form])
    assert np.array_equal(ink.mask, WORD.mask)
    assert ink.box == WORD.box


@pytest.mark.parametrize("kind", ["JPEG", "TIFF", "PNG"])
@pytest.mark.parametrize(("orientation", "turns"), [(3, 2), (6, 1), (8, 3)])
def test_orientation_is_applied_once(kind, orientation, turns, tmp_path):
    exif = Image.Exif()
    exif[274] = orientation
    (tmp_path / "a").write_bytes(saved(np.rot90(grey(PAGE), turns), kind, exif=exif))
    assert np.array_equal(load_ink(tmp_path / "a").mask, WORD.mask)


def test_the_box_of_a_reduced_image_is_in_its_own_pixels(monkeypatch):
    monkeypatch.setattr(decode, "WORKING_PIXELS", PAGE.size)
    ink = load_ink(PAGE.repeat(3, 0).repeat(3, 1))
    assert np.array_equal(ink.mask, WORD.mask)
    assert ink.box == tuple(3 * edge for edge in WORD.box)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        (b"", "empty"),
        (b"path,label\n", "not PNG"),
        (header_only(15_000, 15_000), "too large"),
        (header_only(60_000, 60_000), "too large"),
        (header_only(30_000, 20), "too narrow"),
        (header_only(16_320, 12_240), "truncated"),  # a phone's size passes the limits
        *[(saved(RGB, kind)[:-150], "damaged") for kind in ("PNG", "JPEG", "BMP", "TIFF", "GIF")],
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_give_their_cause(content, cause, tmp_path):
    if content is not None:
        (tmp_path / "a.png").write_bytes(content)
    usual = Image.MAX_IMAGE_PIXELS
    with pytest.raises(ImageError, match=cause):
        load_ink(tmp_path / "a.png")
    assert usual == Image.MAX_IMAGE_PIXELS


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (None, "not NoneType"),
        (np.zeros((0, 5)), "empty"),
        (np.zeros((9, 9, 9)), "shape"),
        (np.full((9, 9), np.nan), "not finite"),
        (np.broadcast_to(0, (20_000, 20_000)), "too large"),
    ],
)
def test_bad_arrays_give_their_cause(source, cause):
    with pytest.raises(ImageError, match=cause):
        load_ink(source)
