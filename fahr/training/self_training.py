"""Learning from scans without labels: in rounds, from the readings that the model is surest of."""

import io
import math
import re
import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from fahr.data.sample import Sample
from fahr.drawing.pictures import picture
from fahr.evaluation.outcomes import Outcome
from fahr.files.aside import put_aside
from fahr.files.atomic import write_atomically
from fahr.files.cells import as_text
from fahr.files.sheets import write_csv
from fahr.imaging.files import file_of, is_image
from fahr.imaging.ink import load_ink
from fahr.reading.reader import Reader
from fahr.recognizers.shared.base import Recognizer
from fahr.training import ranks, testing
from fahr.training.dataset import PreparedDataset
from fahr.training.rehearsal import Rehearsal
from fahr.training.splits import Splits
from fahr.training.stage_runner import StageRunner

TABLE, PICTURES = "readings.csv", "lines"
SHARES = (0.5, 0.65, 0.8, 0.88, 0.94, 0.97)  # of the scans, that each round learns from
ROUND = 0.05  # of the epochs of `full_stages`
LEAST_SURE, SURE = 0.3, 0.9
MOST_CHANGED = 0.1  # of the readings that were sure at the start

PseudoLabel = tuple[str, float]  # a reading, and how sure it is


@dataclass
class SelfTraining:
    recognizer: Recognizer
    runner: StageRunner
    splits: Splits

    def run(self, labelled: PreparedDataset, rehearsal: Rehearsal) -> dict[str, Any]:
        """Train in place, and return figures on how the readings changed."""
        config, scans = self.runner.config, self.splits.unlabelled
        first = pseudo_labels = self.runner.checkpointed(self._pseudo_labels)
        for share in SHARES:
            chosen = [
                replace(scans[n], label=pseudo_labels[n][0])
                for n in most_confident(pseudo_labels, share)
            ]
            if not chosen:
                testing.warn(
                    "no unlabelled scan is read with enough confidence, so self-training stops"
                )
                break
            own = PreparedDataset.load(self.recognizer, chosen, [], config.seed, self._workers)
            stages = [
                rehearsal.added_to(
                    replace(s, name="unlabelled", epochs=math.ceil(ROUND * s.epochs))
                )
                for s in self.recognizer.full_stages(len(chosen) + len(self.splits.train))
            ]
            self.runner.fit(self.recognizer, stages, replace(labelled, ink=labelled.ink + own.ink))
            pseudo_labels = self.runner.checkpointed(self._pseudo_labels)
        return self._compared(first, pseudo_labels)

    def write_table(self) -> None:
        """Least sure first, in the form of `data.train`."""
        read = zip(self.splits.unlabelled, self._pseudo_labels(), strict=True)
        if ranks.rank() == 0:
            rows = [  # with absolute paths, so that the table can be moved
                [as_text(str(self._file(scan).absolute())), as_text(text), f"{confidence:.4f}"]
                for scan, (text, confidence) in sorted(read, key=lambda pair: pair[1][1])
            ]
            put_aside(self.runner.folder / TABLE)  # a person may have corrected it
            write_csv(self.runner.folder / TABLE, [["path", "label", "confidence"], *rows])

    def _file(self, scan: Sample) -> Path:
        """The scan's own file, or else a picture of it, as for a line of a page."""
        if is_image(file := Path(file_of(scan.name))) and file.is_file():
            return Path(scan.name)
        png = io.BytesIO()
        picture(np.pad(load_ink(scan.image).mask, 16)).convert("1").save(png, "PNG")
        # With a checksum, so that a later run never changes the pictures of an earlier table.
        name = re.sub(r"\W+", "-", Path(scan.name).name)[-60:]
        path = self.runner.folder / PICTURES / f"{name}-{zlib.crc32(png.getvalue()):08x}.png"
        if not path.exists():
            write_atomically(path, png.getvalue())
        return path

    def _pseudo_labels(self) -> list[PseudoLabel]:
        config = self.runner.config
        reader = Reader(
            self.recognizer,
            1,
            config.lexicon,
            free=config.free,
            pattern=config.pattern,
            language=config.language,
        )
        read = testing.read_sharded(reader, self.splits.unlabelled, self.splits, self._workers)
        return [(outcome.answer, _confidence(outcome)) for outcome in read]

    def _compared(self, first: list[PseudoLabel], last: list[PseudoLabel]) -> dict[str, Any]:
        """What can be told without labels: a model that goes astray drops what it was sure of."""
        sure = [(a[0], b[0]) for a, b in zip(first, last, strict=True) if a[1] >= SURE]
        changed = sum(a != b for a, b in sure) / max(len(sure), 1)
        before, after = (fmean(confidence for _, confidence in each) for each in (first, last))
        if changed > MOST_CHANGED or after < before - 0.01:
            testing.warn(
                f"the model may have become worse: it changed {changed:.0%} of its confident "
                f"readings, and its mean confidence went from {before:.0%} to {after:.0%}"
            )
        if not (self.splits.val or self.splits.test):
            testing.warn(
                "with no labelled images, nothing shows that the model became better: look at "
                f"{TABLE}, or give data.val"
            )
        figures = {"confidence_before": before, "confidence": after, "sure_but_changed": changed}
        return {"samples": len(last), **figures}

    @property
    def _workers(self) -> int:
        return ranks.workers(self.runner.config.data.workers)


def most_confident(pseudo_labels: Sequence[PseudoLabel], share: float) -> list[int]:
    """The places of the surest share of each reading, so that easy words do not crowd out the rest.

    Readings that stand alone, as lines do, compete with each other.
    """
    alike: dict[str, list[int]] = defaultdict(list)
    for place, (text, _) in enumerate(pseudo_labels):
        alike[text].append(place)
    groups = [places for places in alike.values() if len(places) > 1]
    groups.append([places[0] for places in alike.values() if len(places) == 1])
    ranked = (sorted(places, key=lambda place: -pseudo_labels[place][1]) for places in groups)
    chosen = (place for places in ranked for place in places[: math.ceil(share * len(places))])
    return sorted(place for place in chosen if pseudo_labels[place][1] >= LEAST_SURE)


def _confidence(outcome: Outcome) -> float:
    """A line is hardly ever right as a whole, so it goes by its words."""
    words = outcome.candidates[0].words if outcome.candidates else ()
    return fmean(word.confidence for word in words) if len(words) > 1 else outcome.confidence
