"""`fahr explain`: one sheet of what the recogniser saw in a word, or of a page's lines."""

import textwrap
from argparse import Namespace
from io import BytesIO
from pathlib import Path

from PIL import Image, ImageDraw, ImageOps

import fahr
from fahr.cli.devices import checked_device
from fahr.document.files import is_layout_file
from fahr.drawing.pages import with_lines
from fahr.drawing.pictures import COLORS, picture, write
from fahr.errors import FahrError, ImageError
from fahr.files.outputs import Outputs
from fahr.imaging.files import EXPLAINED
from fahr.imaging.ink import ImageSource, Ink, load_ink
from fahr.imaging.scan import Scan
from fahr.reading.pages import PageReader
from fahr.reading.results import Panel
from fahr.recognizers.shared.base import Recognizer
from fahr.segmentation.multiline import has_several_lines

WIDTH, MARGIN, LINE = 720, 20, 28  # pixels


def run(options: Namespace) -> int:
    output = options.output or Path(f"{Path(options.image).stem}{EXPLAINED}")
    if Path(options.model).suffix.lower() in (".yaml", ".yml") and not options.form:
        options.form, options.model = Path(options.model), "pretrained"
    recognizer = fahr.load(options.model, checked_device(options.device), options.precision)
    try:
        drawn = (_form if options.form else _page_or_writing)(recognizer, options)
    except ImageError as error:
        raise ImageError(f"{options.image}: {error}") from error
    drawn.save(stream := BytesIO(), Image.registered_extensions().get(output.suffix.lower(), "PNG"))
    Outputs().write(output, stream.getvalue())
    print(f"picture in {output}")
    return 0


def _page_or_writing(recognizer: Recognizer, options: Namespace) -> Image.Image:
    source = (
        options.image if is_layout_file(options.image) else Scan.of(options.image, in_colour=True)
    )
    ink = load_ink(source) if isinstance(source, Scan) else None
    if ink is None or has_several_lines(ink.mask):
        return _page(recognizer, source, options)
    return _writing(recognizer, ink, options)


def _form(recognizer: Recognizer, options: Namespace) -> Image.Image:
    from fahr.drawing.forms import with_fields
    from fahr.forms.template_file import load_template
    from fahr.reading.forms import FormReader

    if options.lexicon or options.pattern or options.free or options.language:
        raise FahrError("with a form, put the lexicons, patterns and language in its template")
    reader = FormReader(load_template(options.form), recognizer)
    answers = reader.answers(page := reader.segmenter(options.image))
    lines = (f"{each.confidence:6.1%}   {name}   {each.text}" for name, each in answers.items())
    print("fields", *lines, sep="\n  ")
    return with_fields(page, answers)


def _page(recognizer: Recognizer, source: ImageSource, options: Namespace) -> Image.Image:
    if options.lexicon or options.pattern:
        raise ImageError("it has several lines, and --lexicon and --pattern work only on one line")
    reader = PageReader(recognizer, options.language)
    [(page, drawn)] = reader.export([source], lambda page, found: with_lines(found.scan.grey, page))
    if drawn is None:
        raise ImageError(page.error)
    print("lines", *(f"{line.confidence:6.1%}   {line.text}" for line in page.lines), sep="\n  ")
    return drawn


def _writing(recognizer: Recognizer, ink: Ink, options: Namespace) -> Image.Image:
    choices = {name: getattr(options, name) for name in ("free", "pattern", "language")}
    [candidates] = recognizer.predict([ink], options.top_k, options.lexicon, **choices)
    panels = [
        Panel("cleaned ink", ImageOps.contain(picture(ink.mask), (WIDTH, 160))),
        *recognizer.explain(ink.mask, candidates[0].label),
        Panel("candidates", lines=tuple(f"{c.confidence:6.1%}   {c.label}" for c in candidates)),
    ]
    for panel in panels:
        if panel.lines:
            print(panel.title, *panel.lines, sep="\n  ")
    return sheet(panels)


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
