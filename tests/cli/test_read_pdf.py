import tracemalloc
from io import BytesIO
from pathlib import Path

import numpy as np
import pypdfium2 as pdfium
import pytest
from PIL import Image

import fahr
from benchmarks.stacking import stacked
from fahr.cli.main import main
from fahr.document.page import Page
from fahr.document.pdf.pages import pdf_page_of
from fahr.document.pdf.writer import write_pdf
from fahr.errors import ImageError
from fahr.imaging.ink import load_ink
from fahr.reading import pages

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format1"
MODEL = str(FIXTURES / "neural_hmm.safetensors")

pytestmark = pytest.mark.filterwarnings("ignore:.*(not calibrated|probably)")


@pytest.fixture(scope="module")
def images():
    """Pages of one, two and three lines."""
    masks = [load_ink(FIXTURES / f"word-{number}.png").mask for number in range(3)]
    spaced = [np.pad(m, ((40 - len(m) // 2, 40 - (len(m) + 1) // 2), (0, 14))) for m in masks]
    lines = [load_ink(np.hstack(spaced[n:] + spaced[:n])).mask for n in range(3)]
    return [Image.fromarray(stacked(lines[:count], 0.8) == 0) for count in (1, 2, 3)]


@pytest.fixture
def scans(images, tmp_path):
    (folder := tmp_path / "scans").mkdir()
    for name in ("book.pdf", "fax.tif"):
        first, *rest = (image.copy() for image in images)
        first.save(folder / name, save_all=True, append_images=rest)
    images[2].convert("L").save(folder / "photo.jpg")
    return folder


def read(*arguments):
    options = ["--model", MODEL, "--language", "fa"]
    return main(["read", "--format", "pdf", *map(str, arguments), *options])


def words_in(pdf):
    return [page.get_textpage().get_text_range().split() for page in pdfium.PdfDocument(pdf)]


def words_of(path):
    return [page.text.split() for page in fahr.read(path, MODEL, "fa")]


def test_each_file_gives_one_pdf_with_any_number_of_workers(scans, tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "FEWEST_TO_SHARE", 2)
    for workers in "02":
        assert read(scans, "-o", tmp_path / workers, "--workers", workers) == 0
    for scan in scans.iterdir():
        alone, shared = (tmp_path / workers / f"{scan.stem}.pdf" for workers in "02")
        assert alone.read_bytes() == shared.read_bytes()
        assert words_in(alone) == words_of(scan)
        assert all(words_in(alone))
    assert len(list((tmp_path / "0").iterdir())) == 3


def test_one_pdf_by_name_or_on_standard_output(scans, tmp_path, capsysbinary):
    assert read(scans / "photo.jpg", f"{scans}/book.pdf#2", "-o", tmp_path / "all.pdf") == 0
    assert read(scans / "photo.jpg") == 0
    [photo] = words_in(capsysbinary.readouterr().out)
    assert words_in(tmp_path / "all.pdf") == [photo, *words_of(f"{scans}/book.pdf#2")]
    assert read(scans) == 1
    assert b"3 documents need one file each" in capsysbinary.readouterr().err


def test_the_input_is_never_replaced(scans, capsys):
    before = {file: file.read_bytes() for file in scans.iterdir()}
    assert read(scans, "-o", scans) == read(scans / "book.pdf", "-o", scans / "book.pdf") == 1
    assert capsys.readouterr().err.count("book.pdf would be overwritten") == 2
    assert before == {file: file.read_bytes() for file in scans.iterdir()}

    assert read(f"{scans}/book.pdf#1", "--format", "page", "-o", scans) == 0
    assert read(scans / "book-0001.xml", "-o", scans / "book.pdf") == 1
    assert (scans / "book.pdf").read_bytes() == before[scans / "book.pdf"]


def test_a_page_that_fails_keeps_its_place_and_is_tried_again(scans, tmp_path, capsys):
    transcribe, out = pages.PageReader.transcribe, tmp_path / "out"

    def failing(reader, segmentation, sample):
        if segmentation.page.path.endswith("#2"):
            raise ImageError("too hard")
        return transcribe(reader, segmentation, sample)

    (scans / "empty.png").touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pages.PageReader, "transcribe", failing)
        assert read(scans, "-o", out, "--workers", 0) == 1
    assert "book.pdf#2: too hard" in capsys.readouterr().err
    assert sorted(file.name for file in out.iterdir()) == ["book.pdf", "fax.pdf", "photo.pdf"]
    for name in ("book.pdf", "fax.pdf"):
        assert list(map(bool, words_in(out / name))) == [True, False, True]
    assert len(list(pdfium.PdfDocument(out / "book.pdf")[1].get_objects())) == 1

    (scans / "empty.png").unlink()
    for skipped in (1, 7):
        assert read(scans, "-o", out, "--skip-existing") == 0
        assert f"skipping {skipped} of 7 pages" in capsys.readouterr().err
    assert all(words_in(out / "book.pdf"))


def test_memory_does_not_grow_with_the_pages(tmp_path):
    noise = Image.fromarray(np.random.default_rng(0).integers(0, 256, (600, 600), np.uint8))
    noise.save(stream := BytesIO(), "PDF", save_all=True, append_images=[noise] * 39)
    (book := tmp_path / "book.pdf").write_bytes(stream.getvalue())
    pdf_pages = (pdf_page_of(Page(f"{book}#{number}", noise.size)) for number in range(1, 41))
    tracemalloc.start()
    with (tmp_path / "out.pdf").open("wb") as out:
        write_pdf(pdf_pages, out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "out.pdf").stat().st_size / 3
