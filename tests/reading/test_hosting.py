"""Reading inside somebody's program: threads, processes, and the settings of the host."""

import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import active_children
from pathlib import Path

import numpy as np
import pytest
import torch
from PIL import Image

import fahr
from fahr.cli.main import main
from fahr.reading import offloading, workers
from fahr.reading.loading import in_processes
from fahr.reading.pages import PageReader
from fahr.reading.reader import Reader

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format1"
MODELS = sorted(FIXTURES.glob("*.safetensors"))
MODEL = str(FIXTURES / "neural_hmm.safetensors")
WORDS = [FIXTURES / f"word-{number}.png" for number in range(3)]

pytestmark = pytest.mark.filterwarnings("ignore:.*not calibrated")
forks = pytest.mark.skipif(sys.platform != "linux", reason="workers inherit the test's patches")


@pytest.fixture
def pages(tmp_path):
    return [str(shutil.copy(WORDS[n % 3], tmp_path / f"{n}.png")) for n in range(9)]


HOST = """
import os, random, signal, sys, warnings
from concurrent.futures import ThreadPoolExecutor
import cv2, numpy as np, torch
from PIL import Image

cv2.setNumThreads(3)
import fahr
from fahr.imaging.decode import decode
from fahr.reading.pages import PageReader

model, pdf, tiff = sys.argv[1:]
fahr.read(pdf, model)  # libraries add warning filters when they are imported
Image.MAX_IMAGE_PIXELS = 10

def settings():
    return (
        list(warnings.filters), warnings.showwarning, Image.MAX_IMAGE_PIXELS, dict(os.environ),
        torch.get_num_threads(), torch.get_rng_state().tolist(), random.getstate(),
        np.random.get_state()[1].tolist(), signal.getsignal(signal.SIGCHLD),
    )

def watched(*_, **__):
    raise SystemExit("the warning filters were touched")

before = settings()
warnings.catch_warnings.__enter__ = watched
recognizer = fahr.load(model)
alone = fahr.read([pdf, tiff], recognizer)
assert all(page.text for page in alone)
sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(4) as pool:
    assert all(x == alone for x in pool.map(lambda _: fahr.read([pdf, tiff], recognizer), range(8)))
    assert len(set(pool.map(lambda _: decode(pdf + "#1")[0].tobytes(), range(300)))) == 1

large = np.kron(decode(tiff)[0], np.ones((12, 12), np.uint8))  # OpenCV starts its threads
reader = PageReader(recognizer)
assert [reader.page(large)] * 8 == list(reader.read([large] * 8, workers=2))
assert settings() == before and cv2.getNumThreads() == 3
"""


def test_threads_read_alike_and_leave_the_host_alone(tmp_path):
    first, *others = (Image.open(word).convert("L") for word in WORDS)
    first.save(pdf := tmp_path / "a.pdf", save_all=True, append_images=others)
    first.save(tiff := tmp_path / "a.tif", compression="tiff_lzw")
    command = [sys.executable, "-c", HOST, MODEL, pdf, tiff]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.stem)
def test_every_recogniser_serves_threads_and_can_be_pickled(model):
    state = torch.get_rng_state()
    recognizer = fahr.load(model)
    assert torch.equal(state, torch.get_rng_state())
    lexicons = [list(recognizer.labels)[n % 2 :] or None for n in range(8)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda words: recognizer.predict(WORDS, 2, words), lexicons))
    reader = Reader(fahr.load(model), 2, lexicons[1])
    assert found[1::2] == [list(reader.read(WORDS))] * 4
    assert list(pickle.loads(pickle.dumps(reader)).read(WORDS)) == found[1]


def test_spawned_workers_read_as_one_process_does(pages, monkeypatch):
    monkeypatch.setattr(workers, "start_method", lambda: "spawn")
    reader = PageReader(offloading._Offloaded(fahr.load(MODEL)))  # as with a GPU
    alone, shared = ([page.text for page in reader.read(pages, count)] for count in (0, 2))
    assert alone == shared and all(alone)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize(
    ("fault", "count", "cause"),
    [
        pytest.param(die, 2, "died", marks=forks),
        pytest.param(lambda: torch.empty(2**60, dtype=torch.uint8), 2, "memory", marks=forks),
        (lambda: np.empty(2**60, np.uint8), 0, "memory"),
    ],
)
def test_a_page_that_is_too_much_is_named(fault, count, cause, pages, monkeypatch, capsys):
    bad, transcribe = [pages[0], pages[4]], PageReader.transcribe
    monkeypatch.setattr(
        PageReader,
        "transcribe",
        lambda self, x, sample: fault() if x.page.path in bad else transcribe(self, x, sample),
    )
    assert main(["read", *pages, "--model", MODEL, "--format=jsonl", f"--workers={count}"]) == 1
    output = capsys.readouterr()
    records = [json.loads(line) for line in output.out.splitlines()]
    assert [record["path"] for record in records] == pages
    assert [record["path"] for record in records if cause in record.get("error", "")] == bad
    assert sum(bool(record.get("lines")) for record in records) == 7
    assert all(f"error: {path}: " in output.err for path in bad)


def test_a_line_that_is_too_much_fails_its_page(monkeypatch):
    recognizer = fahr.load(MODEL)
    monkeypatch.setattr(recognizer, "extract", lambda ink: bytearray(2**60))
    assert "not enough memory" in PageReader(recognizer).page(WORDS[0]).error


@forks
@pytest.mark.parametrize("fault", [die, lambda: bytearray(2**60)])
def test_only_the_guilty_item_of_a_chunk_is_lost(fault):
    def each(number):
        return fault() if number in (21, 99) else 2 * number

    found = in_processes(each, list, range(100), 16, 3, 1, lambda number, _: -number)
    assert list(found) == [-n if n in (21, 99) else 2 * n for n in range(100)]
    with pytest.raises(fahr.FahrError, match="memory"):
        list(in_processes(each, list, range(100), 16, 3, 1))


@forks
def test_a_workers_mistake_is_raised_and_no_process_stays():
    before = set(active_children())
    with pytest.raises(ZeroDivisionError):
        list(in_processes(lambda number: 1 / (number - 50), list, range(100), 4, 2, 1))
    assert set(active_children()) <= before
