"""Samples that hold several lines of writing, and the ink of those lines."""

from os import PathLike, fspath

from fahr.data.sample import Sample
from fahr.imaging.files import pages
from fahr.imaging.ink import ImageSource, Ink, load_ink
from fahr.imaging.scan import Scan
from fahr.segmentation.from_image import segment_image
from fahr.segmentation.multiline import has_several_lines

FEWEST_WORDS = 4  # of a page's text. Fewer may be a name, which is one label on any number of lines


def is_stated_page(sample: Sample) -> bool:
    """Whether the data itself says so."""
    return bool(sample.lines) or "\n" in sample.label or len(images_of(sample)) > 1


def may_be_page(sample: Sample) -> bool:
    return bool(sample.lines) or "\n" in sample.label or len(sample.label.split()) >= FEWEST_WORDS


def images_of(sample: Sample) -> list[ImageSource]:
    """One text may go with all the pages of a PDF or TIFF file."""
    paged = isinstance(sample.image, str | PathLike) and may_be_page(sample)
    return [*pages(fspath(sample.image))] if paged else [sample.image]


def line_inks(sample: Sample) -> tuple[list[Ink], bool]:
    """The lines in reading order, and whether it is surely a page. Other writing is one line."""
    if is_stated_page(sample):
        return [ink for image in images_of(sample) for ink in segment_image(image).inks], True
    image = sample.image
    scan = image if callable(image) or isinstance(image, Ink) else Scan.of(image, in_colour=True)
    whole = load_ink(scan)
    if has_several_lines(whole.mask, strict=False) and len(inks := segment_image(scan).inks) > 1:
        return inks, len(inks) > 2 or has_several_lines(whole.mask)
    return [whole], False
