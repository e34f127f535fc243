"""How well filled forms are read, beside the same writing cut out cleanly.

python -m benchmarks.forms --forms FOLDER [--model MODEL]    # with form.yaml and test.csv
python -m benchmarks.forms --compose 50 [--model MODEL]      # our own dotted form

The clean writing is looked up in the sets that the forms were composed from: of the images with
the right label, it is the one most like the ink in the form.
"""

import argparse
import csv
import resource
import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

import fahr
from benchmarks.filled_forms import FIELDS, draw_blank, fill, photographed, save_template, scanned
from benchmarks.form_writing import Writers, by_label
from benchmarks.timing import cores
from fahr.errors import ImageError
from fahr.forms.segmenter import FieldImage
from fahr.forms.template_file import load_template
from fahr.imaging.ink import Ink, load_ink
from fahr.reading.forms import FormReader
from fahr.text.differences import comparable, error_rate
from fahr.text.direction import to_visual
from fahr.text.normalize import label_key

THUMBNAIL = 24, 24
SOURCES = (
    *("iranshahr/test.csv", "numbers/test.csv", "poh/numbers-test.csv", "poh/sentences-test.csv"),
    *("hoda/Test 20000.cdb", "hoda/letters-test.cdb"),
)


class Originals:
    """Finds the image that was written into a form."""

    def __init__(self, tables: list[Path]) -> None:
        self._images, self._thumbnails = defaultdict(list), {}
        for table in tables:
            for label, images in by_label(table).items():
                self._images[label] += images

    def __call__(self, image: FieldImage, text: str):
        """As `filled_forms.fill` takes it, or None."""
        if not image.field.cells:
            return self._like(image.ink, text)
        units = iter(to_visual(label_key(text), False).replace(" ", ""))
        found = [cell and self._like(cell, next(units, "")) for cell in image.cells]
        whole = all(a is not None or b is None for a, b in zip(found, image.cells, strict=True))
        return found if whole and image.ink and not list(units) else None

    def _like(self, ink: Ink | None, text: str):
        if not (ink and (images := self._images.get(key := label_key(text)))):
            return None
        if key not in self._thumbnails:
            self._thumbnails[key] = np.array([_thumbnail(load_ink(each).mask) for each in images])
        distances = np.square(self._thumbnails[key] - _thumbnail(ink.mask)).sum(1)
        return load_ink(images[distances.argmin()]).mask


def _thumbnail(mask: np.ndarray) -> np.ndarray:
    small = cv2.resize(mask.astype(np.float32), THUMBNAIL, interpolation=cv2.INTER_AREA)
    small = cv2.GaussianBlur(small, (0, 0), 1).ravel()
    return np.append(small / np.linalg.norm(small), np.log(mask.shape[1] / len(mask)) / 2)


def given(folder: Path):
    with (folder / "test.csv").open(encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            yield folder / row["path"], row, None


def composed(writers: Writers, count: int, seed: int):
    blank = draw_blank()
    for number in range(count):
        chance = np.random.default_rng([seed, number])
        texts, writing = writers.answers(chance)
        capture = photographed if number % 2 else scanned
        yield capture(fill(blank, FIELDS, writing, chance), chance, number // 2 % 4), texts, writing


def cleanly(image: FieldImage, writing) -> FieldImage:
    if image.field.cells:
        cells = tuple(None if mask is None else Ink.of(mask) for mask in writing)
        return replace(image, ink=next(filter(None, cells)), cells=cells, stray=0, seen=True)
    return replace(image, ink=Ink.of(writing), stray=0, seen=True)


def measure(reader: FormReader, forms, originals: Originals | None) -> None:
    """A form that is not aligned counts as wrong in all its fields."""
    results, seconds, memory, aligned = defaultdict(list), [], [], 0
    for scan, texts, writing in forms:
        started = time.process_time()
        try:
            images = reader.segmenter(scan).fields
        except ImageError:
            images = ()
        answers = {image.field.name: reader.answer(image) for image in images}
        seconds.append(time.process_time() - started)
        memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
        aligned, clean = aligned + bool(answers), []
        for image in (image for image in images if not image.field.tick):
            name = image.field.name
            own = originals(image, texts[name]) if originals else (writing or {}).get(name)
            if not texts[name]:
                clean.append(replace(image, ink=None, stray=0, seen=True))
            elif own is not None:
                clean.append(cleanly(image, own))
        alone = {image.field.name: reader.answer(image) for image in clean}
        for field in reader.template.fields:
            name, answer = field.name, answers.get(field.name)
            results[name].append((texts[name], answer, answer if field.tick else alone.get(name)))
    print("| | In the form | Cut out cleanly | Fields found clean |\n|---|---:|---:|---:|")
    print(f"| forms aligned | {aligned} of {len(seconds)} | | |")
    _print_figures(reader, results)
    print(f"| CPU seconds a form, median | {np.median(seconds):.2f} | | |")
    print(
        f"| peak MB: half way, at the end | {memory[len(memory) // 2]:.0f}, {memory[-1]:.0f} | | |"
    )


def _print_figures(reader: FormReader, results: dict) -> None:
    def right(pairs):
        return f"{np.mean([len(set(_texts(*pair))) == 1 and bool(pair[1]) for pair in pairs]):.1%}"

    def errors(pairs):
        return f"{error_rate([_texts(*pair) for pair in pairs]):.1%}"

    def accepted(pairs):
        sure = [pair for pair in pairs if pair[1] and not pair[1].rejected]
        return f"{len(sure) / len(pairs):.1%}, of which {right(sure) if sure else 'none'} right"

    def row(title, figure, own, clean=True):
        found = [(text, alone) for text, _, alone in own if alone and clean]
        beside = f"{figure(found)} | {len(found)} of {len(own)}" if found else " | "
        print(f"| {title} | {figure([(text, answer) for text, answer, _ in own])} | {beside} |")

    fields = reader.template.fields
    for field in (field for field in fields if not field.tick):
        title, figure = ("character errors", errors) if field.is_free_text else ("right", right)
        row(f"`{field.name}`, {title}", figure, results[field.name])
    if ticks := [each for field in fields if field.tick for each in results[field.name]]:
        row("tick boxes, right", right, ticks, clean=False)
    row("fields accepted", accepted, [each for own in results.values() for each in own])


def _texts(label: str, answer) -> tuple[str, str]:
    return comparable(label, answer.text if answer else "")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add, source = (
        parser.add_argument,
        parser.add_mutually_exclusive_group(required=True).add_argument,
    )
    source("--forms", type=Path, metavar="FOLDER", help="the sets of its writing lie beside it")
    source("--compose", type=int, metavar="N", help="so many forms, from the sets in --data")
    add("--model", default="pretrained")
    add("--data", type=Path, default=Path("datasets"), help="see `fahr download`")
    add("--seed", type=int, default=1, help="of the composed forms")
    options = parser.parse_args(arguments)

    with cores(1), tempfile.TemporaryDirectory() as folder:
        if options.forms:
            tables = [options.forms.resolve().parent / name for name in SOURCES]
            template, forms = options.forms / "form.yaml", given(options.forms)
            originals = Originals([table for table in tables if table.exists()])
        else:
            writers, originals = Writers(options.data), None
            template = save_template(Path(folder), writers.cities)
            forms = composed(writers, options.compose, options.seed)
        measure(FormReader(load_template(template), fahr.load(options.model)), forms, originals)


if __name__ == "__main__":
    main()
