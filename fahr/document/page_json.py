"""A page as one line of JSON, and back. A region names its lines by their places in `lines`."""

import json
import math
from dataclasses import asdict, astuple, dataclass
from itertools import count, islice
from typing import Any

import msgspec

from fahr.document.page import Line, Page, Points, Region, RegionKind
from fahr.errors import FahrError
from fahr.text.language import Language


@dataclass(frozen=True)
class _RegionRecord:  # with the fields of `Region`, in its order
    lines: tuple[int, ...]
    polygon: Points = ()
    kind: RegionKind = "text"
    id: str | None = None
    table: int | None = None
    row: int | None = None
    column: int | None = None


@dataclass(frozen=True)
class _PageRecord:
    path: str
    size: tuple[int, int]
    lines: tuple[Line, ...]
    language: Language | None = None
    warnings: tuple[str, ...] = ()
    regions: tuple[_RegionRecord, ...] | None = None  # release 0.2 wrote none
    rotation: float = 0.0


@dataclass(frozen=True)
class _FailureRecord:
    path: str
    error: str


def to_json(page: Page) -> str:
    if page.error:
        return json.dumps(asdict(_FailureRecord(page.path, page.error)), ensure_ascii=False)
    places = count()
    regions = [
        {"kind": region.kind, "box": region.box, "polygon": region.polygon, "id": region.id}
        | {"table": region.table, "row": region.row, "column": region.column}
        | {"lines": list(islice(places, len(region.lines)))}
        for region in page.regions
    ]
    record = {
        "path": page.path,
        "size": page.size,
        "language": page.language,
        "rotation": page.rotation,
        "regions": list(map(_without_none, regions)),
        "lines": [_without_none(asdict(line)) | {"doubtful": line.doubtful} for line in page.lines],
    }
    warnings = {"warnings": page.doubts} if page.doubts else {}
    return json.dumps(record | warnings, ensure_ascii=False)


def from_json(text: str | bytes) -> Page:
    try:
        text = text.removeprefix("\ufeff") if isinstance(text, str) else text
        fields = json.loads(text, parse_float=_finite, parse_constant=_finite)
        if isinstance(fields, dict) and fields.get("error"):
            failure = msgspec.convert(fields, _FailureRecord)
            return Page(failure.path, (0, 0), error=failure.error)
        record = msgspec.convert(fields, _PageRecord)
    except (ValueError, RecursionError, msgspec.ValidationError) as error:
        raise FahrError(f"not the JSON of a page: {error}") from error
    lines, doubts = record.lines, record.warnings
    page = Page(record.path, record.size, lines, record.language, doubts, rotation=record.rotation)
    if record.regions is None:
        return page
    if [place for region in record.regions for place in region.lines] != list(range(len(lines))):
        raise FahrError("not the JSON of a page: its regions must hold each line once, in order")
    return page.with_regions(
        Region(tuple(lines[place] for place in each.lines), *astuple(each)[1:])
        for each in record.regions
    )


def _finite(number: str) -> float:
    """Python's parser takes NaN and Infinity, which JSON has not, and makes 1e999 infinite."""
    if not math.isfinite(value := float(number)):
        raise ValueError(f"{number} is not a finite number")
    return value


def _without_none(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}
