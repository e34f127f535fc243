"""Samples that hold several lines of writing, and the ink of those lines."""

from collections.abc import Callable
from os import PathLike, fspath

from fahr.data.sample import Sample
from fahr.imaging.components import Mask
from fahr.imaging.files import pages
from fahr.imaging.ink import ImageSource, Ink, load_ink
from fahr.imaging.scan import Scan
from fahr.segmentation.deskew import quarter_turned
from fahr.segmentation.from_image import segment_image
from fahr.segmentation.multiline import has_several_lines
from fahr.segmentation.protocol import Segmentation

FEWEST_WORDS = 4  # of a page's text. Fewer may be a name, which is one label on any number of lines
SIDEWAYS = 1  # height over width: lower writing is not tried as a page that lies sideways


def is_stated_page(sample: Sample) -> bool:
    """Whether the data itself says so."""
    return bool(sample.lines) or "\n" in sample.label or len(images_of(sample)) > 1


def may_be_page(sample: Sample) -> bool:
    return bool(sample.lines) or "\n" in sample.label or len(sample.label.split()) >= FEWEST_WORDS


def images_of(sample: Sample) -> list[ImageSource]:
    """One text may go with all the pages of a PDF or TIFF file."""
    paged = isinstance(sample.image, str | PathLike) and may_be_page(sample)
    return [*pages(fspath(sample.image))] if paged else [sample.image]


def line_inks(
    sample: Sample, turn: Callable[[Segmentation], Segmentation] = lambda found: found
) -> tuple[list[Ink], bool]:
    """The lines in reading order, and whether it is surely a page. Other writing is one line.

    `turn` may choose another way up for a page than its shapes suggest.
    """
    if is_stated_page(sample):
        return [ink for x in images_of(sample) for ink in turn(segment_image(x)).inks], True
    image = sample.image
    scan = image if callable(image) or isinstance(image, Ink) else Scan.of(image, in_colour=True)
    whole = load_ink(scan)
    # The lines of a page that lies sideways stand side by side.
    views = whole.mask, quarter_turned(whole.mask, 1)
    if has_several_lines(views[0], strict=False) or _is_sideways_page(views[1]):
        found = segment_image(scan)
        if len(found.inks) > 1 and len(inks := turn(found).inks) > 1:
            return inks, len(inks) > 2 or any(map(has_several_lines, views))
    return [whole], False


def _is_sideways_page(turned: Mask) -> bool:
    """One level line is many short ones when it is turned, but it is then tall and narrow."""
    return turned.shape[1] > SIDEWAYS * len(turned) and has_several_lines(turned)
