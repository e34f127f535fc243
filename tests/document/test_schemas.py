"""ALTO and PAGE files against the schemas that their boards publish."""

from dataclasses import replace
from functools import cache

import pytest
from lxml import etree

from fahr.document.layout_file import LayoutFile, to_xml
from fahr.document.page import Line, Page, Region, Word, corners

NEW = {"alto": ["alto-4-2", "alto-4-3", "alto-4-4"], "page": ["page-2019-07-15"]}
WORDS = (Word("سال", 1.01, (60, -2, 90, 20)), Word("۱۲", 0.5, (10, 0, 50, 20)))
both = pytest.mark.parametrize("format", NEW)


@pytest.fixture(scope="module")
def faults(shared_data):
    @cache
    def schema(name):
        tree = etree.parse(shared_data / "schemas" / f"{name}.xsd")
        for other in tree.iterfind("{*}import"):
            other.set("schemaLocation", (shared_data / "schemas/xlink.xsd").as_uri())
        return etree.XMLSchema(tree)

    def of(data, name):
        root = etree.fromstring(data)
        schema(name).validate(root)
        # libxml2 does not check references.
        named = " ".join(root.xpath("//@regionRef | //@REF | //@IDNEXT | //@TAGREFS")).split()
        unknown = set(named) - set(root.xpath("//@id | //@ID"))
        return [*(error.message for error in schema(name).error_log), *unknown]

    return of


def line(id=None, baseline=((20, 0), (20, 90))):
    return Line("سال ۱۲", 0.7, (0, 0, 90, 20), (), baseline, WORDS, id)


def cell(row, column, *lines):
    polygon = corners((column * 50, row * 20, column * 50 + 50, row * 20 + 20))
    return Region(lines, polygon, "cell", None, 0, row, column)


PAGE = Page("a.png", (200, 100), language="fa", rotation=90).with_regions(
    [
        Region((line("1 x"), line("twice")), kind="heading", id="twice"),
        cell(0, 0, line(), line()),
        cell(0, 1),
        cell(0, 2, line("fahr_page")),
        cell(1, 1, replace(line(), text="درست شد")),
        Region((replace(line(), polygon=((3, 3),), baseline=((3, 3),)),), kind="verse"),
        Region((line(baseline=((0, 9), (90, 9))),), kind="margin"),
        Region((replace(line("region_1"), words=()),), kind="page_number"),
        Region((line(),), kind="field", id="city"),
    ]
)


def opened(data, folder):
    (folder / "a.xml").write_bytes(data)
    return LayoutFile.open(folder / "a.xml")


def read_anew(file):
    return file.page.with_lines(replace(x, text="سال ۱۲", words=WORDS) for x in file.page.lines)


@both
@pytest.mark.parametrize("page", [PAGE, replace(PAGE, rotation=180), Page("\0.png", (9, 9))])
def test_new_files_are_valid(format, page, faults):
    assert not [fault for name in NEW[format] for fault in faults(to_xml(page, format), name)]


@both
def test_regions_tables_and_angles_are_read_back(format, tmp_path):
    file = opened(to_xml(PAGE, format), tmp_path)
    assert file.page.text == PAGE.text
    assert [(x.kind, x.table, x.row, x.column) for x in file.page.regions] == [
        (x.kind, x.table, x.row, x.column) for x in PAGE.regions if x.lines
    ]
    assert file.rotations == (90,) * 7 + (0, 90, 90)


def test_where_the_formats_hold_them():
    page, alto = (etree.fromstring(to_xml(PAGE, format)) for format in ("page", "alto"))
    assert float(page.find("{*}Page").get("orientation")) == -90  # clockwise, to set it upright
    assert float(alto.find(".//{*}TextBlock").get("ROTATION")) == -90  # anticlockwise, as it lies
    table = page.find(".//{*}TableRegion")
    assert (table.get("rows"), table.get("columns"), len(table.findall("{*}TextRegion"))) == (
        ("2", "3", 4)
    )
    order = [each.get("regionRef") for each in page.iter("{*}RegionRefIndexed")]
    assert order == [each.get("id") for each in page.iter("{*}TextRegion")]
    assert alto.xpath("//@IDNEXT") == order[1:]


def page_file(version, region, line, before=""):
    return f"""<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/{version}">
    <Metadata><Creator/><Created>2020-01-01T00:00:00</Created>
    <LastChange>2020-01-01T00:00:00</LastChange></Metadata>
    <Page imageFilename="a.png" imageWidth="99" imageHeight="99">{before}
    <TextRegion id="r">{region}<TextLine id="l">{line}</TextLine>
    <TextEquiv><PlainText/><Unicode/></TextEquiv></TextRegion></Page></PcGts>"""


def alto_file(version, line, before=""):
    place = 'HPOS="0" VPOS="0" WIDTH="9" HEIGHT="9"'
    return f"""<alto xmlns="http://www.loc.gov/standards/alto/ns-v{version}#">{before}<Layout>
    <Page ID="p" PHYSICAL_IMG_NR="1"><PrintSpace {place}><TextBlock ID="r" {place}>
    <TextLine ID="l" {place}>{line}</TextLine></TextBlock></PrintSpace></Page></Layout></alto>"""


POINTS = '<Coords><Point x="0" y="0"/><Point x="9" y="0"/><Point x="9" y="9"/></Coords>'
COORDS, SHAPE = '<Coords points="0,0 9,0 9,9"/>', '<Shape><Polygon POINTS="0 0 9 0 9 9"/></Shape>'
EXTRAS = '<UserDefined><UserAttribute name="a"/></UserDefined><Labels/>'
STRING = '<String CONTENT="a"/>'
GIVEN = {
    "page-2010-03-19": page_file("2010-03-19", POINTS, POINTS),
    "page-2013-07-15": page_file("2013-07-15", COORDS, '<Baseline points="0,5 9,5"/><TextStyle/>'),
    "page-2019-07-15": page_file(
        "2019-07-15",
        COORDS + EXTRAS,
        f'{COORDS}<Word id="w">{COORDS}</Word><TextStyle/>{EXTRAS}',
        '<Relations><Relation id="x"><SourceRegionRef regionRef="w"/>'
        '<TargetRegionRef regionRef="r"/></Relation></Relations>',
    ),
    "alto-2-1": alto_file(2, f'{STRING}<HYP CONTENT="-"/>'),
    "alto-3-1": alto_file(3, f"{SHAPE}{STRING}<SP/>{SHAPE}{STRING}"),
    "alto-4-4": alto_file(
        4,
        '<String ID="w" CONTENT="a"/>',
        '<ReadingOrder><OrderedGroup ID="g"><ElementRef ID="e" REF="w"/></OrderedGroup>'
        "</ReadingOrder>",
    ),
}


@both
@pytest.mark.parametrize("version", GIVEN)
def test_a_filled_file_is_valid_in_its_own_version(format, version, faults, tmp_path):
    file = opened(GIVEN[version].encode(), tmp_path)
    filled = file.filled(replace(read_anew(file), size=(99, 99)), format)
    assert not faults(filled, version if version.startswith(format) else NEW[format][0])
    assert opened(filled, tmp_path).page.text == "سال ۱۲"


@both
def test_real_exports_are_valid_when_filled(format, shared_data, faults):
    for path in (shared_data / "alto").glob("*/*.xml"):
        file = LayoutFile.open(path)
        same = "2013-07-15" in file.root.tag and format == "page"
        name = "page-2013-07-15" if same else NEW[format][0]
        assert not faults(file.filled(read_anew(file), format), name)
