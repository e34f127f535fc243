"""How the text of pages was shared out among their lines."""

from collections.abc import Sequence
from dataclasses import dataclass

from fahr.data.sample import Sample


@dataclass(frozen=True)
class AlignedLine:
    sample: Sample  # its label is the text that fell to it
    fault: str  # why it is left out, if it is


@dataclass(frozen=True)
class AlignedPage:
    name: str
    lines: list[AlignedLine]
    skipped: list[str]  # passages of its text that fell to no line


def count_lines(pages: Sequence[AlignedPage]) -> dict[str, int]:
    lines = [line for page in pages for line in page.lines]
    return {
        "samples": len(pages),
        "lines": len(lines),
        "lines_left_out": sum(bool(line.fault) for line in lines),
        "pages_left_out": sum(all(line.fault for line in page.lines) for page in pages),
        "words_left_out": sum(len(text.split()) for page in pages for text in page.skipped),
    }
