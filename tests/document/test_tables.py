import pytest
from PIL import Image

from fahr.data.readers import read_samples
from fahr.document.layout_file import LayoutFile

COORDS = '<Coords points="0,0 9,0 9,9 0,9"/>'


def holding(tag, attributes, text):
    reading = f"<TextEquiv><Unicode>{text}</Unicode></TextEquiv>"
    line = f'<TextLine id="{text}">{COORDS}{reading}</TextLine>'
    return f"<{tag} {attributes}>{COORDS}{line}</{tag}>"


@pytest.mark.parametrize("format", ["page", "alto"])
def test_a_tables_cells_are_read_row_by_row_in_its_place(format, tmp_path):
    cells = (
        holding("TableCell", f'id="c{row}{column}" row="{row}" col="{column}"', f"r{row}c{column}")
        for column in (1, 0)
        for row in (0, 1)
    )
    Image.new("L", (10, 10)).save(tmp_path / "a.png")
    (file := tmp_path / "a.xml").write_text(
        '<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2013-07-15">'
        '<Page imageFilename="a.png" imageWidth="10" imageHeight="10">'
        + holding("TextRegion", 'id="f" custom="readingOrder {index:2;}"', "foot")
        + holding("TextRegion", 'id="h" custom="readingOrder {index:0;}"', "head")
        + f'<TableRegion id="t" custom="readingOrder {{index:1;}}">{"".join(cells)}</TableRegion>'
        + "</Page></PcGts>"
    )
    expected = ["head", "r0c1", "r0c0", "r1c1", "r1c0", "foot"]
    assert [sample.label for sample in read_samples(file)] == expected
    document = LayoutFile.open(file)
    file.write_bytes(document.filled(document.page, format))
    assert LayoutFile.open(file).page.text == "head\nr0c1\tr0c0\nr1c1\tr1c0\nfoot"
