"""How large an image may be. Sizes are checked before any pixel is decoded."""

from fahr.errors import ImageError

MAX_PIXELS = 210_000_000  # the largest phone sensors give 200 million
MAX_ASPECT = 100  # for images longer than 1,000 pixels
MAX_PAGES = 5_000  # of a PDF
COLOUR_PIXELS = 700_000  # the copy in colour keeps at least so many, and a third of each side


def stretch_for(across: float, down: float) -> tuple[float, float]:
    """From the two resolutions, the factors for width and height that make pixels square.

    A fax has 204 by 98 dots to the inch. Beyond 5 to 1, the numbers are taken for a mistake.
    """
    if not (across > 0 and down > 0 and 1.1 < max(across / down, down / across) < 5):
        return 1, 1
    return max(down / across, 1), max(across / down, 1)


def check_size(width: int, height: int, what: str = "the image") -> None:
    size = f"{width} x {height} pixels"
    if not width * height:
        raise ImageError(f"{what} is empty: {size}")
    if width * height > MAX_PIXELS:
        raise ImageError(f"{what} is too large: {size}, and the limit is {MAX_PIXELS:,}")
    if max(width, height) > max(1000, MAX_ASPECT * min(width, height)):
        raise ImageError(f"{what} is too narrow: {size}, and the limit is {MAX_ASPECT} to 1")


def colour_reduction(width: int, height: int) -> int:
    """By what whole factor the copy in colour is smaller than a grey image of this size."""
    return min(max(int((width * height / COLOUR_PIXELS) ** 0.5), 1), 3)
