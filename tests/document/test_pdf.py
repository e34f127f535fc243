"""The text layer as PDFium and Poppler see it, and the pictures under it."""

import re
import shutil
import subprocess
from dataclasses import replace
from io import BytesIO

import numpy as np
import pypdfium2 as pdfium
import pytest
from PIL import Image, ImageCms, ImageOps
from pypdf import PdfReader, PdfWriter
from pypdf.annotations import Link
from pypdf.generic import ContentStream, DictionaryObject, NameObject, RectangleObject

from fahr.document.page import Line, Page, Region, Word, bounds, corners
from fahr.document.pdf.pages import pdf_page_of
from fahr.document.pdf.writer import write_pdf
from fahr.errors import FahrWarning
from fahr.imaging.decode import decode

SIDE = 1600
# Each line in logical order, and the numbers of its words as their ink lies from right to left.
LINES = [
    ("آن‌ها در سال ۱۳۹۸ به خانه رفتند، و ماندند.", range(9)),
    ("اتاق (۱۴) و «کتاب» او [گم] شد", range(7)),
    ("او به New York رفت و DNA خواند", [0, 1, 3, 2, 4, 5, 6, 7]),
    ("کوتاه", [0]),
    ("تاریخ ۱۴۰۲/۰۵/۰۷، کاغذ A4 و ۲۵٪ یا ۳.۵ شد", range(9)),
    ("۰۹۱۲ ۳۴۵", [1, 0]),
    ("ماده ۱۲: محمّدٌ ١٢٣ ٤٥ (و AB) گفت؟", range(8)),
    ("Dear Ali (sir), hello!", [3, 2, 1, 0]),
    ("see the کتاب on page 12", [1, 0, 2, 5, 4, 3]),
    ("لا إله إلا الله ۱۲", range(5)),
]
TEXTS = [text for text, _ in LINES]
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")


def to_pdf(pages):
    write_pdf(map(pdf_page_of, pages), stream := BytesIO())
    return stream.getvalue()


def written(path, degrees=0, size=(SIDE, SIDE)):
    """The lines as on a page that must be turned anticlockwise by so much to be read."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))

    def placed(points):
        turned = (np.array(points) - SIDE / 2) @ [[cos, sin], [-sin, cos]] + SIDE / 2
        return tuple(map(tuple, (turned * size / SIDE).round().astype(int).tolist()))

    lines = []
    for number, (text, order) in enumerate(LINES):
        tokens, x, y, words = text.split(" "), 1350, 280 + 105 * number, {}
        for place in order:
            box = x - 22 * len(tokens[place]), y + place % 3 * 6, x, y + 70 - place % 2 * 9
            words[place] = Word(tokens[place], 0.9, bounds(placed(corners(box))))
            x = box[0] - 14 - place % 3 * 16
        words = tuple(words[place] for place in sorted(words))
        box = bounds([corner for word in words for corner in corners(word.box)])
        lines.append(Line(text, 0.9, box, (), placed([(x, y + 50), (1350, y + 50)]), words))
    return Page(str(path), size, tuple(lines), rotation=degrees)


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    Image.new("1", (SIDE, SIDE), 1).save(path := tmp_path_factory.mktemp("paper") / "a.png")
    return path


def by_pdfium(data, index=0):
    return pdfium.PdfDocument(data)[index].get_textpage().get_text_range().splitlines()


def poppler(data, *options):
    done = subprocess.run(["pdftotext", *options, "-", "-"], input=data, capture_output=True)
    assert not done.stderr
    return done.stdout.decode()


def by_poppler(data):
    return list(filter(None, re.sub("[\u202a-\u202c]", "", poppler(data)).splitlines()))


def highlight(data, query, size, index=0):
    """The box of its first match, in the pixels of the page as it is shown."""
    page = pdfium.PdfDocument(data)[index]
    text = page.get_textpage()
    rectangles = map(text.get_rect, range(text.count_rects(*text.search(query).get_next())))
    shown = pdfium.PdfPosConv(page, (0, 0, *size, 0))
    return bounds([shown.to_bitmap(*point) for each in rectangles for point in corners(each)])


def assert_found(data, page, index=0):
    words = {word.text: word.box for line in page.lines for word in line.words}
    for query in ("آن‌ها", "۱۳۹۸", "(۱۴)", "«کتاب»", "New", "York", "A4", "۳.۵", "Ali", "الله"):
        assert highlight(data, query, page.size, index) == pytest.approx(words[query], abs=3), query


def drawn(data, size, index=0):
    page = pdfium.PdfDocument(data)[index]
    return np.asarray(page.render(size[0] / page.get_width() - 1e-6).to_pil().convert("RGB"), int)


ANGLES = [0, 3, -10, 15, 90, -90, 180, 97, -172]


@pytest.mark.parametrize("degrees", ANGLES)
def test_pdfium_gives_the_text_and_finds_its_words(degrees, paper):
    data = to_pdf([page := written(paper, degrees)])
    assert by_pdfium(data) == TEXTS
    assert_found(data, page)


@needs_poppler
@pytest.mark.parametrize("degrees", ANGLES)
def test_poppler_gives_the_text(degrees, paper):
    assert by_poppler(to_pdf([written(paper, degrees)])) == TEXTS


@needs_poppler
def test_poppler_has_each_word_on_its_ink(paper):
    page = written(paper)
    word = r'xMin="(.*)" yMin="(.*)" xMax="(.*)" yMax="(.*)">(.*)<'
    found = re.findall(word, poppler(to_pdf([page]), "-bbox"))
    boxes = {re.sub(r"\W", "", text): np.array(box, float) * 300 / 72 for *box, text in found}
    for line, number, text in [(0, 3, "۱۳۹۸"), (2, 2, "New"), (2, 3, "York"), (3, 0, "هاتوک")]:
        assert boxes[text] == pytest.approx(page.lines[line].words[number].box, abs=14)


@pytest.mark.parametrize("read", [by_pdfium, pytest.param(by_poppler, marks=needs_poppler)])
def test_corrected_lines_need_no_word_boxes(read, paper):
    page = written(paper)
    long = " ".join(["سلام ۱۲"] * 40)
    lines = [replace(line, words=(), baseline=()) for line in page.lines]
    lines[0] = replace(page.lines[0], text=long)  # whose words are out of date
    lines[3] = replace(lines[3], text=" ")
    data = to_pdf([page.with_lines(lines)])
    assert read(data) == [long, *TEXTS[1:3], *TEXTS[4:]]
    assert highlight(data, TEXTS[1], page.size) == pytest.approx(lines[1].box, abs=3)


def test_cells_side_by_side_keep_their_order(paper):
    cells = [
        Region((Line(text, 1, (900 - 300 * n, 100 + n % 2 * 9, 1100 - 300 * n, 170)),))
        for n, text in enumerate(["۱", "۲۵", "نام"])
    ]
    page = Page(str(paper), (SIDE, SIDE)).with_regions(cells)
    assert by_pdfium(to_pdf([page])) == ["۱", "۲۵", "نام"]


def picture(size=(48, 32)):
    blocks = np.random.default_rng(0).integers(0, 256, (2, 3, 3), np.uint8)
    return Image.fromarray(blocks).resize(size, Image.Resampling.NEAREST)


def pdf_of(path):
    return to_pdf([Page(str(path), decode(path)[1])])


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
def test_a_picture_stands_as_exif_says(orientation, suffix, tmp_path):
    (exif := Image.Exif())[274] = orientation
    picture().save(path := tmp_path / f"a.{suffix}", exif=exif, dpi=(72, 72), subsampling=0)
    data = pdf_of(path)
    with path.open("rb") as stream:
        upright = ImageOps.exif_transpose(Image.open(stream))
    assert np.abs(drawn(data, upright.size) - np.asarray(upright)).mean() < 1
    assert suffix != "jpg" or path.read_bytes() in data


@pytest.mark.parametrize(
    "kind",
    "1.png L.png P.png RGBA.png LA.png 1.tif CMYK.tif RGB.bmp P.gif L.jpg RGB.webp".split(),  # noqa: SIM905
)
def test_pixels_stay_as_they_are(kind, tmp_path):
    picture().convert(kind.split(".")[0]).save(path := tmp_path / kind)
    [stored] = PdfReader(BytesIO(pdf_of(path))).pages[0].images
    assert np.array_equal(stored.image.convert("RGB"), Image.open(path).convert("RGB"))


def test_deep_grey_cmyk_and_a_colour_profile(tmp_path):
    grey = np.asarray(picture().convert("L"))
    Image.fromarray(grey.astype(np.uint16) * 257).save(tmp_path / "deep.png", dpi=(72, 72))
    assert np.abs(drawn(pdf_of(tmp_path / "deep.png"), (48, 32))[..., 0] - grey).mean() < 1
    Image.new("CMYK", (48, 32)).save(tmp_path / "white.jpg")
    assert drawn(pdf_of(tmp_path / "white.jpg"), (48, 32)).min() > 240
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    picture().save(tmp_path / "a.jpg", icc_profile=profile)
    scan = PdfReader(BytesIO(pdf_of(tmp_path / "a.jpg"))).pages[0]["/Resources"]["/XObject"][
        "/Scan"
    ]
    assert scan["/ColorSpace"][1].get_object().get_data() == profile
    picture().convert("L").save(tmp_path / "grey.jpg", icc_profile=profile)
    assert b"/ICCBased" not in pdf_of(tmp_path / "grey.jpg")


@pytest.mark.parametrize(
    ("size", "dpi", "inches"),
    [
        ((400, 600), (200, 200), (2, 3)),
        ((408, 98), (204, 98), (2, 1)),
        ((3000, 60), (72, 72), (10, 0.2)),
    ],
)
def test_the_size_of_the_paper(size, dpi, inches, tmp_path):
    Image.new("1", size).save(tmp_path / "a.tif", dpi=dpi)
    points = pdfium.PdfDocument(pdf_of(tmp_path / "a.tif"))[0].get_size()
    assert points == pytest.approx(np.multiply(inches, 72))


@pytest.fixture
def book(tmp_path):
    """Four JPEG pages, each cropped and turned in its own way."""
    scan = picture((900, 700))
    scan.save(stream := BytesIO(), "PDF", save_all=True, append_images=[scan] * 3, title="دفتر")
    writer = PdfWriter(clone_from=stream)
    for number, page in enumerate(writer.pages):
        page.cropbox, page.rotation = RectangleObject((100, 40, 800, 640)), 90 * number
    writer.add_outline_item(title="end", page_number=3)
    writer.add_annotation(0, Link(rect=(0, 0, 9, 9), border=[0, 0, 0], target_page_index=2))
    writer.add_attachment("note.txt", b"kept")
    writer.write(tmp_path / "book.pdf")
    return tmp_path / "book.pdf"


def pages_of(book):
    names = [f"{book}#{number}" for number in range(1, 5)]
    return [written(name, size=decode(name)[1]) for name in names]


def test_a_pdf_keeps_all_that_it_had(book):
    pages = pages_of(book)
    pages[1] = Page(pages[1].path, (0, 0), error="no memory")
    data, before = to_pdf(pages), book.read_bytes()
    for index, page in enumerate(pages):
        assert np.array_equal(drawn(data, (90,), index), drawn(before, (90,), index))
        assert by_pdfium(data, index) == ([] if page.error else TEXTS)
        if not page.error:
            assert_found(data, page, index)
    assert data.count(re.search(rb"(?s)\xff\xd8.*?\xff\xd9", before)[0]) == 4
    reader = PdfReader(BytesIO(data), strict=True)
    assert (reader.metadata.title, reader.attachments["note.txt"]) == ("دفتر", [b"kept"])
    assert reader.get_destination_page_number(reader.outline[0]) == 3


def test_some_pages_of_a_pdf_among_images(book, paper):
    first, _, third, _ = pages_of(book)
    data = to_pdf([third, written(paper), first, first])
    assert [page.rotation for page in PdfReader(BytesIO(data)).pages] == [180, 0, 0, 0]
    assert all(by_pdfium(data, index) == TEXTS for index in range(4))
    assert data.count(b"/DCTDecode") == 3


def test_a_second_run_replaces_the_text_of_the_first(book):
    book.write_bytes(to_pdf(pages := pages_of(book)))
    data = to_pdf(page.with_lines([page.lines[0]] + [None] * 9) for page in pages)
    assert by_pdfium(data) == TEXTS[:1]
    assert len(data) < book.stat().st_size


def with_print(book, mode):
    """The word "Dear" as text on the first page, whose content leaves its state changed."""
    writer = PdfWriter(clone_from=book)
    page = writer.pages[0]
    font = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": "/Helvetica"}
    font = DictionaryObject({NameObject(key): NameObject(name) for key, name in font.items()})
    page["/Resources"][NameObject("/Font")] = DictionaryObject({NameObject("/F"): font})
    left, _, _, bottom = written(book, size=(700, 600)).lines[7].words[0].box
    text = f"\nBT {mode} Tr /F 18 Tf {100 + left} {645 - bottom} Td (Dear) Tj ET 2 0 0 2 9 9 cm"
    (content := ContentStream(None, writer)).set_data(
        page.get_contents().get_data() + text.encode()
    )
    page.replace_contents(content)
    writer.write(book)
    return pages_of(book)


def test_printed_text_stays_and_is_not_doubled(book):
    data = to_pdf(pages := with_print(book, mode=0))
    assert sorted(" ".join(by_pdfium(data)).split()) == sorted(" ".join(TEXTS).split())
    assert_found(data, pages[0])


def test_hidden_text_of_another_program_is_warned_of(book):
    with pytest.warns(FahrWarning, match="book.pdf#1: .*another program"):
        assert by_pdfium(to_pdf(with_print(book, mode=3))) == [*TEXTS, "Dear"]


def test_a_damaged_or_encrypted_pdf(book):
    whole = book.read_bytes()
    book.write_bytes(b"junk\n" + re.sub(rb"startxref\s+\d+", b"startxref\n7", whole))
    assert by_pdfium(to_pdf(pages_of(book)), 3) == TEXTS
    writer = PdfWriter(clone_from=BytesIO(whole))
    writer.encrypt("", "owner")
    writer.write(book)
    with pytest.warns(FahrWarning, match="encrypted"):
        data = to_pdf(pages_of(book))
    assert by_pdfium(data, 3) == TEXTS
    assert np.array_equal(drawn(data, (90,)), drawn(whole, (90,)))
