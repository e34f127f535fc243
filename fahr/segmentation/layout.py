"""The regions of a whole page: page numbers, tables and large headings, and the text between."""

import numpy as np

from fahr.document.page import Region
from fahr.imaging.components import Flags
from fahr.imaging.decode import Pixels
from fahr.imaging.ruled_lines import Ruling
from fahr.segmentation.blocks import Block, FoundLine, FoundRegion
from fahr.segmentation.component_kinds import group_numbers, is_graphic, is_stray
from fahr.segmentation.headings import large_headings, page_numbers
from fahr.segmentation.regions import find_column_regions, find_page_regions
from fahr.segmentation.spreads import pages_of
from fahr.segmentation.tables import find_tables


def lay_out(page: Block, ruling: Ruling, grey: Pixels) -> tuple[list[FoundRegion], Flags]:
    """The regions in reading order, and the components that were left out as graphics."""
    tables = enumerate(find_tables(page, ruling))
    inserts = [(table.inside, table.cells(number)) for number, table in tables]
    rest = ~np.any([np.zeros(len(page), bool), *(own for own, _ in inserts)], axis=0)
    for own in large_headings(page):
        if rest[own].all():
            lines = page.part(own).measured().lines
            inserts.append((own, [FoundRegion(lines, Region(kind="heading"))]))
            rest &= ~own
    graphics = rest & is_graphic(page.components, page.height)
    rest &= ~graphics
    groups = group_numbers(page.components, ~graphics, page.height)
    above, below = (
        [own for own in numbers if rest[own].all()] for numbers in page_numbers(page, groups)
    )
    for own in above + below:
        rest &= ~own
    rest &= ~is_stray(page.components, groups, page.height, page.pen, page.transform)

    regions, (x, y) = list[FoundRegion](), page.centres.T
    inserts.sort(key=lambda insert: y[insert[0]].min())
    sheets = pages_of(page, np.any([rest, *(own for own, _ in inserts)], axis=0), grey)

    def text(own: Flags) -> list[FoundRegion]:
        part = page.part(own)
        return find_page_regions(part) if len(sheets) == 1 else find_column_regions([part])

    for sheet in sheets:
        left = rest & sheet
        for own, inserted in inserts:
            if sheet[own.argmax()]:
                before = left & ((y < y[own].min()) | ((y < y[own].max()) & (x > x[own].max())))
                regions += text(before) + inserted
                left = left & ~before
        regions += text(left)
    return _numbered(regions, page, above, below), graphics


def _numbered(
    regions: list[FoundRegion], page: Block, above: list[Flags], below: list[Flags]
) -> list[FoundRegion]:
    """With the page numbers. Of two at one edge, the second is the left page's of a spread."""
    tops, bottoms = (
        [FoundRegion(page.part(own).as_one_line(), Region(kind="page_number")) for own in numbers]
        for numbers in (above, below)
    )
    middle = page.centres[page.letters, 0].mean() if regions else 0
    on_right = [
        place
        for place, region in enumerate(regions, 1)
        if any(_column_in(page, line) > middle for line in region.lines)
    ]
    turn = max(on_right, default=0)
    if turn == len(regions):  # there is no left page: it may be a date beside a title
        return tops + regions + bottoms
    between = bottoms[:-1] + tops[1:]
    return tops[:1] + regions[:turn] + between + regions[turn:] + bottoms[-1:]


def _column_in(page: Block, line: FoundLine) -> float:
    """Of the middle of a line."""
    place = line.transform.decoded(np.reshape(line.ink.box, (2, 2)).mean(0))
    return float(page.transform.forward[0] @ (*place, 1))
