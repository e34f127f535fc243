"""What reading in 8-bit integers costs in accuracy.

python -m benchmarks.precision TABLE... [--model MODEL] [--every N] [--lexicon FILE]
"""

import argparse

import fahr
from benchmarks.pages import errors
from fahr.data.readers import read_samples
from fahr.imaging.ink import load_ink


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("tables", nargs="+", metavar="TABLE", help="words or lines, with their labels")
    add("--model", default="pretrained")
    add("--lexicon", metavar="FILE")
    add("--every", type=int, default=1, metavar="N", help="use each Nth image of a table")
    options = parser.parse_args(arguments)

    recognizers = [fahr.load(options.model, precision=each) for each in ("float32", "auto")]
    print("| Table | Images | CER, float32 | CER, int8 | Top-1, float32 | Top-1, int8 |")
    print("|---" + "|---:" * 5 + "|")
    for table in options.tables:
        samples = read_samples(table)[:: options.every]
        inks, labels = [load_ink(each.image) for each in samples], [each.label for each in samples]
        texts = [
            [best.label for [best] in recognizer.predict(inks, 1, options.lexicon)]
            for recognizer in recognizers
        ]
        rates = [errors(labels, own) for own in texts]
        for own in texts:
            right = sum(not errors([a], [b]) for a, b in zip(labels, own, strict=True))
            rates.append(100 * right / len(labels))
        cells = " | ".join(f"{rate:.2f}" for rate in rates)
        print(f"| {table} | {len(labels)} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
