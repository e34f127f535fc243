"""The segmenter that is used unless another is given."""

from functools import partial
from os import PathLike

from fahr.document.files import is_layout_file
from fahr.imaging.ink import ImageSource
from fahr.segmentation.from_image import segment_image
from fahr.segmentation.from_xml import segment_xml
from fahr.segmentation.page_cleaning import Cleaner, clean_page, cleaner_for
from fahr.segmentation.protocol import Segmentation, Segmenter


def segment(source: ImageSource, clean: Cleaner = clean_page) -> Segmentation:
    """Take the lines of an ALTO or PAGE file, or find those of an image."""
    given = isinstance(source, str | PathLike) and is_layout_file(source)
    return segment_xml(source, clean) if given else segment_image(source, clean)


def segmenter_with(page_network: str | PathLike[str]) -> Segmenter:
    """`segment` with the page network of a file or a run's folder, "pretrained" or "none"."""
    return partial(segment, clean=cleaner_for(page_network))
