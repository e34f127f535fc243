"""Nothing is lost. The fixture is a work folder of format 1, which must open for ever."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from PIL import Image

import fahr
from fahr.cli.main import main
from fahr.data.readers import read_samples
from fahr.errors import FahrError, FahrWarning
from fahr.imaging.ink import load_ink
from fahr.review.worker import Worker, WorkerDiedError

CHECKED = ["امروز صبح زود به سوی اصفهان راه افتادیم", "هوا سرد بود و برف آرام روی جاده می‌نشست"]


def names(client):
    return [(page["name"], page["done"]) for page in client.ask("pages")]


def test_format_1_opens_whole(client):
    lines = client.lines(2)
    assert [line["status"] for line in lines] == ["checked", "checked", "edited", "skipped"]
    assert [line["text"] for line in lines[:3]] == [*CHECKED, "نزدیک ظهر در قهوه‌خانه"]
    assert client.ask("start")["place"]["line"] == 1


def test_only_checked_lines_are_training_data_and_need_no_scans(here):
    shutil.rmtree("scans")
    with pytest.warns(FahrWarning, match="2 checked lines, skipping 5 model-labelled"):
        samples = read_samples("work")
    assert [sample.label for sample in samples] == CHECKED
    assert load_ink(samples[0].image).mask.shape == (152 - 72, 1461 - 222)


def test_an_edit_outlives_kill_9_and_a_second_start_is_refused(review, client_of, capsys):
    scans = {file: file.read_bytes() for file in Path("scans").iterdir()}
    command = [sys.executable, "-m", "fahr", "review", "scans", "-o", "work", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            client = client_of(server.stdout.readline().strip())
            assert main(command[3:]) == 1
            assert "open in another" in capsys.readouterr().err
            client.until_read()
            client.edit(client.lines()[0], text="تازه")
            place = {"view": "queue", "page": 2, "line": 7, "language": "fa"}
            client.ask("save", {"place": place})
        finally:
            server.kill()
        assert server.stdout.read() == ""  # the pipe closes once the workers are gone too
    with review("work") as again:
        assert again.lines()[0]["text"] == "تازه"
        assert again.ask("start")["place"] == place
        assert again.prefix != client.prefix
    assert scans == {file: file.read_bytes() for file in Path("scans").iterdir()}


def test_an_edit_of_an_older_revision_is_refused_but_one_sent_twice_is_not(client):
    line = client.lines()[0]
    assert client.edit(line, text="یک")["saved"] == client.edit(line, text="یک")["saved"] != []
    answer = client.edit(line, text="دو")
    assert (answer["saved"], answer["refused"][0]["text"]) == ([], "یک")


def test_a_save_into_a_deleted_folder_fails(client):
    line = client.lines()[0]
    shutil.rmtree("work")
    with pytest.raises(AssertionError, match="moved or deleted"):
        client.edit(line)


def test_moved_scans_keep_their_lines(review):
    Path("scans").rename("moved")
    with review("moved", "-o", "work") as client:
        assert names(client) == [("moved/1.png", 0), ("moved/2.png", 3)]
        assert client.request("pictures/pages/2").status == 200


def test_a_replaced_scan_is_read_anew_unless_it_was_worked_on(review):
    line_before = Image.open("scans/2.png").crop((0, 50, 1500, 170))
    for name in ("1.png", "2.png"):
        line_before.save(f"scans/{name}")
    with review() as client:
        assert len(client.lines(1)) == 1
        second = client.ask("pages/2")
        assert (second["page"]["changed"], second["lines"][0]["text"]) == (True, CHECKED[0])
        assert client.request("pictures/lines/6").getheader("Content-Type") == "image/png"


def test_a_deleted_scan_keeps_its_corrections(review):
    for file in Path("scans").iterdir():
        file.unlink()
    with review() as client:
        assert names(client) == [("scans/2.png", 3)]
        assert (client.export("text") / "2.txt").read_text("utf-8").startswith(CHECKED[0])


@pytest.mark.skipif(sys.platform != "linux", reason="needs names that are not Unicode")
def test_a_bad_page_is_named_and_the_others_are_read(review):
    Path(os.fsdecode(b"scans/0\xff.png")).write_bytes(b"no image")
    with review() as client:
        page = client.ask("pages/1")["page"]
        assert (page["name"], page["error"][:7]) == ("scans/0\ufffd.png", "damaged")
        assert client.ask("state")["pages"] == {"total": 3, "unread": 0, "failed": 1, "stale": 0}


def test_a_damaged_model_stops_the_reading_but_not_the_correcting(review):
    Path("model.safetensors").write_bytes(b"no model")
    with review("work", "--model", "model.safetensors") as client:
        assert "not a fahr model" in client.ask("state")["problem"]
        assert client.edit(client.lines()[0])["saved"]
        shutil.copy(Path(fahr.__file__).with_name("pretrained.safetensors"), "model.safetensors")
        client.ask("retry", {})
        assert client.until_read()["problem"] is None


def test_the_page_network_is_that_of_the_option(review):
    with review("scans", "--page-network", "nowhere") as client:
        assert "nowhere" in client.ask("state")["problem"]


def test_a_newer_or_damaged_folder_is_refused_and_left_alone(here, capsys):
    file = Path("work/review.sqlite")
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA user_version = 2")
    for data, cause in ((file.read_bytes(), "upgrade fahr"), (b"x" * 2000, "not a database")):
        file.write_bytes(data)
        assert main(["review", "work"]) == 1
        assert cause in capsys.readouterr().err
        with pytest.raises(FahrError, match=cause):
            read_samples("work")
        assert file.read_bytes() == data


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("nowhere", "no such file"),
        ("scans --model nothing", "no such model"),
        ("scans -o scans/1.png", "is a file"),
        ("scans --port 70000", "cannot listen"),
    ],
)
def test_mistakes_are_named_at_once(here, capsys, arguments, cause):
    assert main(["review", *arguments.split()]) == 1
    assert cause in capsys.readouterr().err


def test_a_worker_that_dies_starts_again():
    with closing(Worker()) as worker:
        with pytest.raises(WorkerDiedError):
            worker.run("os._exit", 1)
        assert worker.run("os.getppid") == os.getpid()
