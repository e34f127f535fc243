"""What every reader yields."""

from dataclasses import dataclass

from fahr.imaging.ink import ImageSource
from fahr.text.forms import Shapes


@dataclass(frozen=True, slots=True)
class Sample:
    """One labelled image. Files are opened later, by `load_ink(sample.image)`."""

    name: str  # a path, or "file#record": how messages and reports refer to it
    image: ImageSource
    label: str
    writer: str | None = None
    code: str | None = None  # labels that share a code count as the same answer (a postcode)
    shapes: Shapes = ()  # the data set's own letter shapes
    lines: tuple[ImageSource, ...] = ()  # of writing on several lines, in reading order
    from_form: bool = False  # a field or a cell: the labels of such samples are no word list


@dataclass(frozen=True, slots=True)
class Problem:
    """An entry of a data set that makes no sample, such as a row without a label."""

    name: str
    cause: str
