"""Run the benchmarks and print one table. Use a quiet machine."""

import argparse
from importlib import import_module
from pathlib import Path

TOPICS = ("hmm", "job", "svm", "wavelets", "primitives", "reading", "lexicons", "growth")

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"of {', '.join(TOPICS)}")
parser.add_argument("--data", type=Path, default=Path("datasets"), help="see `fahr download`")
options = parser.parse_args()
if unknown := set(options.topics) - set(TOPICS):
    parser.error(f"no such topic: {unknown.pop()}")

print("| Task | fahr | Peer | Its time | Ratio | Note |\n|---|---|---|---|---|---|")
for topic in options.topics or TOPICS:
    for row in import_module(f"benchmarks.{topic}").run(options.data):
        peer = ["", "", ""]
        if row.peer_seconds:
            peer = [row.peer, f"{row.peer_seconds:.3g} s", f"{row.peer_seconds / row.seconds:.1f}x"]
        print("|", " | ".join([row.task, f"{row.seconds:.3g} s", *peer, row.note]), "|", flush=True)
