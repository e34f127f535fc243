import shutil
import threading
from pathlib import Path

import pytest

import fahr
from fahr.errors import FahrError
from fahr.recognizers import neural_hmm
from fahr.recognizers.registry import build
from fahr.review.learner import split
from fahr.review.worker import WorkerDiedError, call
from fahr.text.lexicon import Lexicon

SMALL_MODEL = Path(__file__).parents[1] / "fixtures/format2/neural_hmm.safetensors"


def trainer(before=0.5, after=0.25, fault=None):
    """Workers whose training waits until it may end, and gives a model that reads nonsense."""

    class Scripted:
        may_end = threading.Event()

        def __init__(self, **_):
            self.closed = False

        def run(self, job, *arguments, report=None):
            if job != ".learning.adapt":
                return call(job, *arguments, report=report)
            report(0.5)
            while not self.may_end.wait(0.01):
                if self.closed:
                    raise WorkerDiedError
            if fault:
                raise FahrError(fault)
            shutil.copy(SMALL_MODEL, arguments[-1] / "model.safetensors")
            return {"before": before, "after": after, "held_back": []}

        def close(self):
            self.closed = True

        stop = close

    return Scripted


def check(client, count=3):
    for line in client.lines()[:count]:
        client.edit(line)


def ended(client):
    return client.until(lambda state: state["learning"]["phase"] != "running")["learning"]


def test_a_better_model_reads_the_unchecked_lines_again_and_no_others(review):
    with review(worker=(worker := trainer())) as client:
        check(client)
        client.ask("learn", {})
        client.until(lambda state: state["learning"]["progress"] == 0.5)
        assert client.edit(client.lines()[0], text="در میان یادگیری")["saved"]
        before = client.lines(1) + client.lines(2)
        worker.may_end.set()
        assert ended(client)["file"] == "models/adapted-1.safetensors"
        client.until_read()
        after = client.lines(1) + client.lines(2)
    assert [old["id"] for old, new in zip(before, after, strict=True) if old != new] == [4]
    with review() as client:  # the next start goes on with it
        assert client.lines(1) + client.lines(2) == after
        assert client.session.learner.model.name.endswith("adapted-1.safetensors")


@pytest.mark.parametrize(
    ("worker", "action", "phase"),
    [
        (trainer(after=0.5), None, "done"),
        (trainer(fault="no memory"), None, "failed"),
        (trainer(), "stop", "stopped"),
    ],
)
def test_otherwise_the_old_model_stays(review, worker, action, phase):
    with review(worker=worker) as client:
        check(client)
        before = client.lines()
        client.ask("learn", {})
        if action:
            client.ask(action, {})
        worker.may_end.set()
        assert ended(client)["phase"] == phase
        client.until_read()
        assert client.lines() == before
    assert not Path("work/models").exists()


def test_a_line_is_never_both_learned_from_and_held_back(client):
    with pytest.raises(AssertionError, match="at least 5 lines first, not 2"):
        client.ask("learn", {})
    check(client)
    train, held = split(client.session.folder)
    assert (len(train), len(held)) == (3, 2)
    check(client, 4)
    later_train, later_held = split(client.session.folder)
    assert later_held == held
    assert set(later_train) > set(train)


def test_the_button_trains_a_real_model_and_measures_it(review, monkeypatch):
    monkeypatch.setattr(neural_hmm, "ADAPTING", 4)
    with review() as client:
        check(client)
    with review("work", "--model", str(SMALL_MODEL)) as client:
        client.ask("learn", {})
        result = ended(client)
    assert (result["phase"], result.get("learned")) == ("done", 3), result
    assert len(result["held_back"]) == 2
    assert bool(result["file"]) == (result["after"] < result["before"])
    if result["file"]:
        assert fahr.load(Path("work", result["file"])).trained_on["samples"] == 3


@pytest.mark.parametrize(
    ("settings", "words", "adopted", "epochs"),
    [
        ({}, 16, True, 50),
        ({}, 10_000, True, 10),
        ({}, 150_000, True, 2),
        ({}, 16, False, 150),
        ({}, 10_000, False, 30),
        ({"epochs": 80}, 16, True, 80),
        ({"images": 300_000}, 16, True, 150),
    ],
)
def test_after_init_the_length_follows_the_data_unless_it_is_given(
    settings, words, adopted, epochs
):
    model = build("neural_hmm", {"channels": 4, "hidden": 8} | settings, Lexicon(["اب", "با"]))
    model = model.adopt(model) if adopted else model
    assert model.stages(words)[0].epochs == epochs
