"""How many of Hoda's letters `primitives` reads in a second, from pixels to ranked candidates."""

import fahr
from benchmarks.timing import Options, Row, race
from fahr.data.hoda import LETTERS, read_hoda
from fahr.data.sample import Sample

ALPHABET = list(LETTERS[:32])


def run(options: Options) -> list[Row]:
    letters = read_hoda(options.data / "hoda/letters-test.cdb")
    samples = [sample for sample in letters if sample.label in ALPHABET][::6]
    return [
        _row(options, "from the alphabet", samples, ALPHABET),
        _row(options, "spelled freely", samples, None),
    ]


def _row(options: Options, how: str, samples: list[Sample], lexicon: list[str] | None) -> Row:
    recognizer, images = fahr.load("primitives", device=options.device), [s.image for s in samples]
    task = f"`primitives`, {len(samples):,} letters {how}"
    [(row, found, _)] = race(
        options, task, lambda: recognizer.predict(images, 1, lexicon), repeats=1
    )
    right = sum(best.label == s.label for [best], s in zip(found, samples, strict=True))
    return row.noting(
        f"{len(samples) / row.seconds:.0f} a second; top-1 {right / len(samples):.1%}"
    )
