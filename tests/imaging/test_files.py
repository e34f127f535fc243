import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from fahr.data.synthetic import draw_text
from fahr.errors import ImageError
from fahr.imaging.files import find_images
from fahr.imaging.ink import load_ink

PAGES = [draw_text(text, 0) for text in ("آب", "مدرسه", "کتاب")]


def test_a_folder_gives_its_images_in_order(tmp_path):
    images = ["a/z.PNG", "b.jpg", "no suffix", "photo.heic"]
    for name in [*images, ".DS_Store", "._b.jpg", "Thumbs.db", "__MACOSX/b.jpg"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        PAGES[0].save(tmp_path / name, "PNG")
    (tmp_path / "notes.txt").write_text("BMX")
    (tmp_path / "a/loop").symlink_to(tmp_path)
    (tmp_path / "a/out").symlink_to(tmp_path.parent)
    (tmp_path / "knot").symlink_to(tmp_path / "knot")
    os.mkfifo(tmp_path / "pipe")
    assert list(find_images([tmp_path])) == [str(tmp_path / name) for name in images]


def test_what_cannot_be_read_is_still_named(tmp_path):
    assert list(find_images(["missing.png", tmp_path])) == ["missing.png", str(tmp_path)]
    with pytest.raises(ImageError, match="a folder with no image"):
        load_ink(tmp_path)


def test_each_page_is_an_image(tmp_path):
    path = tmp_path / "scan.png"
    PAGES[0].save(path, "TIFF", save_all=True, append_images=PAGES[1:])
    found = list(find_images([path]))
    assert [Path(page).name for page in found] == ["scan.png#1", "scan.png#2", "scan.png#3"]
    for source, page in zip(found, PAGES, strict=True):
        assert np.array_equal(load_ink(source).mask, load_ink(page).mask)
    with pytest.raises(ImageError, match="3 pages"):
        load_ink(path)
    with Image.open(path) as image, pytest.raises(ImageError, match="several pages"):
        load_ink(image)
    with pytest.raises(ImageError, match="no page 4"):
        load_ink(f"{path}#4")


def test_a_preview_is_no_page(tmp_path):
    path, preview = tmp_path / "scan.tif", PAGES[0].reduce(4)
    preview.encoderinfo = {"tiffinfo": {254: 1}}
    PAGES[0].save(path, save_all=True, append_images=[preview])
    assert list(find_images([path])) == [str(path)]
    assert load_ink(path).box == load_ink(PAGES[0]).box
