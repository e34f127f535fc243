"""The segmenter that is used unless another is given."""

from os import PathLike

from fahr.document.files import is_layout_file
from fahr.imaging.ink import ImageSource
from fahr.segmentation.from_image import segment_image
from fahr.segmentation.from_xml import segment_xml
from fahr.segmentation.protocol import Segmentation


def segment(source: ImageSource) -> Segmentation:
    """Take the lines of an ALTO or PAGE file, or find those of an image."""
    given = isinstance(source, str | PathLike) and is_layout_file(source)
    return segment_xml(source) if given else segment_image(source)
