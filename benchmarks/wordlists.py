"""Read and compile a lexicon of 500,000 entries: the first time, and then from the cache."""

import os
import random
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import fahr
from benchmarks.timing import Options, Row, timed
from fahr.data.iranshahr import entries
from fahr.files.sheets import write_csv
from fahr.recognizers.registry import build
from fahr.text.lexicon import Lexicon

ENTRIES = 500_000


def run(options: Options) -> Iterator[Row]:
    names = Lexicon(entry.label for entry in entries())
    words = like(names, ENTRIES)
    models = {  # compiling needs a model's letters, but not its weights
        "pretrained": lambda: fahr.load("pretrained"),
        "baseline_hmm": lambda: build("baseline_hmm", {}, names),
    }
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        text, table = Path(folder, "words.txt"), Path(folder, "words.csv")
        text.write_text("\n".join(words), "utf-8")
        write_csv(table, [("id", "label"), *enumerate(words)])
        for name, model in models.items():
            for path in (text, table):
                cache = {"XDG_CACHE_HOME": tempfile.mkdtemp(dir=folder)}
                with mock.patch.dict(os.environ, cache):
                    (first, lexicon), (again, _) = (
                        timed(partial(model().readable, path), 1, options.clock) for _ in range(2)
                    )
                task = f"`{name}`, prepare {len(lexicon):,} entries from {path.name}"
                yield Row(task, first, note=f"from the cache {again:.2f} s")


def like(names: Lexicon, count: int) -> list[str]:
    """Each joins the start of one name to the end of another, so letters and spaces are typical."""
    chance, words = random.Random(0), dict[str, None]()
    while len(words) < count:
        first, second = chance.choices(names.words, k=2)
        start, end = first[: chance.randint(1, len(first))], second[chance.randrange(len(second)) :]
        words[" ".join((start + end).split())] = None
    return list(words)
