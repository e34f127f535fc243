"""Top-1 accuracy on the same words in other formats and worse conditions.

python -m benchmarks.robustness MODEL... --test TABLE
"""

import argparse

import numpy as np

import fahr
from benchmarks.degradations import DEGRADED, LOSSLESS, grey, saved
from fahr.data.readers import read_samples
from fahr.imaging.decode import decode
from fahr.imaging.ink import Ink, load_ink
from fahr.reading.reader import Reader
from fahr.text.normalize import label_key

CLEAN = "clean"
FORMS = {CLEAN: lambda mask, _: saved(grey(mask)), **LOSSLESS, **DEGRADED}


def measure(readers: list[Reader], masks: list[np.ndarray], labels: list[str]):
    """For each form, its name and each reader's top-1 in per cent. A refusal is an error."""
    verdicts: dict[tuple, list[bool]] = {}  # the same ink need not be read twice
    for name, form in FORMS.items():
        inks = {}
        for place, mask in enumerate(masks):
            try:
                ink = load_ink(form(mask, np.random.default_rng(place)))
            except fahr.ImageError:
                continue
            inks[place, ink.mask.shape, np.packbits(ink.mask).tobytes()] = ink
        new = {key: ink for key, ink in inks.items() if key not in verdicts}
        readings = zip(*(_best(reader, list(new.values())) for reader in readers), strict=True)
        for key, answers in zip(new, readings, strict=True):
            verdicts[key] = [answer == label_key(labels[key[0]]) for answer in answers]
        right = sum((np.array(verdicts[key]) for key in inks), np.zeros(len(readers)))
        yield name, 100 * right / len(masks)


def _best(reader: Reader, inks: list[Ink]) -> list[str | None]:
    return [label_key(r[0].label) if isinstance(r, list) else None for r in reader.read(inks)]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+", metavar="MODEL")
    parser.add_argument("--test", required=True, help="clean scans, dark on light")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use each Nth sample")
    options = parser.parse_args(arguments)

    samples = read_samples(options.test)[:: options.every]
    masks = [decode(sample.image)[0] < 128 for sample in samples]
    readers = [Reader(fahr.load(model), top_k=1) for model in options.models]
    names = " | ".join(f"`{reader.recognizer.name}`" for reader in readers)
    print(f"| {len(samples):,} images, top-1 % (change) | {names} |")
    print("|---|" + "---:|" * len(readers))
    for name, rates in measure(readers, masks, [sample.label for sample in samples]):
        if name == CLEAN:
            clean, cells = rates, [f"{rate:.1f}" for rate in rates]
        else:
            cells = [f"{r:.1f} ({r - c:+.1f})" for r, c in zip(rates, clean, strict=True)]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
