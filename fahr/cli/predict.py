"""`fahr predict`: stream images to ranked candidates."""

import csv
import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import tee
from typing import Any

import fahr
from fahr.cli.devices import checked_device
from fahr.cli.terminal import start_csv
from fahr.errors import ImageError
from fahr.imaging.files import find_images
from fahr.imaging.ink import Ink, load_ink
from fahr.reading.reader import Reader
from fahr.reading.results import Candidate, Prediction
from fahr.segmentation.multiline import has_several_lines

Record = dict[str, Any]


def run(options: Namespace) -> int:
    recognizer = fahr.load(options.model, checked_device(options.device), options.precision)
    reader = Reader(
        recognizer,
        options.top_k,
        options.lexicon,
        free=options.free,
        align=options.format == "jsonl",
        pattern=options.pattern,
        language=options.language,
    )
    names, sources = tee(find_images(options.paths))
    failures = 0

    def records() -> Iterator[Record]:
        nonlocal failures
        readings = reader.read(sources, options.workers, _load)
        for name, reading in zip(names, readings, strict=True):
            if isinstance(reading, ImageError):
                failures += 1
                print(f"error: {name}: {reading}", file=sys.stderr)
            yield _record(str(name), reading, options.min_confidence, reader.calibrated)

    {"text": _print_text, "csv": _print_csv, "jsonl": _print_jsonl}[options.format](records())
    return 1 if failures else 0


def _load(path: str) -> Ink:
    """It may run in a worker, so it speaks for itself. A field of two lines is still read."""
    ink = load_ink(path)
    if has_several_lines(ink.mask):
        message = "it has several lines, and is read as one; use `fahr read` for pages"
        print(f"warning: {path}: {message}", file=sys.stderr, flush=True)
    return ink


def _record(
    path: str, reading: Prediction, min_confidence: float | None, calibrated: bool
) -> Record:
    if isinstance(reading, ImageError):
        failure: Record = {"path": path, "error": str(reading)}
        return failure if min_confidence is None else failure | {"rejected": True}
    record: Record = {"path": path, "candidates": [_fields(candidate) for candidate in reading]}
    if min_confidence is not None:
        # The confidence of a model that was never calibrated vouches for nothing.
        record["rejected"] = (reading[0].confidence if calibrated else 0) < min_confidence
    return record


def _fields(candidate: Candidate) -> Record:
    fields = {
        "label": candidate.label,
        "score": candidate.score,
        "confidence": candidate.confidence,
    }
    letters = [{"text": letter.text, "box": letter.box} for letter in candidate.letters]
    parts = {"letters": letters, "words": list(map(asdict, candidate.words))}
    return fields | {name: found for name, found in parts.items() if found}


def _print_jsonl(records: Iterable[Record]) -> None:
    for record in records:
        print(json.dumps(record, ensure_ascii=False))


def _print_text(records: Iterable[Record]) -> None:
    for record in records:
        if "candidates" in record:
            print(record["path"] + ("  (rejected)" if record.get("rejected") else ""))
            for candidate in record["candidates"]:
                print(f"  {candidate['confidence']:6.1%}  {candidate['label']}")


def _print_csv(records: Iterable[Record]) -> None:
    guard = start_csv()
    columns = ["path", "rank", "label", "score", "confidence", "rejected", "error"]
    table = csv.DictWriter(sys.stdout, columns, extrasaction="ignore", lineterminator="\n")
    table.writeheader()
    for record in records:
        path = guard(record["path"])
        if "error" in record:
            table.writerow({"path": path, "rejected": 1, "error": guard(record["error"])})
        for rank, candidate in enumerate(record.get("candidates", []), 1):
            row = {"path": path, "rank": rank, "rejected": int(record.get("rejected", False))}
            table.writerow(row | candidate | {"label": guard(candidate["label"])})
