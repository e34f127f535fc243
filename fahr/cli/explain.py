"""`fahr explain`: one sheet of what the recogniser saw, from the ink to the candidates."""

import textwrap
from argparse import Namespace
from pathlib import Path

from PIL import Image, ImageDraw, ImageOps

import fahr
from fahr.drawing.pictures import COLORS, picture, write
from fahr.errors import ImageError
from fahr.files.atomic import replacing
from fahr.imaging.ink import load_ink
from fahr.reading.results import Panel

WIDTH, MARGIN, LINE = 720, 20, 28  # pixels


def run(options: Namespace) -> int:
    output = options.output or Path(f"{Path(options.image).stem}.explained.png")
    recognizer = fahr.load(options.model)
    try:
        ink = load_ink(options.image)
    except ImageError as error:
        raise ImageError(f"{options.image}: {error}") from error
    [candidates] = recognizer.predict([ink], options.top_k, options.lexicon, free=options.free)
    ranking = tuple(f"{c.confidence:6.1%}   {c.label}" for c in candidates)
    panels = [
        Panel("cleaned ink", ImageOps.contain(picture(ink.mask), (WIDTH, 160))),
        *recognizer.explain(ink.mask, candidates[0].label),
        Panel("candidates", lines=ranking),
    ]
    with replacing(output) as stream:
        sheet(panels).save(stream, Image.registered_extensions().get(output.suffix.lower(), "PNG"))
    for panel in panels:
        if panel.lines:
            print(panel.title, *panel.lines, sep="\n  ")
    print(f"picture in {output}")
    return 0


def sheet(panels: list[Panel]) -> Image.Image:
    """The panels one below the other."""
    parts = [_drawn(panel) for panel in panels]
    page = Image.new("RGB", (WIDTH, sum(part.height for part in parts)), "white")
    top = 0
    for part in parts:
        page.paste(part, (0, top))
        top += part.height
    return ImageOps.expand(page, MARGIN, "white")


def _drawn(panel: Panel) -> Image.Image:
    lines = [part for line in panel.lines for part in textwrap.wrap(line, 76)]
    image = panel.picture.copy() if panel.picture else Image.new("RGB", (1, 1), "white")
    image.thumbnail((WIDTH, WIDTH))
    below = LINE + 4 + image.height
    part = Image.new("RGB", (WIDTH, below + LINE * len(lines) + MARGIN), "white")
    part.paste(image, (0, LINE + 4))
    draw = ImageDraw.Draw(part)
    write(draw, (0, 0), panel.title[0].upper() + panel.title[1:], color=COLORS[0])
    for number, line in enumerate(lines):
        write(draw, (0, below + LINE * number), line)
    return part
