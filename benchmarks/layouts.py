"""Character errors on pages that are turned, that have a layout, or whose lines are also given.

python -m benchmarks.layouts --turned PAGES_TABLE...
python -m benchmarks.layouts --composed LINES_TABLE WORDS_TABLE DIGITS
python -m benchmarks.layouts --everyday WORDS_TABLE DIGITS
python -m benchmarks.layouts --given PAGES_TABLE  # each image has an ALTO or PAGE file beside it
python -m benchmarks.layouts --a4 LINES_TABLE
"""

import argparse
import time
from io import BytesIO
from pathlib import Path

import numpy as np
from PIL import Image

import fahr
from benchmarks.composing import LAYOUTS, Sheet, Writing
from benchmarks.everyday import EVERYDAY
from benchmarks.pages import errors
from benchmarks.stacking import turned
from fahr.data.readers import read_samples
from fahr.imaging.ink import Ink
from fahr.reading.pages import PageReader

SKEWS = 0, 0, 3, 0, -6  # degrees, of the composed pages in turn
A4, A4_LINES = (2480, 3508), 25  # at 300 dots to the inch


def turned_pages(reader: PageReader, samples: list, angles: list[int]) -> None:
    print(f"| {len(samples)} pages, turned by | Character errors % | Turned back wrongly |")
    print("|---|---:|---:|")
    for angle in angles:
        pages = [reader.page(_turned(sample.image, angle)) for sample in samples]
        wrong = sum(abs((page.rotation + angle + 180) % 360 - 180) > 25 for page in pages)
        rate = errors([sample.label for sample in samples], [page.text for page in pages])
        print(f"| {angle} | {rate:.1f} | {wrong} |", flush=True)


def _turned(path: str, angle: int) -> np.ndarray:
    with Image.open(path) as image:
        pixels = np.asarray(image.convert("RGB"))
    if angle % 90:
        return turned(pixels, angle, int(np.median(pixels)), smooth=True)
    return np.ascontiguousarray(np.rot90(pixels, angle // 90))


def composed_pages(reader: PageReader, writing: Writing, count: int, layouts: dict) -> None:
    print(f"| {count} pages of each | Character errors % | Its pieces, read one by one |")
    print("|---|---:|---:|")
    for name, layout in layouts.items():
        labels, texts, alone = [], [], []
        for number in range(count):
            sheet = layout(writing)
            page = reader.page(sheet.picture(SKEWS[number % len(SKEWS)]))
            inks = [Ink.of(piece.mask) for piece in sheet.pieces]
            found = reader.recognizer.predict(inks, 1, free=True, language=page.language)
            labels.append(" ".join(piece.label for piece in sheet.pieces))
            texts.append(page.text)
            alone.append(" ".join(each[0].label for each in found))
        print(f"| {name} | {errors(labels, texts):.1f} | {errors(labels, alone):.1f} |", flush=True)


def given_lines(reader: PageReader, samples: list) -> None:
    """Transcriptions often leave out the notes in the margin, so the text is also taken without."""
    labels = [sample.label for sample in samples]
    found = [reader.page(sample.image) for sample in samples]
    main_text = [page.with_regions(x for x in page.regions if x.kind != "margin") for page in found]
    given = [reader.page(Path(sample.image).with_suffix(".xml")) for sample in samples]
    print(f"| {len(samples)} pages | Character errors % |\n|---|---:|")
    for name, pages in (
        ("lines found by fahr", found),
        ("the same without the margins", main_text),
        ("lines given", given),
    ):
        print(f"| {name} | {errors(labels, [page.text for page in pages]):.1f} |")


def a4_pages(reader: PageReader, writing: Writing, count: int) -> None:
    """From a JPEG file's bytes to text. The first page loads and compiles, and does not count."""
    print(f"| A4, {A4_LINES} lines, turned by | Seconds | CPU seconds |\n|---|---:|---:|")
    for angle in (0, 90, 180):
        times = []
        for _ in range(count + 1):
            sheet = Sheet(*A4)
            lines = [x.scaled(min(2200 / x.mask.shape[1], 1.3)) for x in writing.lines(A4_LINES)]
            sheet.column(lines, A4[0] - 140, 200, (A4[1] - 300) / A4_LINES)
            Image.fromarray(np.rot90(sheet.picture(), angle // 90)).save(file := BytesIO(), "JPEG")
            started = np.array([time.perf_counter(), time.process_time()])
            reader.page(file.getvalue())
            times.append(np.array([time.perf_counter(), time.process_time()]) - started)
        print("| {} | {:.2f} | {:.2f} |".format(angle, *np.median(times[1:], 0)), flush=True)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--model", default="pretrained")
    add("--turned", nargs="+", default=[], metavar="PAGES", help="tables of pages and their text")
    add("--angles", nargs="+", type=int, default=[0, 90, 180, 270, 40], help="anticlockwise")
    add("--composed", nargs=3, metavar=("LINES", "WORDS", "DIGITS"), help="what to compose from")
    add("--everyday", nargs=2, metavar=("WORDS", "DIGITS"), help="notebooks, letters and lists")
    add("--given", metavar="PAGES", help="a table of pages that have an XML file beside them")
    add("--a4", metavar="LINES", help="time A4 pages that are filled with these lines")
    add("--every", type=int, default=1, metavar="N", help="use each Nth page of a table")
    add("--count", type=int, default=10, help="composed pages of each kind")
    options = parser.parse_args(arguments)

    reader = PageReader(fahr.load(options.model))
    for table in options.turned:
        turned_pages(reader, read_samples(table)[:: options.every], options.angles)
    if options.composed:
        lines, words, digits = map(read_samples, options.composed)
        composed_pages(reader, Writing(lines, words, digits, seed=1), options.count, LAYOUTS)
    if options.everyday:
        words, digits = map(read_samples, options.everyday)
        composed_pages(reader, Writing([], words, digits, seed=1), options.count, EVERYDAY)
    if options.given:
        given_lines(reader, read_samples(options.given)[:: options.every])
    if options.a4:
        a4_pages(reader, Writing(read_samples(options.a4), [], [], seed=1), options.count)


if __name__ == "__main__":
    main()
