"""A running review: its folder, and the workers that read in the background."""

import sys
import threading
from collections.abc import Callable
from typing import Any

from fahr.document.page import Page, Points
from fahr.errors import FahrError
from fahr.review import line_edits, lines, pages
from fahr.review.exporter import Exporter
from fahr.review.fields import Fields
from fahr.review.folder import WorkFolder
from fahr.review.learner import FEWEST_LINES, Learner
from fahr.review.lines import StoredLine
from fahr.review.options import ModelOptions, Options
from fahr.review.pages import ReadPage, Source, StoredPage
from fahr.review.worker import Worker, for_the_user

AHEAD = 2  # pages after the one in view: while it learns, no others are read
IDLE = 60  # seconds, after which a worker with no page gives back its memory


class Session:
    def __init__(
        self, folder: WorkFolder, options: Options, new_worker: Callable[..., Worker] = Worker
    ) -> None:
        self.folder, self.options = folder, options
        self.fields = Fields(options.template) if options.template else None
        self._jobs = ".forms" if self.fields else ".reading"
        self.in_view = 1  # the number of the page that is read first
        self.problem: str | None = None  # why the reading has stopped
        self.listed = False
        self.learner = Learner(folder, options.model, new_worker, self.wake)
        self.exporter = Exporter(folder, options, new_worker)
        self._readers = [new_worker(background=True) for _ in range(options.workers)]
        self._assistant = new_worker()  # for what a person waits for
        self._change = threading.Condition()
        self._busy: set[int] = set()  # pages
        self._listing, self._closed = False, False
        self._threads = [threading.Thread(target=self._work, args=[w]) for w in self._readers]

    def start(self) -> None:
        model = self.options.model
        choices = {"model": model.name, "language": model.language}
        form = {"form": self.folder.relative(model.form)} if model.form else {}
        self.folder.set("choices", choices | form | {"min_confidence": model.min_confidence})
        pages.retry_failed(self.folder)
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        self._closed = True
        self.wake()
        for worker in (*self._readers, self._assistant):
            worker.close()
        self.learner.close()
        self.exporter.close()
        for thread in filter(threading.Thread.is_alive, self._threads):
            thread.join()

    def wake(self) -> None:
        with self._change:
            self._change.notify_all()

    def retry(self) -> None:
        pages.retry_failed(self.folder)
        self.problem = None
        self.wake()

    def look_at(self, number: int) -> None:
        if number != self.in_view:
            self.in_view = number
            self.wake()

    @property
    def doubtful_below(self) -> float:
        """Every line waits for a person, but only the doubtful fields of a form do."""
        return self.options.model.min_confidence if self.fields else 2.0

    def state(self) -> dict[str, Any]:
        learning = {"lines": self.learner.usable_lines, "fewest": FEWEST_LINES}
        return {
            "version": self.folder.version,
            "listed": self.listed,
            "problem": self.problem,
            "pages": pages.counts(self.folder, self._reading()[1]),
            "lines": lines.counts(self.folder, self.doubtful_below),
            "learning": self.learner.state | learning,
            "export": self.exporter.state,
        }

    def draw(self, page: StoredPage, outline: Points) -> StoredLine:
        if not page.tree or self.fields:
            raise FahrError("a line can only be drawn on a page of text that has been read")
        width, height = page.tree.size
        inside = tuple((min(max(x, 0), width), min(max(y, 0), height)) for x, y in outline)
        new = self._assistant.run(".reading.read_drawn", self.learner.model, page, inside)
        return line_edits.add(self.folder, page.id, page.tree.regions, new)

    def other_readings(self, line: StoredLine, text: str, span: range) -> list[str]:
        if not (png := lines.ink(self.folder, line.id)):
            return []
        if line.field:
            ink = line.field, png, lines.cells(self.folder, line.id)
            found = self._assistant.run(".forms.other_readings", self.learner.model, *ink)
            return [each for each in found if each != text]
        page = pages.get(self.folder, line.page)
        job = ".reading.other_readings"
        return self._assistant.run(job, self.learner.model, page, png, text, span)

    def warm_up(self) -> None:
        """Load the assistant's model before a person has to wait for it."""
        self._assistant.run(f"{self._jobs}.load", self.learner.model)

    def _reading(self) -> tuple[ModelOptions, str]:
        """The model, and how a page records that it was read by it."""
        model = self.learner.model
        form = f"form {self.fields.checksum:08x}" if self.fields else None
        return model, ", ".join(
            filter(None, [self.learner.adapted or model.name, model.language, form])
        )

    def _work(self, worker: Worker) -> None:
        while not self._closed:
            try:
                self._step(worker)
            except Exception as error:  # of the model or the disk: no other page would do better
                if not self._closed and not self.problem:
                    self.problem = str(for_the_user(error))
                    print(f"error: {self.problem}", file=sys.stderr)

    def _step(self, worker: Worker) -> None:
        with self._change:
            lists = not (self.listed or self._listing or self.problem)
            page = self._next_page() if self.listed and not self.problem else None
            if not (lists or page):
                if not (self._closed or self._change.wait(IDLE)):
                    worker.stop()
                return
            self._listing |= lists
            self._busy |= {page.id} if page else set()
        try:
            self._read(worker, page) if page else self._list(worker)
        finally:
            with self._change:
                self._listing &= not lists
                self._busy -= {page.id} if page else set()
                self._change.notify_all()

    def _next_page(self) -> StoredPage | None:
        reach = AHEAD if self.learner.running else None
        return pages.next_to_read(self.folder, self._reading()[1], self.in_view, reach, self._busy)

    def _list(self, worker: Worker) -> None:
        template = self.options.template
        blanks = [blank.path for blank in template.blanks] if template else []
        found = worker.run(".listing.list_pages", self.options.paths, self.folder.path, blanks)
        sources = [Source(name, self.folder.relative(name), checksum) for name, checksum in found]
        pages.register(self.folder, sources)
        self.listed = True

    def _read(self, worker: Worker, page: StoredPage) -> None:
        model, name = self._reading()
        worker.run(f"{self._jobs}.load", model)
        if page.tree and not self.fields:
            self._read_again(worker, page, model, name)
            return
        try:
            read = worker.run(f"{self._jobs}.read_page", model, page.source)
        except FahrError as error:
            read = ReadPage(Page("", (0, 0), error=str(error)))
        if self._closed:
            return
        if page.tree and (read.tree.error or page.changed):  # the fields of last time stay
            with self.folder.changing():
                pages.mark_read(self.folder, page.id, name)
        else:
            pages.save_reading(self.folder, page.id, name, read)

    def _read_again(self, worker: Worker, page: StoredPage, model: ModelOptions, name: str) -> None:
        unchecked = [
            (line, png)
            for line in lines.of_page(self.folder, page.id)
            if line.status == "model" and (png := lines.ink(self.folder, line.id))
        ]
        readings = worker.run(".reading.read_again", model, page, unchecked)
        with self.folder.changing():
            for (line, _), reading in zip(unchecked, readings, strict=True):
                lines.set_reading(self.folder, line.id, reading)
            pages.mark_read(self.folder, page.id, name)
