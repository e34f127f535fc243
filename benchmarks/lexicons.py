"""Letter models against large lexicons: Iranshahr's names, filled up from Debian's myspell-fa."""

import json
import random
import tempfile
from pathlib import Path

import fahr
from benchmarks.programs import measured, trained
from benchmarks.timing import Row
from fahr.data.readers import read_samples
from fahr.recognizers.shared import letter_hmm
from fahr.text.lexicon import Lexicon

WORD_LIST = Path("/usr/share/hunspell/fa_IR.dic")
SIZES = (502, 5000, 50_000)


def run(data: Path) -> list[Row]:
    samples = read_samples(data / "iranshahr/test.csv")[::3]
    others = [line.split("/")[0] for line in WORD_LIST.read_text("utf-8").split()[1:]]
    random.Random(0).shuffle(others)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        lexicon, output = Path(folder, "lexicon.txt"), Path(folder, "output")
        for config in ("baseline_hmm_tuned", "neural_hmm"):
            model = trained(config, data)
            recognizer = fahr.load(model)
            words = Lexicon(
                [*recognizer.labels, *filter(recognizer.can_read, others[:60_000])]
            ).words
            for size in SIZES:
                lexicon.write_text("\n".join(words[:size]), "utf-8")
                some = samples[::4] if (config, size) == ("baseline_hmm_tuned", 50_000) else samples
                command = ["predict", model, *(s.image for s in some), "--lexicon", lexicon]
                seconds, memory = measured(
                    "-m", "fahr", *command, "--format", "jsonl", output=output
                )
                lines = map(json.loads, output.read_text("utf-8").splitlines())
                top1 = _top1(some, [line["candidates"][0]["label"] for line in lines])
                note = f"{len(some) / seconds:.0f} a second with start-up, {memory:.1f} GB, {top1}"
                if (config, size) == ("neural_hmm", 50_000):
                    note += (
                        f"; exact search {_top1(some, _exactly(recognizer, some, words[:size]))}"
                    )
                rows.append(Row(f"{config}, {len(some)} files, {size:,} words", seconds, note=note))
    return rows


def _exactly(recognizer, samples, words) -> list[str]:
    usual, letter_hmm.EXACT_UP_TO = letter_hmm.EXACT_UP_TO, len(words)
    readings = recognizer.predict([sample.image for sample in samples], 1, words)
    letter_hmm.EXACT_UP_TO = usual
    return [best.label for [best] in readings]


def _top1(samples, answers: list[str]) -> str:
    right = sum(sample.label == answer for sample, answer in zip(samples, answers, strict=True))
    return f"top-1 {100 * right / len(samples):.2f} %"
