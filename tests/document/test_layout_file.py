import pickle
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageDraw

from fahr.data.readers import read_entries, read_samples
from fahr.document.folders import find_pages
from fahr.document.layout_file import LayoutFile, to_xml
from fahr.document.page import Line, Page, Word
from fahr.errors import FahrError, FahrWarning, ImageError
from fahr.imaging.ink import load_ink
from fahr.segmentation import page_cleaning
from fahr.segmentation.from_xml import segment_xml

# Two sloping lines whose boxes overlap, so that only a cut along the polygon parts them.
UPPER, LOWER = ((0, 0), (199, 40), (199, 70), (0, 30)), ((0, 32), (199, 72), (199, 99), (0, 62))
WORDS = (Word("<b>آب", 0.75, (110, 30, 190, 60)), Word('&"نان"', 0.5, (10, 10, 100, 40)))
LINES = (
    Line('<b>آب &"نان"', 0.25, (0, 0, 199, 70), UPPER, ((0, 20), (199, 60)), WORDS),
    Line("۰۰۷", 0.9, (0, 32, 199, 99), LOWER, ((0, 52), (199, 92))),
)
PAGE = Page("scans/a.png", (200, 100), LINES, "fa")
both = pytest.mark.parametrize("kind", ["alto", "page"])


def stroke(top):
    image = Image.new("L", PAGE.size, 255)
    zigzag = [(x, top + x // 5 + x % 20) for x in range(10, 200, 10)]
    ImageDraw.Draw(image).line(zigzag, 0, 3)
    return np.asarray(image)


@pytest.fixture
def folder(tmp_path):
    Image.fromarray(stroke(10) & stroke(42)).save(tmp_path / "a.png")
    return tmp_path


def opened(folder, content, name="a.xml"):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return LayoutFile.open(folder / name)


def test_alto_as_another_parser_sees_it():
    line = ElementTree.fromstring(to_xml(PAGE, "alto")).find(".//{*}TextLine")
    assert [child.tag.split("}")[1] for child in line] == ["Shape", "String", "SP", "String"]
    place = {"HPOS": "110", "VPOS": "30", "WIDTH": "80", "HEIGHT": "30"}
    assert line[1].attrib == {"CONTENT": "<b>آب", "WC": "0.7500", **place}
    assert line.get("BASELINE") == "0 20 199 60"


def test_page_as_another_parser_sees_it():
    line = ElementTree.fromstring(to_xml(PAGE, "page")).find(".//{*}TextLine")
    readings = [(e.get("conf"), e[0].text) for e in line.iterfind(".//{*}TextEquiv")]
    assert readings == [("0.7500", "<b>آب"), ("0.5000", '&"نان"'), ("0.2500", LINES[0].text)]
    assert line.find("{*}Word/{*}Coords").get("points") == "110,30 190,30 190,60 110,60"


@both
@pytest.mark.parametrize("lines", [LINES, ()])
def test_what_is_written_is_read_back(kind, lines, folder):
    page = opened(folder, to_xml(replace(PAGE, lines=lines), kind)).page
    assert page.size == PAGE.size
    assert [replace(x, id=None) for x in page.lines] == [
        replace(x, confidence=1, words=()) for x in lines
    ]


@both
def test_samples_are_cut_along_their_polygons_from_one_decoding(kind, folder, monkeypatch):
    opened(folder, to_xml(PAGE, kind), "page/a.xml")
    decoded, decode = [], page_cleaning.decode_in_colour
    monkeypatch.setattr(page_cleaning, "decode_in_colour", lambda x: decoded.append(x) or decode(x))
    samples = read_samples(folder)
    assert not decoded
    for sample, line, top in zip(samples, LINES, (10, 42), strict=True):
        ink, alone = load_ink(pickle.loads(pickle.dumps(sample.image))), load_ink(stroke(top))
        assert (sample.label, ink.box) == (line.text, pytest.approx(alone.box, abs=1))
        assert ink.mask.sum() == pytest.approx(alone.mask.sum(), rel=0.05)
    assert sum(isinstance(image, str) for image in decoded) == 1


def ink_boxes(file):
    return [load_ink(sample.image).box for sample in read_samples(file)]


def test_an_image_of_another_size(folder):
    opened(folder, to_xml(PAGE, "alto"))
    boxes = ink_boxes(folder / "a.xml")
    Image.open(folder / "a.png").resize((400, 200), 0).save(folder / "a.png")
    assert np.allclose(ink_boxes(folder / "a.xml"), boxes, atol=1)
    Image.open(folder / "a.png").resize((200, 400)).save(folder / "a.png")
    with pytest.raises(ImageError, match=r"200 x 400 pixels, but .* 200 x 100"):
        segment_xml(folder / "a.xml")


TRANSKRIBUS = """<!-- kept --><pc:PcGts xmlns:pc="urn:page">
<pc:Page imageFilename="C:\\scans\\a.png" imageWidth="200" imageHeight="100">
<pc:ReadingOrder><pc:OrderedGroup id="o"><pc:RegionRefIndexed index="1" regionRef="left"/>
<pc:RegionRefIndexed index="0" regionRef="right"/></pc:OrderedGroup></pc:ReadingOrder>
<pc:TextRegion id="left"><pc:TextLine id="word_1"><pc:Coords points="300,0 400,0 400,9"/>
</pc:TextLine></pc:TextRegion>
<pc:TableRegion id="right"><pc:TextRegion id="cell">
<pc:TextLine id="b" custom="readingOrder {index:1;} unclear {offset:0; length:3;}">
<pc:Word id="w"><pc:TextEquiv><pc:Unicode>old</pc:Unicode></pc:TextEquiv></pc:Word></pc:TextLine>
<pc:TextLine id="a" custom="readingOrder {index:0;}"><pc:Coords points="0,0 199,40 199,70 0,30"/>
<pc:TextEquiv index="2"><pc:Unicode>old guess</pc:Unicode></pc:TextEquiv>
<pc:TextEquiv index="1"><pc:Unicode>old <!-- c -->best</pc:Unicode></pc:TextEquiv><pc:TextStyle/>
</pc:TextLine><pc:TextEquiv><pc:Unicode>old</pc:Unicode></pc:TextEquiv>
</pc:TextRegion></pc:TableRegion></pc:Page></pc:PcGts>"""


def test_the_order_and_faults_of_given_lines(folder):
    document = opened(folder, TRANSKRIBUS.encode("utf-16"))
    found = [(line.id, line.text) for line in document.page.lines]
    assert found == [("a", "old best"), ("b", "old"), ("word_1", "")]
    regions = [(each.id, each.kind, len(each.lines)) for each in document.page.regions]
    assert regions == [("cell", "cell", 2), ("left", "text", 1)]
    good, shapeless, outside = segment_xml(folder / "a.xml").line_images
    assert good.mask.sum() == pytest.approx(load_ink(stroke(10)).mask.sum(), rel=0.05)
    assert "no polygon, box or baseline" in str(shapeless)
    assert "outside" in str(outside)


@both
def test_filling_keeps_layout_and_ids(kind, folder):
    given = opened(folder, TRANSKRIBUS)
    lines = [replace(line, text=LINES[0].text, words=WORDS) for line in given.page.lines]
    text = given.filled(given.page.with_lines(lines), kind).decode()
    filled = opened(folder, text, "filled.xml").page.lines
    assert [(x.id, x.text) for x in filled] == [(x.id, x.text) for x in lines]
    assert filled[0].polygon == UPPER
    ids = re.findall(' (?:id|ID)="(.*?)"', text)
    assert len(set(ids)) == len(ids)
    assert {"left", "cell"} < set(ids)
    assert not re.search("old|offset", text)
    if kind == "page":
        assert re.search(r"(?s)<!-- kept -->.*</pc:TextEquiv>\s*<pc:TextStyle/>", text)


def test_older_alto_in_tenths_of_a_millimetre(folder):
    document = opened(
        folder,
        """<alto><Description><MeasurementUnit>mm10</MeasurementUnit></Description><Layout>
        <Page WIDTH="100.0" HEIGHT="50"><TextLine HPOS="0" VPOS="0" WIDTH="100" HEIGHT="50"
        BASELINE="30"><String CONTENT="a"/><SP/><String CONTENT="b"/><HYP CONTENT="-"/></TextLine>
        </Page></Layout></alto>""",
    )
    (line,), (box,) = document.page.lines, ink_boxes(folder / "a.xml")
    assert (line.text, line.baseline) == ("a b-", ((0, 30), (100, 30)))
    assert np.allclose(box, np.divide(load_ink(folder / "a.png").box, 2), atol=1)


@both
@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY e "inside">]', '[<!ENTITY e SYSTEM "e.txt">]', 'SYSTEM "e.dtd"']
)
def test_no_entity_is_expanded(kind, doctype, folder):
    (folder / "e.txt").write_text("outside")
    (folder / "e.dtd").write_text('<!ENTITY e "outside">')
    text = to_xml(PAGE, kind).decode().replace("?>", f"?><!DOCTYPE x {doctype}>")
    with pytest.raises(FahrError, match=r"a\.xml: .*entities"):
        opened(folder, text.replace("۰۰۷", "&e;"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</alto>", "", "damaged XML.*line"),
        ("alto", "html", "neither ALTO nor PAGE"),
        ("</Layout>", "<Page/></Layout>", "one Page, not 2"),
        ("0 20 199 60", "0 20 nan 60", r"line \d+: expected coordinates"),
        ("0 20 199 60", "0 20 199", "pairs"),
        ("a.png", "gone.png", "gone.png is neither beside it"),
    ],
)
def test_a_bad_file_is_named(old, new, cause, folder):
    (folder / "b.xml").write_text(to_xml(PAGE, "alto").decode().replace(old, new), "utf-8")
    with pytest.raises(FahrError, match=f"b.xml: .*{cause}"):
        read_samples(folder / "b.xml")


def test_a_folder_of_pages(folder):
    opened(folder, to_xml(PAGE, "alto"), "alto/a.xml")
    (folder / "mets.xml").write_text("<mets/>")
    (folder / "b.png").touch()
    assert [Path(page).name for page in find_pages([folder])] == ["a.xml", "b.png"]
    opened(folder, to_xml(PAGE, "page"), "page/a.xml")
    with pytest.warns(FahrWarning) as warned:
        assert len(read_samples(folder)) == 2
    assert [Path(str(warning.message)).name for warning in warned] == ["a.xml", "b.png"]


def test_a_region_that_the_reading_order_comes_back_to(folder):
    order = "".join(f'<ElementRef REF="{name}"/>' for name in "acb")
    page = opened(
        folder,
        f"""<alto><ReadingOrder>{order}</ReadingOrder><Layout><Page>
        <TextBlock ID="one" HPOS="?"><TextLine ID="a"/><TextLine ID="b"/></TextBlock>
        <TextBlock ID="two"><TextLine ID="c"/></TextBlock></Page></Layout></alto>""",
    ).page
    regions = [(region.id, *(line.id for line in region.lines)) for region in page.regions]
    assert regions == [("one", "a"), ("two", "c"), (None, "b")]
    assert segment_xml(folder / "a.xml").page.size == PAGE.size


def test_real_exports(shared_data):
    with pytest.warns(FahrWarning, match="no transcribed line"):
        samples = read_entries(shared_data / "alto")
    assert len(samples) == 30
    height, width = load_ink(samples[14].image).mask.shape
    assert 30 < height <= 79 < 400 < width <= 496
