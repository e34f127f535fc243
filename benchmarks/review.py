"""`fahr review` with one page and with 1,000: how soon it opens, and how soon an edit is saved."""

import http.client
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from benchmarks.programs import ROOT
from benchmarks.timing import Options, Row, cores
from fahr.data.readers import read_samples
from fahr.data.sample import Sample
from fahr.document.page import Line, Page, Word, corners
from fahr.files.work_folder import to_png
from fahr.imaging.ink import load_ink
from fahr.review import pages
from fahr.review.folder import WorkFolder
from fahr.review.frame import Frame
from fahr.review.jobs.listing import list_pages
from fahr.review.lines import NewLine

PAGES, LINES, EDITS = 1000, 25, 200
PAUSE = 0.1  # seconds between edits


class Review:
    """The running command, asked as its page asks it."""

    def __init__(self, address: str) -> None:
        self.host, self.prefix = urlsplit(address)[1:3]

    def get(self, path: str, body: Any = None) -> bytes:
        with closing(http.client.HTTPConnection(self.host)) as connection:
            method, data = ("GET", None) if body is None else ("POST", json.dumps(body))
            connection.request(method, self.prefix + path, data)
            response = connection.getresponse()
            if response.status != 200:
                raise RuntimeError(response.read())
            return response.read()

    def ask(self, path: str, body: Any = None) -> Any:
        return json.loads(self.get(f"api/{path}", body))

    def check(self, line: dict[str, Any], text: str | None = None) -> dict[str, Any]:
        edit = {key: line[key] for key in ("id", "revision", "text")} | {"status": "checked"}
        place = {"view": "pages", "page": 1, "line": line["id"], "language": "en"}
        edits = [edit | {"text": text or line["text"]}]
        return self.ask("save", {"edits": edits, "place": place})["saved"][0]

    def learning_until(self, holds: Any) -> dict[str, Any]:
        while (state := self.ask("state")["learning"])["phase"] == "running" and not holds(state):
            time.sleep(0.5)
        if state["phase"] == "failed":
            raise RuntimeError(state["error"])
        return state


@contextmanager
def started(*arguments: object) -> Iterator[Review]:
    command = [sys.executable, "-m", "fahr", "review", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield Review(server.stdout.readline().decode().strip())
        finally:
            server.terminate()


def make_scans(folder: Path, count: int) -> Path:
    (scans := folder / f"scans-{count}").mkdir()
    for number in range(count):
        shutil.copy(ROOT / "docs/page.png", scans / f"{number}.png")
    return scans


def fill(path: Path, scans: Path, samples: Sequence[Sample]) -> Path:
    """A work folder in which each scan was read as these lines."""

    def new_line(sample: Sample) -> NewLine:
        ink = load_ink(sample.image)
        words = tuple(Word(text, 0.5, ink.box) for text in sample.label.split())
        line = Line(sample.label, 0.5, ink.box, corners(ink.box) * 25, words=words)
        return NewLine(line, Frame.of(corners(ink.box)), to_png(ink.mask))

    lines = list(map(new_line, samples))
    with closing(WorkFolder(path)) as folder:
        found = list_pages([str(scans)], folder.path)
        pages.register(folder, [pages.Source(x, folder.relative(x), sum) for x, sum in found])
        for page in pages.in_order(folder):
            tree = Page("", (2500, 3500), tuple(line.reading for line in lines))
            pages.save_reading(
                folder, page.id, "pretrained", pages.ReadPage(tree, page.source, lines)
            )
    return path


def run(options: Options) -> Iterator[Row]:
    samples = read_samples(options.data / "khatt/train.csv")[:LINES]
    with tempfile.TemporaryDirectory() as temporary, cores(2):
        folder = Path(temporary)
        for count in (1, PAGES):
            scans = make_scans(folder, count)
            yield from _opening(f"{count:,} new", scans, folder / f"new-{count}")
            work = fill(folder / f"read-{count}", scans, samples)
            yield from _opening(f"{count:,} read", scans, work)
        with started(scans, "-o", work) as review:
            lines = [review.check(x) for n in (1, 2) for x in review.ask(f"pages/{n}")["lines"]]
            yield _edits("at rest", review, lines[0])
            review.ask("learn", {})
            review.learning_until(lambda state: state["progress"])
            yield _edits("during training", review, lines[1])
            if review.ask("state")["learning"]["phase"] != "running":
                raise RuntimeError("the training ended before the edits did")


def _opening(kind: str, scans: Path, work: Path) -> Iterator[Row]:
    start = time.perf_counter()
    with started(scans, "-o", work) as review:
        review.get("")
        review.ask("state")
        opens = time.perf_counter() - start
        while not review.ask("pages/1")["lines"]:
            time.sleep(0.05)
        shows = time.perf_counter() - start
    yield Row(
        f"review opens, pages: {kind}", 0, two_cores=opens, note=f"first lines at {shows:.2f} s"
    )


def _edits(when: str, review: Review, line: dict[str, Any]) -> Row:
    times, text = [], line["text"]
    for number in range(EDITS):
        start = time.perf_counter()
        line = review.check(line, f"{text} {number}")
        times.append(time.perf_counter() - start)
        time.sleep(PAUSE)
    note = f"the slowest of {EDITS}; the median is {1000 * statistics.median(times):.1f} ms"
    return Row(f"an edit among {PAGES:,} pages, {when}", 0, two_cores=max(times), note=note)
