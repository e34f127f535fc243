"""Character errors and time on whole pages: plain, turned, from a PDF, and stacked from lines.

python -m benchmarks.pages --pages PAGES_TABLE --lines LINES_TABLE [--model MODEL]
"""

import argparse
import time
from collections import defaultdict
from io import BytesIO

import numpy as np
from PIL import Image

import fahr
from benchmarks.stacking import on_paper, stacked, turned
from fahr.data.readers import read_samples
from fahr.imaging.decode import decode
from fahr.imaging.ink import load_ink
from fahr.reading.pages import PageReader
from fahr.text.differences import comparable, error_rate

ANGLES = (-10, 3, -6, 10, -3, 6)
MOST_LINES = 8  # of one writer on a stacked page


def errors(labels: list[str], answers: list[str]) -> float:
    """In per cent, with a line break as a space."""
    pairs = zip(labels, answers, strict=True)
    return 100 * error_rate([comparable(label, " ".join(text.split())) for label, text in pairs])


def as_pdf(path: str, _: int) -> bytes:
    stream = BytesIO()
    with Image.open(path) as image:
        image.save(stream, "PDF", resolution=300)
    return stream.getvalue()


def askew(path: str, number: int) -> np.ndarray:
    grey = decode(path)[0]
    return turned(grey, ANGLES[number % len(ANGLES)], int(np.median(grey)), smooth=True)


def real_pages(reader: PageReader, samples: list) -> None:
    forms = {"as scanned": lambda path, _: path, "turned by 3 to 10 degrees": askew, "PDF": as_pdf}
    print(f"| {len(samples)} pages | Character errors % | Seconds a page | CPU seconds |")
    print("|---|---:|---:|---:|")
    reader.page(samples[0].image)  # what is loaded or compiled once is not a page's time
    for name, form in forms.items():
        sources = [form(sample.image, number) for number, sample in enumerate(samples)]
        started = np.array([time.perf_counter(), time.process_time()])
        texts = [page.text for page in reader.read(sources)]
        wall, cpu = (np.array([time.perf_counter(), time.process_time()]) - started) / len(samples)
        rate = errors([sample.label for sample in samples], texts)
        print(f"| {name} | {rate:.1f} | {wall:.2f} | {cpu:.2f} |", flush=True)


def stacked_pages(reader: PageReader, samples: list, every: int, language: str) -> None:
    by_writer = defaultdict(list)
    for sample in samples:
        by_writer[sample.writer].append(sample)
    groups = [
        own[start : start + MOST_LINES]
        for own in by_writer.values()
        for start in range(0, len(own), MOST_LINES)
    ][::every]
    labels = [" ".join(sample.label for sample in group) for group in groups]
    inks = [[load_ink(sample.image) for sample in group] for group in groups]
    alone = [reader.recognizer.predict(lines, 1, free=True, language=language) for lines in inks]
    base = errors(labels, [" ".join(found[0].label for found in lines) for lines in alone])
    print(f"| {sum(map(len, groups))} lines on {len(groups)} pages | Character errors % (change) |")
    print(f"|---|---:|\n| read one by one | {base:.1f} |")
    for name, gap, paper in (
        ("stacked", 0.2, {}),
        ("stacked until they touch", 0, {}),
        ("stacked into each other", -0.2, {}),
        ("stacked and turned by 10 degrees", 0.2, {"degrees": 10}),
        ("stacked on ruled paper", 0.2, {"rules": 60, "degrees": 1.5}),
        ("stacked, shaded, in a dark border", 0.2, {"border": True, "shade": True, "degrees": -4}),
    ):
        pages = (on_paper(stacked([ink.mask for ink in lines], gap), **paper) for lines in inks)
        rate = errors(labels, [reader.page(page).text for page in pages])
        print(f"| {name} | {rate:.1f} ({rate - base:+.1f}) |", flush=True)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="pretrained")
    parser.add_argument("--pages", help="a table of pages and their whole text")
    parser.add_argument("--lines", help="a table of lines and their writers")
    parser.add_argument("--language", default="ar", help="of the lines; the pages' is not told")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use each Nth page")
    options = parser.parse_args(arguments)

    recognizer = fahr.load(options.model)
    if options.pages:
        real_pages(PageReader(recognizer), read_samples(options.pages)[:: options.every])
        print()
    if options.lines:
        reader = PageReader(recognizer, options.language)
        stacked_pages(reader, read_samples(options.lines), options.every, options.language)


if __name__ == "__main__":
    main()
