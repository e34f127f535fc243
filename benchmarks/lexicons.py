"""The search at 50,000 entries: Iranshahr's names, filled up with words like them.

`python -m benchmarks.lexicons DATA MODEL` races with another `neural_hmm` than the shipped one.
"""

import random
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import torch
from flashlight.lib.text import decoder as flashlight

import fahr
from benchmarks.programs import trained
from benchmarks.timing import Options, Row, cores, race, timed
from fahr.data.readers import read_samples
from fahr.decoding.decoder import on_cpu
from fahr.decoding.lm.languages import LanguageModels
from fahr.imaging.ink import load_ink
from fahr.text.language import spelled
from fahr.text.lexicon import Lexicon

ENTRIES = 50_000
PEER_BEAMS = [(width, units) for units in (10, 20, 40) for width in (25, 50, 100, 200)]


def run(options: Options) -> Iterator[Row]:
    samples = read_samples(options.data / "iranshahr/test.csv")[::7]
    yield against_flashlight(options, "pretrained", samples)
    yield against_exact(options, trained("baseline_hmm_tuned", options), samples)


def against_flashlight(options: Options, model, samples) -> Row:
    """The peer gets the same frame scores, and its quickest beam that is as accurate as ours."""
    recognizer = fahr.load(model)
    recognizer.decoder.bonus = 0  # it has none
    lexicon, batches = prepared(recognizer, options, samples)
    compiled = recognizer.decoder.compile(lexicon)
    every = [closed(own) for batch in batches for own in on_cpu(recognizer.decoder.lenient(batch))]
    end = every[0].shape[1] - 1
    trie = flashlight.Trie(end + 1, 0)
    for word, chain in zip(compiled.words.tolist(), compiled.chains, strict=True):
        trie.insert([*chain[1::2], end], word, 0.0)
    ours = partial(shortlisted, recognizer, lexicon, batches)
    goal, trials = top1(ours(), lexicon, samples), []
    for beam in PEER_BEAMS:
        seconds, answers = timed(partial(by_flashlight, trie, every, *beam), 1, options.clock)
        trials.append((max(goal - top1(answers, lexicon, samples), 0), seconds, beam))
    beam = min(trials)[2]
    peers = {"flashlight-text": partial(by_flashlight, trie, every, *beam)}
    task = f"`neural_hmm`, search alone, {len(samples)} words among {len(lexicon):,}"
    [(row, _, theirs)] = race(options, task, ours, peers)
    return row.noting(f"top-1 {goal:.1%} and {top1(theirs, lexicon, samples):.1%}; beam {beam}")


def against_exact(options: Options, model, samples) -> Row:
    recognizer = fahr.load(model)
    lexicon, batches = prepared(recognizer, options, samples)
    assert (
        recognizer.decoder.compile(lexicon).forest and recognizer.decoder.compile(lexicon).tree
    )  # built untimed

    @torch.no_grad()
    def exact() -> list[int]:
        return [n for batch in batches for n in recognizer.score(batch, lexicon).argmax(1).tolist()]

    ours = partial(shortlisted, recognizer, lexicon, batches)
    ours()
    task = (
        f"`baseline_hmm_tuned`, Gaussians and search, {len(samples)} words among {len(lexicon):,}"
    )
    [(row, found, best)] = race(options, task, ours, {"the exact sweep": exact}, repeats=1)
    same = np.equal(found, best).sum()
    right = " and ".join(f"{top1(answers, lexicon, samples):.1%}" for answers in (found, best))
    return row.noting(f"top-1 {right}; {same} answers the same")


def shortlisted(recognizer, lexicon, batches) -> list[int]:
    found = (recognizer.decoder.shortlist(batch, lexicon, 1) for batch in batches)
    return [n for scores, places in found for n in places[:, 0].tolist()]


def closed(frames: np.ndarray) -> np.ndarray:
    """With a last frame of a unit that ends every entry: the peer would else read several words."""
    frames = np.pad(frames, (0, 1), constant_values=-1e4)
    frames[-1, -1] = 0
    return frames


def by_flashlight(trie, every, width: int, units: int) -> list[int]:
    kind = flashlight.CriterionType.CTC
    settings = flashlight.LexiconDecoderOptions(width, units, 25, 0, 0, -np.inf, 0, True, kind)
    silence = every[0].shape[1] - 1  # not the blank, which it would then count twice
    model = flashlight.ZeroLM()
    decoder = flashlight.LexiconDecoder(settings, trie, model, silence, 0, -1, [], False)
    answers = []
    for frames in every:
        found = decoder.decode(frames.ctypes.data, *frames.shape)
        spoken = ([word for word in each.words if word >= 0] for each in found)
        answers.append(next((words[0] for words in spoken if len(words) == 1), -1))
    return answers


def top1(answers: list[int], lexicon: Lexicon, samples) -> float:
    return np.equal(answers, [lexicon.index(sample.label) for sample in samples]).mean()


@torch.no_grad()
def prepared(recognizer, options: Options, samples):
    """The lexicon, and batches of features. Fillers come from the names' own n-grams."""
    names = sorted({s.label for s in read_samples(options.data / "iranshahr/train.csv")})
    languages = LanguageModels(sorted({*"".join(names), "ي", "ى"}))
    languages.learn({"fa": names})
    words, chance = dict.fromkeys(names), random.Random(0)
    while len(words) < 1.1 * ENTRIES:
        if 2 < len(word := spelled(languages.generate("fa", 3, chance), "fa")) < 11:
            words[word] = None
    lexicon = recognizer.readable(Lexicon(filter(recognizer.can_read, words)).words[:ENTRIES])
    masks = [load_ink(sample.image).mask for sample in samples]
    batches = (recognizer.batch(masks[n : n + 32]) for n in range(0, len(masks), 32))
    return lexicon, [recognizer.extract(batch) for batch in batches]


if __name__ == "__main__":
    given = Options(Path(sys.argv[1]), Path(), torch.device("cpu"), cpu_time=True)
    with cores(1):
        test = read_samples(given.data / "iranshahr/test.csv")
        print(against_flashlight(given, sys.argv[2], test[::7]))
