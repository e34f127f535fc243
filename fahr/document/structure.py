"""What ALTO and PAGE files say alike of regions: their ids, tables and angles."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby, pairwise
from typing import TypeVar

import numpy as np

from fahr.document.page import Line, Page, Points, Region, bounds, corners

Angle = TypeVar("Angle", float, np.ndarray)

OWN_ANGLE = 10  # degrees: a region whose lines differ more from the page is turned on its own
WIDEST_TABLE = 1000  # columns: a higher number is a mistake

_LETTER = "A-Za-z_\u0621-\u063a\u0641-\u064a\u0671-\u06b7\u06c0-\u06ce"
_ID = re.compile(f"(?!fahr(_|$))[{_LETTER}][{_LETTER}0-9.-]*")  # but for those of our own parts


def completed(page: Page) -> Page:
    """Each region and line with an outline, and with an id that XML allows and no other has."""
    given = {region.id for region in page.regions} | {line.id for line in page.lines}
    free = {name for name in given if name and _ID.fullmatch(name)}

    def ids(kind: str) -> Iterator[str]:
        return (name for number in count(1) if (name := f"{kind}_{number}") not in given)

    def named(name: str | None, others: Iterator[str]) -> str:
        if name is None or name not in free:
            return next(others)
        free.remove(name)
        return name

    region_ids, line_ids = ids("region"), ids("line")
    page = page.with_lines(
        replace(line, id=named(line.id, line_ids), polygon=outline_of(line)) for line in page.lines
    )
    return page.with_regions(
        replace(each, id=named(each.id, region_ids), polygon=outline_of(each))
        for each in page.regions
    )


def outline_of(part: Line | Region) -> Points:
    return part.polygon if len(part.polygon) > 2 else corners(part.box)


def tables(page: Page) -> Iterator[tuple[str | None, list[Region]]]:
    """The regions in runs: a table's cells with an id for it, or else None and other regions."""
    numbers = count(1)
    for table, regions in groupby(page.regions, lambda region: region.table):
        yield None if table is None else f"fahr_table_{next(numbers)}", list(regions)


def around(regions: Sequence[Region]) -> Points:
    return corners(bounds(tuple(point for region in regions for point in region.polygon)))


def with_sound_tables(regions: Sequence[Region]) -> Iterator[Region]:
    """A file's tables, with columns counted in the order in which its cells are read.

    If two cells claim one place, none of that table keeps its own.
    """
    for table, group in groupby(regions, lambda region: region.table):
        cells = list(group)
        places = [(cell.row or 0, cell.column or 0) for cell in cells]
        last = max(column for _, column in places)
        if table is None or len(set(places)) < len(places) or last > WIDEST_TABLE:
            yield from (replace(cell, table=None, row=None, column=None) for cell in cells)
        elif sum(b[1] - a[1] for a, b in pairwise(places) if a[0] == b[0]) < 0:
            yield from (replace(cell, column=last - (cell.column or 0)) for cell in cells)
        else:
            yield from cells


def slope_of(lines: Sequence[Line]) -> float | None:
    """The angle of their baselines, as `Page.rotation` counts it. None if they have none."""
    ends = [(line.baseline[0], line.baseline[-1]) for line in lines if line.baseline]
    across, down = (sum(end[axis] - start[axis] for start, end in ends) for axis in (0, 1))
    return math.degrees(math.atan2(down, across)) if across or down else None


def orientation_of(page: Page, region: Region | None = None) -> float | None:
    """Degrees clockwise that set it upright, which is how both formats count. None for 0."""
    own = slope_of(region.lines) if region else None
    turned = own is not None and abs(within_half_turn(own - page.rotation)) > OWN_ANGLE
    angle = within_half_turn(-round((own or 0) if turned else page.rotation, 2))
    return round(angle, 2) if angle or turned else None


def within_half_turn(degrees: Angle) -> Angle:
    """Above -180, and up to 180."""
    return 180 - (180 - degrees) % 360
