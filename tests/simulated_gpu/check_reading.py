"""Reading on the device, which refuses use after a fork. `test_jobs.py` runs this."""

import json
import os
import shutil
import signal
from functools import partial
from multiprocessing.connection import wait
from pathlib import Path

import numpy as np
import pytest
import torch
from PIL import Image

import fahr
from fahr.cli.main import main
from fahr.decoding.free_text import FreeTextDecoder
from fahr.reading import forms, loading, reader, workers
from fahr.reading.pages import PageReader
from fahr.recognizers.neural_hmm import NeuralHMM
from tests.simulated_gpu.device import SIM, state

ROOT = Path(__file__).parents[2]
MODELS = sorted((ROOT / "tests/fixtures/format2").glob("*.safetensors"))
MODEL = str(ROOT / "tests/fixtures/format2/neural_hmm.safetensors")
WORDS = sorted((ROOT / "tests/fixtures/format1").glob("word-*.png"))

pytestmark = pytest.mark.filterwarnings("ignore:.*not calibrated")


@pytest.fixture
def pages(tmp_path):
    """The fifth is damaged."""
    paths = [str(shutil.copy(WORDS[n % 3], tmp_path / f"{n}.png")) for n in range(9)]
    Path(paths[4]).write_bytes(b"no image")
    return paths


@pytest.fixture
def batches(monkeypatch):
    """The sizes of those that the network gets on a device so slow that all workers wait for it."""
    sizes, extract = [], NeuralHMM.extract

    def noted(self, ink):
        if ink.values.device == SIM:
            sizes.append(len(ink))
        return extract(self, ink)

    monkeypatch.setattr(NeuralHMM, "extract", noted)
    monkeypatch.setattr(workers, "wait", lambda pipes, _: [x for x in pipes if wait([x])])
    return sizes


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(loading, "default_workers", lambda: 2)
    monkeypatch.setattr(torch, "get_num_threads", lambda: 2)


def read(pages, capsys, *options):
    code = main(
        ["read", *pages, "--model", MODEL, "--page-network=none", "--format=jsonl", *options]
    )
    output = capsys.readouterr()
    records = map(json.loads, output.out.splitlines())
    return code, [(x["path"], x.get("error") or [y["text"] for y in x["lines"]]) for x in records]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.stem)
def test_workers_predict_as_the_cpu_does(model, two_cores, monkeypatch):
    here, there = fahr.load(model), fahr.load(model, SIM)
    options = {"top_k": 2, "lexicon": list(here.labels)[1:] or None, "align": True}
    expected = here.predict(WORDS, **options)
    monkeypatch.setattr(
        reader, "in_processes", partial(loading.in_processes, fewest=1, warm_up=False)
    )
    monkeypatch.setattr(reader, "POOL", 2)
    state.launches, state.waits = 0, []
    for own, others in zip(there.predict(WORDS, **options), expected, strict=True):
        assert [(x.label, x.letters) for x in own] == [(x.label, x.letters) for x in others]
        assert [x.score for x in own] == pytest.approx([x.score for x in others], 1e-3, 1e-3)
    assert state.launches > len(state.waits)  # the device did more than copy
    assert there.device == SIM


def test_lines_of_several_pages_share_a_batch(pages, batches, capsys):
    code, expected = read(pages, capsys, "--workers=0")
    assert code == 1 and "damaged" in expected[4][1] and all(text for _, text in expected)
    assert read(pages, capsys, "--device=sim", "--workers=3") == (1, expected)
    assert max(batches) == 3


def test_python_reads_pages_in_workers_too(pages, batches, two_cores):
    sources = [*pages[:4], *pages[5:], Image.open(pages[0])]  # the last stays in this process
    expected = [page.text for page in fahr.read(pages[:3], MODEL, page_network="none")]
    found = fahr.read(iter(sources), MODEL, device=SIM, page_network="none")
    assert [page.text for page in found] == [expected[n % 3] for n in (0, 1, 2, 3, 5, 6, 7, 8, 0)]
    assert max(batches) == 2


def test_fields_of_several_forms_share_a_batch(batches, two_cores, monkeypatch):
    template, scan = ROOT / "docs/form/form.yaml", ROOT / "docs/form/photo.jpg"
    monkeypatch.setattr(forms, "FEWEST_TO_SHARE", 2)
    [alone] = fahr.read_forms(template, scan, device=SIM)
    sizes = [2 * size for size in batches]
    batches.clear()
    for form in fahr.read_forms(template, [scan, scan], device=SIM):
        assert [x.text for x in form.fields.values()] == [x.text for x in alone.fields.values()]
    assert batches == sizes != []


def test_only_a_page_that_is_too_much_is_lost(pages, batches, capsys, monkeypatch):
    Image.fromarray(np.tile(Image.open(pages[1]).convert("L"), 4)).save(pages[1])
    extract, transcribe = NeuralHMM.extract, PageReader.transcribe

    def with_little_memory(self, ink):
        if ink.values.shape[2] > 250:
            raise torch.OutOfMemoryError("CUDA out of memory")
        return extract(self, ink)

    def dying(self, found, sample):
        if found.page.path == pages[6]:
            os.kill(os.getpid(), signal.SIGKILL)
        return transcribe(self, found, sample)

    monkeypatch.setattr(NeuralHMM, "extract", with_little_memory)
    monkeypatch.setattr(PageReader, "transcribe", dying)
    _, found = read(pages, capsys, "--device=sim", "--workers=3")
    errors = {n: text for n, (_, text) in enumerate(found) if isinstance(text, str)}
    assert [path for path, _ in found] == pages and list(errors) == [1, 4, 6]
    assert "not enough memory" in errors[1] and "died" in errors[6]


def test_a_batch_is_searched_while_the_device_has_the_next(monkeypatch):
    extract, decode = NeuralHMM.extract, FreeTextDecoder.decode
    events = state.waits

    def noting(name, method):
        return lambda *arguments: events.append(name) or method(*arguments)

    monkeypatch.setattr(reader, "BATCH", 1)
    monkeypatch.setattr(NeuralHMM, "extract", noting("network", extract))
    monkeypatch.setattr(FreeTextDecoder, "decode", noting("search", decode))
    words = reader.Reader(fahr.load(MODEL, SIM), free=True)
    events.clear()
    list(words.read(WORDS))
    fetch = ["copy_", "copy_"]  # the frames and their lengths
    assert events == ["network", *fetch, *["network", "search", *fetch] * 2, "search"]
