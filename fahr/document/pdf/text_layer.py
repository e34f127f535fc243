"""The invisible text of a page, as a form XObject.

Each line has a Type 3 font of its own. Its glyphs draw nothing, and have the boxes of the ink. So
no font file is needed, and any character can be stored.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
from pypdf.generic import IndirectObject

from fahr.document.page import Page
from fahr.document.pdf.objects import ObjectFile
from fahr.document.pdf.placement import TextRow, text_rows

NAME = "FahrText"  # of the layer and its fonts, by which a later run knows them

EM = 10  # units of a row's own space
FIRST_CODE, GLYPHS_IN_A_FONT = 33, 99  # with a space, all that the list of a CMap may hold
FARTHEST_REACH = 2900  # thousandths of an em: Poppler ignores a larger ascent or descent
PLANE = 30_000  # units to each side: the bounds of a form, which are never reached

_DIRECTIONS = (1, 0), (0, 1), (-1, 0), (0, -1)  # of the writing in the image, by its quarter turns
_CMAP = """/CIDInit /ProcSet findresource begin 12 dict begin begincmap
/CMapName /{name} def /CMapType 2 def
1 begincodespacerange <00> <FF> endcodespacerange
{count} beginbfchar
{pairs}
endbfchar endcmap CMapName currentdict /CMap defineresource pop end end"""

# PDFium sorts pieces of text that are level on the screen from left to right. This space, far off
# the page, makes it keep our order. For PDFium, a text that cannot be printed is no text.
_KEEP_ORDER = "/Artifact <</ActualText (\\n)>> BDC BT /F0 {} Tf {} -9000 Td <20> Tj ET EMC"


def add_text_layer(file: ObjectFile, page: Page, to_page: np.ndarray) -> IndirectObject:
    """`to_page` is the (3, 3) matrix from the page's pixels to PDF space, for row vectors."""
    forms, content = {}, []
    for number, row in enumerate(text_rows(page)):
        # PDFium ends a line where two pieces do not overlap, each in the space of its own form.
        level = 100 * EM * (number % 2)
        forms[f"/R{number}"] = _add_row(file, row, level)
        scale, (x, y) = row.size / EM, _DIRECTIONS[row.turns]
        upright = [[scale, 0, 0], [0, -scale, 0], [row.edges[0], row.baseline + level * scale, 1]]
        matrix = np.array(upright) @ [[x, y, 0], [-y, x, 0], [0, 0, 1]] @ to_page
        content.append(f"q {operands(matrix)} cm /R{number} Do Q")
    return add_form(file, content, {"/XObject": forms})


def add_form(file: ObjectFile, content: Iterable[str], resources: Any) -> IndirectObject:
    entries = {"/Subtype": "/Form", "/BBox": [-PLANE, -PLANE, PLANE, PLANE]}
    return file.add_stream(entries | {"/Resources": resources}, "\n".join(content).encode())


def operands(matrix: np.ndarray) -> str:
    return " ".join(np.format_float_positional(x, 6, trim="-") for x in matrix[:, :2].ravel())


def _add_row(file: ObjectFile, row: TextRow, level: int) -> IndirectObject:
    edges = np.rint((row.edges - row.edges[0]) * 1000 / row.size).astype(int)
    fonts = file.add({f"/F{n}": font for n, font in enumerate(_add_fonts(file, row, edges))})

    def piece_of(slot: int) -> tuple[int, int | None]:
        """Its font, and a number of its own if it has an ActualText."""
        glyph = row.glyphs[slot]
        return slot // GLYPHS_IN_A_FONT, None if glyph.actual == glyph.character else slot

    forms, content = {}, list[str]()
    for (font, replaced), group in groupby(range(len(row.glyphs)), piece_of):
        slots = list(group)
        codes = bytes(FIRST_CODE + slot % GLYPHS_IN_A_FONT for slot in slots).hex()
        x = edges[slots[0]] * EM / 1000
        piece = f"BT 3 Tr /F{font} {EM} Tf {x:.2f} {level} Td <{codes}> Tj ET"
        if replaced is not None:  # PDFium does not look for ActualText outside a form
            forms[f"/G{replaced}"] = add_form(file, [piece], {"/Font": fonts})
            actual = _hex(row.glyphs[replaced].actual)
            piece = f"/Span <</ActualText <FEFF{actual}>>> BDC /G{replaced} Do EMC"
        if row.turns or not content:
            content.append(_KEEP_ORDER.format(EM, -9000 - EM * slots[0]))  # or it is a duplicate
        content.append(piece)
    return add_form(file, content, {"/Font": fonts, "/XObject": forms})


def _add_fonts(file: ObjectFile, row: TextRow, edges: np.ndarray) -> Iterator[IndirectObject]:
    """`edges` are in thousandths of an em, as all in a font is."""
    x = (row.boxes[:, ::2] - row.edges[0]) * 1000 / row.size - edges[:-1, None]
    y = (row.baseline - row.boxes[:, 1::2]) * 1000 / row.size
    metrics = np.stack((np.diff(edges), x[:, 0], y[:, 1], x[:, 1] + 10, y[:, 0] + 10), 1)
    metrics = np.rint(metrics).astype(int)
    characters = [glyph.character for glyph in row.glyphs]
    for start in range(0, len(characters), GLYPHS_IN_A_FONT):
        part = slice(start, start + GLYPHS_IN_A_FONT)
        yield _add_font(file, characters[part], metrics[part])


def _add_font(file: ObjectFile, characters: list[str], metrics: np.ndarray) -> IndirectObject:
    """`metrics` is (characters, 5): a glyph's advance, and its left, bottom, right and top."""
    box = [*metrics[:, 1:3].min(0).tolist(), *metrics[:, 3:].max(0).tolist()]
    # A space comes first. Poppler takes the first glyph to be half an em wide.
    characters, shapes = [" ", *characters], [(500, 0, 0, 500, 500), *map(tuple, metrics.tolist())]
    names = {shape: f"/g{number}" for number, shape in enumerate(dict.fromkeys(shapes))}
    procedures = {
        name: file.add_stream({}, b"%d 0 %d %d %d %d d1" % shape) for shape, name in names.items()
    }
    first = FIRST_CODE - 1
    pairs = "\n".join(f"<{code:02X}> <{_hex(c)}>" for code, c in enumerate(characters, first))
    cmap = _CMAP.format(name=NAME, count=len(characters), pairs=pairs)
    descriptor = {"/Type": "/FontDescriptor", "/FontName": f"/{NAME}", "/Flags": 4}
    descriptor |= {"/ItalicAngle": 0, "/Ascent": min(max(box[3], 1), FARTHEST_REACH)}
    descriptor |= {"/Descent": max(min(box[1], -1), -FARTHEST_REACH)}
    font = {
        "/Type": "/Font",
        "/Subtype": "/Type3",
        "/BaseFont": f"/{NAME}",
        "/FontBBox": box,
        "/FontMatrix": [0.001, 0, 0, 0.001, 0, 0],
        "/FontDescriptor": file.add(descriptor),
        "/FirstChar": first,
        "/LastChar": first + len(shapes) - 1,
        "/Widths": [shape[0] for shape in shapes],
        "/Encoding": {"/Differences": [first, *map(names.get, shapes)]},
        "/CharProcs": procedures,
        "/ToUnicode": file.add_stream({}, cmap.encode()),
    }
    return file.add(font)


def _hex(text: str) -> str:
    return text.encode("utf-16-be", "replace").hex()
