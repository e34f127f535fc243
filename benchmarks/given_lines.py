"""Character errors on lines that an ALTO or PAGE file gives, as various tools would outline them.

python -m benchmarks.given_lines --lines LINES_TABLE --layouts FOLDER [--model MODEL]
"""

import argparse
import re
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

import fahr
from benchmarks.pages import MOST_LINES, errors
from benchmarks.stacking import on_paper, stacked
from fahr.data.readers import read_samples
from fahr.document.files import layout_files
from fahr.document.layout_file import LayoutFile, to_xml
from fahr.document.page import Line, Page, corners
from fahr.imaging.files import walk
from fahr.imaging.ink import load_ink
from fahr.reading.pages import PageReader

KINDS = {
    "boxes": {},
    "baselines alone": {"outline": None},
    "baselines alone, drawn from right to left": {"outline": None, "backwards": True},
    "baselines alone, for every second line": {"outline": None, "every": 2},
    "polygons a third as high as the writing": {"outline": "thin"},
    "boxes, on a page that lies sideways": {"quarters": 1},
    "boxes, on a page that is upside down": {"quarters": 2},
    "boxes without baselines": {"baselines": False},
    "boxes without baselines, sideways": {"quarters": 3, "baselines": False},
    "boxes, on ruled paper": {"rules": 60},
}


def save_page(
    numbers, folder, outline="box", baselines=True, backwards=False, every=1, quarters=0, rules=None
):
    """Write a page from `stacked` and its ALTO file. The lines are those of the file."""
    height, width = numbers.shape

    def turned(points):
        across, down = width, height
        for _ in range(quarters):
            points, across, down = [(y, across - x) for x, y in points], down, across
        return tuple((round(x), round(y)) for x, y in points)

    lines = []
    for number in range(1, numbers.max() + 1, every):
        y, x = np.nonzero(numbers == number)
        slope, left, right = np.polyfit(x, y, 1)[0], x.min(), x.max()
        top, level, bottom = np.percentile(y - slope * x, (30, 72, 82))
        band = [(left, top), (right, top), (right, bottom), (left, bottom)]
        polygons = {
            "box": corners((left, y.min(), right, y.max())),
            "thin": [(x, y + slope * x) for x, y in band],
        }
        ends = (right, left) if backwards else (left, right)
        baseline = turned([(x, level + slope * x) for x in ends]) if baselines else ()
        lines.append(Line("", 0, (0, 0, 0, 0), turned(polygons.get(outline, ())), baseline))
    image = Image.fromarray(np.rot90(on_paper(numbers, rules=rules), quarters))
    image.save(folder / "page.bmp")
    xml = to_xml(Page("page.bmp", image.size, tuple(lines)), "alto")
    (folder / "page.xml").write_bytes(re.sub(rb' ROTATION=".*?"', b"", xml))  # few tools state it
    return folder / "page.xml"


def stacked_pages(reader: PageReader, samples: list, every: int, kinds: dict = KINDS) -> None:
    by_writer = defaultdict(list)
    for sample in samples:
        by_writer[sample.writer].append(sample)
    groups = [own[:MOST_LINES] for own in by_writer.values()][::every]
    inks = [[load_ink(sample.image) for sample in group] for group in groups]
    pages = [stacked([ink.mask for ink in lines], 0.2) for lines in inks]
    labels = [[sample.label for sample in group] for group in groups]
    alone = [
        [
            found[0].label
            for found in reader.recognizer.predict(x, 1, free=True, language=reader.language)
        ]
        for x in inks
    ]
    print(f"| {sum(map(len, groups))} lines on {len(groups)} pages | Character errors % (change) |")
    print("|---|---:|")
    with TemporaryDirectory() as folder:
        for name, kind in kinds.items():
            step = kind.get("every", 1)
            truth, base = ([" ".join(x[::step]) for x in each] for each in (labels, alone))
            texts = [reader.page(save_page(page, Path(folder), **kind)).text for page in pages]
            rate = errors(truth, texts)
            print(f"| {name} | {rate:.1f} ({rate - errors(truth, base):+.1f}) |", flush=True)


def real_layouts(reader: PageReader, folder: Path) -> None:
    files = layout_files(walk(folder))
    labels = [" ".join(LayoutFile.open(file).page.text.split()) for file in files]
    rate = errors(labels, [reader.page(file).text for file in files])
    print(f"| {len(files)} files of {folder} | {rate:.1f} |")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="pretrained")
    parser.add_argument("--lines", help="a table of lines and their writers")
    parser.add_argument("--layouts", type=Path, help="a folder of transcribed ALTO or PAGE files")
    parser.add_argument("--language", default="ar", choices=("ar", "fa", "auto"))
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use each Nth writer")
    options = parser.parse_args(arguments)

    language = None if options.language == "auto" else options.language
    reader = PageReader(fahr.load(options.model), language)
    if options.lines:
        stacked_pages(reader, read_samples(options.lines), options.every)
    if options.layouts:
        real_layouts(reader, options.layouts)


if __name__ == "__main__":
    main()
