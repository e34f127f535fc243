"""A picture of the lines that were found on a page, beside their text."""

from itertools import cycle

from PIL import Image, ImageDraw

from fahr.document.page import Page, corners
from fahr.drawing.pictures import COLORS, font, glyphs_of, write
from fahr.imaging.decode import Pixels

WIDTH, TALLEST, MARGIN = 900, 2400, 16  # pixels
TEXT_SIZE = 20
FRAME = 90, 90, 90


def with_lines(grey: Pixels, page: Page) -> Image.Image:
    """Each line is tinted. To the right, in reading order, stand its confidence and its text.

    Each region has a frame, with its place in the order and its kind.
    """
    zoom = min(WIDTH / page.size[0], TALLEST / page.size[1])
    width, height = (max(round(side * zoom), 1) for side in page.size)
    rows: list[float] = []
    for line in page.lines:
        middle = zoom * (line.box[1] + line.box[3]) / 2
        rows.append(max(middle, rows[-1] + 1.4 * TEXT_SIZE if rows else TEXT_SIZE))
    longest = max((font(TEXT_SIZE).getlength(glyphs_of(x.text)) for x in page.lines), default=0)
    size = round(width + longest + 6 * MARGIN), round(max(height, max(rows, default=0) + TEXT_SIZE))
    image = Image.new("RGB", size, "white")
    image.paste(Image.fromarray(grey).resize((width, height), Image.Resampling.LANCZOS))
    draw = ImageDraw.Draw(image, "RGBA")
    for line, row, color in zip(page.lines, rows, cycle(COLORS)):
        if len(line.polygon) > 2:
            draw.polygon([(x * zoom, y * zoom) for x, y in line.polygon], (*color, 45), color)
        write(draw, (width + MARGIN, row), f"{line.confidence:.0%}", 16, color, "lm")
        write(draw, (image.width - MARGIN, row), line.text, TEXT_SIZE, color, "rm")
    for number, region in enumerate(page.regions, 1):
        outline = [(x * zoom, y * zoom) for x, y in region.polygon or corners(region.box)]
        draw.line([*outline, outline[0]], FRAME)
        if region.kind != "cell":
            corner = region.box[0] * zoom, max(region.box[1] * zoom, TEXT_SIZE)
            write(draw, corner, f"{number} {region.kind}", 14, FRAME, "ld")
    return image
