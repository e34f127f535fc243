"""What show-through, desks, stamps and the like cost, with the page network and without it.

python -m benchmarks.cleaning PAGES_TABLE [--page-network NAME ...] [--every N]
"""

import argparse

import numpy as np
from PIL import Image

import fahr
from benchmarks.page_faults import FAULTS, with_fault
from benchmarks.pages import errors
from fahr.data.readers import read_samples
from fahr.reading.pages import PageReader
from fahr.segmentation.default import segmenter_with

MARGIN = 150  # pixels of paper that are added around a page


def opened(path: str) -> np.ndarray:
    with Image.open(path) as image:
        rgb = np.asarray(image.convert("RGB"))
    return np.pad(rgb, ((MARGIN, MARGIN), (MARGIN, MARGIN), (0, 0)), "maximum", stat_length=20)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", help="a table of clean pages and their whole text")
    parser.add_argument("--model", default="pretrained")
    parser.add_argument("--page-network", nargs="+", default=["pretrained", "none"])
    parser.add_argument("--faults", nargs="+", choices=FAULTS, default=list(FAULTS))
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use each Nth page")
    options = parser.parse_args(arguments)

    recognizer, samples = fahr.load(options.model), read_samples(options.pages)[:: options.every]
    segmenters = [segmenter_with(name) for name in options.page_network]
    readers = [PageReader(recognizer, segmenter=segmenter) for segmenter in segmenters]
    pages = [opened(sample.image) for sample in samples]
    print(f"| CER of {len(pages)} pages | {' | '.join(options.page_network)} |")
    print("|---|" + "---:|" * len(readers))
    for fault in options.faults:
        files = [with_fault(fault, page, pages[n - 1], n) for n, page in enumerate(pages)]
        cells = []
        for reader in readers:
            texts = [reader.page(file).text for file in files]
            if fault == "blank-back":
                cells.append(f"{sum(map(len, texts))} characters")
            else:
                cells.append(f"{errors([sample.label for sample in samples], texts):.1f}")
        print(f"| {fault} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
