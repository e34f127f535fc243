"""Pages among the data give way to their lines."""

import sys
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice
from typing import Any

import torch

from fahr.data.pages import line_inks, may_be_page
from fahr.data.sample import Sample
from fahr.errors import FahrError, ImageError
from fahr.evaluation.alignments import AlignedLine, AlignedPage, count_lines
from fahr.imaging.ink import ImageSource
from fahr.reading.loading import Prepared, in_processes, prepare_all
from fahr.reading.reader import Reader
from fahr.reading.sampling import upright
from fahr.recognizers import model_file
from fahr.recognizers.neural_hmm import NeuralHMM
from fahr.segmentation.protocol import Segmentation
from fahr.training import ranks
from fahr.training.aligning import Aligner, Alignment
from fahr.training.config import Config
from fahr.training.packing import CleanedInk
from fahr.training.splits import Splits

# Each page's `Alignment` as a list, under a checksum of its ink and text.
AlignmentCache = dict[int, Any]


@dataclass(frozen=True)
class _Cut:
    lines: Sequence[ImageSource]
    surely_page: bool


@dataclass
class PageCutter:
    """`known` alignments are taken as they are: another CPU might round a close call otherwise."""

    config: Config
    device: torch.device
    known: Mapping[int, Any]
    notes: AlignmentCache = field(default_factory=dict)
    pages: list[AlignedPage] = field(default_factory=list)

    def cut(self, splits: Splits) -> bool:
        """In place. Returns whether most of the training text came from pages."""
        labelled = bool(splits.train)
        splits.train, from_pages = self._labelled(splits.train)
        splits.val, _ = self._labelled(splits.val)
        splits.unlabelled = list(self._unlabelled(splits.unlabelled))
        if labelled and not splits.train:
            names = "".join(f"\n  {page.name}" for page in self.pages[:20])
            raise FahrError(
                "no line of the training pages fits its text. Is each text on the right page? If "
                f"so, start from a model that reads this writing better:{names}"
            )
        if self.pages and ranks.rank() == 0:
            print(_summary(count_lines(self.pages)), file=sys.stderr)
        return 2 * from_pages > sum(len(sample.label) for sample in splits.train)

    def _labelled(self, samples: list[Sample]) -> tuple[list[Sample], int]:
        """With the length of the text that came from pages."""
        names_only = self.config.vocabulary == "closed"  # a name on two lines stays one label
        places = [
            place
            for place, sample in enumerate(samples)
            if (sample.lines or "\n" in sample.label)
            or (_may_hide_lines(sample) and not names_only)
        ]
        cuts = dict(zip(places, self._cuts([samples[place] for place in places]), strict=True))
        pages = {p: cut for p, cut in cuts.items() if cut and (cut.surely_page or cut.lines[1:])}
        aligned = dict(
            zip(pages, self._aligned([(samples[p], pages[p]) for p in pages]), strict=True)
        )
        kept, from_pages = list[Sample](), 0
        for place, sample in enumerate(samples):
            page = aligned.get(place)
            if page and (pages[place].surely_page or _fitting(page)[1:]):
                self.pages.append(page)
                kept += _fitting(page)
                from_pages += sum(len(line.label) for line in _fitting(page))
            else:
                kept.append(_whole(sample, cuts.get(place)))
        return kept, from_pages

    def _unlabelled(self, scans: list[Sample]) -> Iterator[Sample]:
        for scan, cut in zip(scans, self._cuts(scans), strict=True):
            yield from _lines(scan, cut) if cut and cut.surely_page else [_whole(scan, cut)]

    def _cuts(self, samples: list[Sample]) -> list[_Cut | None]:
        """None for an image that cannot be read, which the preparation will name."""
        own = [sample for sample in samples if not sample.lines][ranks.shard()]
        stream = in_processes(
            partial(_cut, _Turner(self.config.init)), list, own, 8, self._workers, fewest=32
        )
        found = iter(ranks.unshard(list(ranks.progress("finding lines", len(own), stream))))
        return [_Cut(sample.lines, True) if sample.lines else next(found) for sample in samples]

    def _aligned(self, pages: list[tuple[Sample, _Cut]]) -> list[AlignedPage]:
        if not pages:
            return []
        own = pages[ranks.shard()]
        sources = (line for _, cut in own for line in cut.lines)
        stream = prepare_all(self._aligner.model.prepare, sources, self._workers)
        noted = ranks.unshard(
            [
                self._note(list(islice(stream, len(cut.lines))), sample.label)
                for sample, cut in ranks.progress("aligning", len(own), own)
            ]
        )
        self.notes.update(noted)
        return [
            _page(sample, cut, Alignment(*note))
            for (sample, cut), (_, note) in zip(pages, noted, strict=True)
        ]

    def _note(self, lines: list[Prepared | ImageError], text: str) -> tuple[int, list[Any]]:
        inks = [line.ink for line in lines if isinstance(line, Prepared)]
        # Two checksums, since thousands of pages could meet in one.
        key = zlib.crc32(b"".join(map(bytes, inks))) << 31 ^ zlib.crc32(text.encode())
        if key in self.known:
            return key, self.known[key]
        labels, faults, skipped = self._aligner(inks, text)
        for place, line in enumerate(lines):
            if isinstance(line, ImageError):
                labels.insert(place, "")
                faults.insert(place, str(line))
        return key, [labels, faults, skipped]

    @cached_property
    def _aligner(self) -> Aligner:
        return Aligner(_line_model(self.config.init).to(self.device))

    @property
    def _workers(self) -> int:
        return ranks.workers(self.config.data.workers)


@dataclass
class _Turner:
    """Turns a page the way that it reads best. Its model is on the CPU, as workers need it."""

    init: str | None

    def __call__(self, found: Segmentation) -> Segmentation:
        return upright(found, self._reader)[0]

    @cached_property
    def _reader(self) -> Reader:
        return Reader(_line_model(self.init), 1, free=True)


def _line_model(init: str | None) -> NeuralHMM:
    """The model to start from, if it reads lines."""
    model = model_file.load(init or "pretrained")
    if not (isinstance(model, NeuralHMM) and model.settings.network != "words"):
        model = model_file.load("pretrained")
    assert isinstance(model, NeuralHMM)
    return model


def _may_hide_lines(sample: Sample) -> bool:
    """Ink that a reader makes itself, as from ALTO or InkML, has been cut already."""
    return may_be_page(sample) and not callable(sample.image)


def _cut(turn: _Turner, sample: Sample) -> _Cut | None:
    if callable(sample.image) and "\n" not in sample.label:
        return None
    try:
        inks, surely_page = line_inks(sample, turn)
    except ImageError:
        return None
    return _Cut([CleanedInk.of(ink) for ink in inks], surely_page)


def _whole(sample: Sample, cut: _Cut | None) -> Sample:
    """A line that has been cleaned need not be cleaned again."""
    return replace(sample, image=cut.lines[0]) if cut and len(cut.lines) == 1 else sample


def _lines(page: Sample, cut: _Cut) -> list[Sample]:
    return [
        Sample(f"{page.name}, line {number}", line, "", page.writer)
        for number, line in enumerate(cut.lines, 1)
    ]


def _page(sample: Sample, cut: _Cut, alignment: Alignment) -> AlignedPage:
    lines = zip(_lines(sample, cut), alignment.labels, alignment.faults, strict=True)
    aligned = [AlignedLine(replace(line, label=label), fault) for line, label, fault in lines]
    return AlignedPage(sample.name, aligned, alignment.skipped)


def _fitting(page: AlignedPage) -> list[Sample]:
    return [line.sample for line in page.lines if not line.fault]


def _summary(counts: Mapping[str, int]) -> str:
    return (
        "pages: {samples:,}, with {lines:,} lines. Left out, as report.html will show: "
        "{lines_left_out:,} lines that do not fit their text ({pages_left_out:,} whole pages), "
        "and {words_left_out:,} words that are on no line"
    ).format_map(counts)
