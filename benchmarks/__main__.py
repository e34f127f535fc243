"""Run the benchmarks and print one table. Each side gets one core; use a quiet machine."""

import argparse
from importlib import import_module
from pathlib import Path

import torch

from benchmarks.timing import HEADER, Options, cores

TOPICS = "hmm job svm wavelets primitives reading released lines lexicons growth step".split()  # noqa: SIM905
TOPICS += ["review", "learning", "startup", "wordlists"]

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
add = parser.add_argument
add("topics", nargs="*", metavar="TOPIC", help=f"of {', '.join(TOPICS)}")
add("--data", type=Path, default=Path("datasets"), help="see `fahr download`")
add("--models", type=Path, default=Path("outputs/benchmarks"), help="keeps the trained models")
add("--device", default="cpu", help="for fahr's side, such as cuda")
add("--released", type=Path, metavar="FOLDER", help="a checkout of commit 96623ad, to race")
add("--kraken", type=Path, metavar="PYTHON", help="the Python of a venv with kraken, to race")
add("--cpu-time", action="store_true", help="in place of wall time, for a busy machine")
arguments = vars(parser.parse_args())
topics = arguments.pop("topics") or TOPICS
if unknown := set(topics) - set(TOPICS):
    parser.error(f"no such topic: {unknown.pop()}")
try:
    arguments["device"] = torch.zeros((), device=arguments["device"]).device
except (RuntimeError, AssertionError) as error:
    parser.error(f"cannot use {arguments['device']}: {str(error).splitlines()[0]}")
if not arguments["data"].is_dir():
    parser.error(f"no folder {arguments['data']}: see `fahr download`, or give --data")

print(HEADER)
for topic in topics:
    run = import_module(f"benchmarks.{topic}").run  # first, so that its libraries are limited too
    with cores(1):
        for row in run(Options(**arguments)):
            print(row, flush=True)
