"""Learning from pages, with their text and without."""

import csv
import json
from dataclasses import replace
from functools import partial

import pytest
import torch
from PIL import Image

import fahr
from fahr.cli.main import main
from fahr.data.readers import read_samples
from fahr.data.sample import Sample
from fahr.data.synthetic import draw_text
from fahr.imaging.ink import load_ink
from fahr.training import aligning, self_training
from fahr.training.config import Config, DataConfig
from fahr.training.pages import PageCutter
from fahr.training.splits import Splits
from tests.training.test_resume import assert_same_model, stop_after_each_epoch, train

LINES = [
    "مادر کتاب را به مدرسه برد",
    "باران در شهر تهران می‌بارد",
    "برادر من سال ۱۳۹۸ به خانه آمد",
    "دریا آرام و آسمان روشن است",
]
OTHER = "گروهی از دانشجویان فیزیک پژوهش تازه خود را منتشر کردند"
QUICK = ["model=neural_hmm", "data=files", "model.epochs=2", "trainer.enable_progress_bar=false"]
ADAPT = [*QUICK, "init=pretrained", "model.rehearsal=0", "data.val_fraction=0"]


def draw_page(lines, writer=1):
    images = [draw_text(line, writer) for line in lines]
    width, step = max(i.width for i in images) + 60, max(i.height for i in images) + 10
    page = Image.new("L", (width, step * len(lines) + 60), 255)
    for row, image in enumerate(images):
        page.paste(image, (width - 30 - image.width, 30 + row * step))
    return page


def cut(*samples, vocabulary="auto"):
    config = Config(DataConfig(workers=0), {}, 1, vocabulary=vocabulary)
    splits = Splits(list(samples), [], [])
    PageCutter(config, torch.device("cpu"), {}).cut(splits)
    return splits.train


@pytest.mark.parametrize(
    ("written", "text", "expected"),
    [
        (LINES, " ".join(LINES), LINES),
        (LINES, "\n".join(LINES), LINES),
        (LINES, " ".join(LINES).replace(" به ", "\nبه "), LINES),  # breaks of its own
        (LINES[::3], " ".join(LINES), LINES[::3]),
        ([LINES[0], OTHER, *LINES[1:]], " ".join(LINES), LINES),
        (LINES, " ".join(LINES).replace("شهر", "شهر بزرگ"), LINES),
        (LINES, " ".join(LINES).replace("آرام و آسمان ", ""), LINES[:3]),
    ],
)
def test_lines_get_their_own_text_or_are_left_out(written, text, expected):
    lines = cut(Sample("page", draw_page(written), text, "writer"))
    assert [(line.label, line.writer) for line in lines] == [(x, "writer") for x in expected]


@pytest.mark.parametrize("degrees, space", [(90, " "), (180, "\n"), (270, " ")])
def test_a_page_is_turned_upright(degrees, space):
    page = draw_page(LINES[:3]).rotate(degrees, expand=True)
    assert [line.label for line in cut(Sample("page", page, space.join(LINES[:3])))] == LINES[:3]


def test_known_lines_keep_their_sources():
    sources = tuple(partial(load_ink, draw_text(line, 2)) for line in LINES)
    lines = cut(Sample("pad", None, " ".join(LINES), lines=sources))
    assert [(line.image, line.label) for line in lines] == list(zip(sources, LINES, strict=True))


def test_lines_and_names_stay_as_they_are():
    line = Sample("line", draw_text(LINES[0], 1), OTHER)  # even under a wrong label
    [kept] = cut(line)
    assert replace(kept, image=line.image) == line
    assert (load_ink(kept.image).mask == load_ink(line.image).mask).all()
    name = Sample("name", draw_page(LINES[:2]), " ".join(LINES[:2]))
    assert cut(name, vocabulary="closed") == [name]


@pytest.fixture
def pages(tmp_path):
    """A good page, a PDF of two with one text, and a page with the text of another."""
    (folder := tmp_path / "pages").mkdir()
    draw_page(LINES).save(folder / "a.jpg", quality=95)
    second = [draw_page(LINES[2:], 2)]
    draw_page(LINES[:2], 2).save(folder / "b.pdf", save_all=True, append_images=second, quality=95)
    draw_page(LINES[:2], 3).save(folder / "c.png")
    for name, text in {"a": "\r\n".join(LINES), "b": " ".join(LINES), "c": OTHER}.items():
        (folder / f"{name}.txt").write_bytes(text.encode())
    return folder


def test_a_run_learns_from_pages_tests_on_them_and_resumes(pages, tmp_path, monkeypatch, capsys):
    data = [*ADAPT, f"data.train={pages}", f"data.test={pages}"]
    assert train(*data, f"hydra.run.dir={tmp_path}/whole") == 0
    assert "pages: 3, with 10 lines. Left out" in capsys.readouterr().err
    metrics = json.loads((tmp_path / "whole/metrics.json").read_text("utf-8"))
    assert (metrics["train"]["samples"], metrics["pages"]["lines_left_out"]) == (8, 2)
    with (tmp_path / "whole/predictions.csv").open(encoding="utf-8-sig") as table:
        assert [len(row["predicted"].splitlines()) for row in csv.DictReader(table)] == [4, 4, 2]
    report = (tmp_path / "whole/report.html").read_text("utf-8").partition("Lines left out")[2]
    assert (report.count("<img"), "c.png, line 2" in report) == (2, True)
    assert fahr.load(tmp_path / "whole").reads_freely  # though its lines repeat

    stop_after_each_epoch(monkeypatch)
    assert train(*data, f"hydra.run.dir={tmp_path}/stopped") == 130
    monkeypatch.setattr(aligning, "LONGEST_SURPLUS", -1)  # aligned anew, no line would fit
    assert train(f"resume={tmp_path}/stopped") == 0
    assert_same_model(tmp_path / "stopped", tmp_path / "whole")


def test_without_init_or_test_data_pages_are_aligned_and_reported(pages, tmp_path):
    small = ["model.channels=4", "model.hidden=16", f"data.train={pages}", f"data.val={pages}"]
    assert train(*QUICK, *small, f"hydra.run.dir={tmp_path}") == 0
    assert json.loads((tmp_path / "metrics.json").read_text("utf-8"))["val"]["samples"] == 8
    assert "c.png, line 1" in (tmp_path / "report.html").read_text("utf-8")
    assert main(["inspect", str(pages)]) == 0


def test_pages_that_cannot_be_learned_from_are_refused(pages, tmp_path, capsys):
    arguments = ["data=files", f"data.train={pages}", f"hydra.run.dir={tmp_path}"]
    assert train("model=baseline_hmm", *arguments) == 1
    assert "a.jpg: its text has several lines, and only model=neural_hmm" in capsys.readouterr().err
    for text in pages.glob("*.txt"):
        text.write_text(OTHER, "utf-8")
    assert train("model=neural_hmm", *arguments) == 1
    assert "no line of the training pages fits its text" in capsys.readouterr().err


def test_unlabelled_pages_give_a_table_of_lines_to_hand_back(pages, tmp_path, monkeypatch):
    monkeypatch.setattr(self_training, "SHARES", (0.9,))
    draw_text("سلام", 1).save(pages / "word.png")
    scans = f"data.unlabelled=[{pages}/b.pdf,{pages}/word.png]"
    assert train(*ADAPT, scans, "language=fa", f"hydra.run.dir={tmp_path}") == 0
    rows = read_samples(tmp_path / "readings.csv")
    assert sorted(row.image.parent.name for row in rows) == ["lines"] * 4 + ["pages"]
    again = fahr.load(tmp_path).predict([row.image for row in rows], 1, language="fa")
    assert [found[0].label for found in again] == [row.label for row in rows]
    assert len({row.label for row in rows} & set(LINES)) >= 2
    assert train(*ADAPT, f"data.train={tmp_path}/readings.csv", f"hydra.run.dir={tmp_path}") == 0
    assert len(fahr.load(tmp_path).labels) == 5
