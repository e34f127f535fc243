import json

import numpy as np
import pytest
import torch
from PIL import Image, ImageDraw
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from fahr.cli.main import main
from fahr.data.synthetic import draw_text
from fahr.document.layout_file import to_xml
from fahr.document.page import Line, Page, corners
from fahr.segmentation.page_cleaning import cleaner_for
from fahr.segmentation.page_network_file import load_page_network
from fahr.synthesis.pages import lettering
from fahr.training.config import DataConfig
from fahr.training.page_network import data
from fahr.training.page_network.module import PageNetworkModule
from fahr.training.page_network.own_pages import own_pages
from tests.training.command import train

QUICK = ["trainer=cpu", "data.workers=0", "trainer.enable_progress_bar=false"]
TINY = ["experiment=page_network", "data.fonts=null", "model.channels=[4,4,4,4]", "model.side=64"]
TINY += ["model.epochs=3", "model.steps=3", *QUICK]
TEXT, GLOSS = np.s_[20:140], np.s_[170:290]  # rows of `annotated`'s page


@pytest.fixture(autouse=True)
def few_images(monkeypatch):
    monkeypatch.setattr(lettering, "STYLES", 4)
    monkeypatch.setattr(data, "VALIDATION_IMAGES", 4)


def annotated(folder, writer, kind="alto"):
    """A black line that its file has, above a red gloss that it has not."""
    folder.mkdir(exist_ok=True)
    image = Image.new("RGB", (520, 310), "white")
    for rows, ink in ((TEXT, "black"), (GLOSS, "#c02020")):
        line = draw_text("باران پاییزی بر شیشه", writer).resize((480, 100))
        ImageDraw.Draw(image).bitmap((20, rows.start + 10), line.point(lambda v: 255 - v), ink)
    image.save(path := folder / f"{writer}.png")
    box = 10, TEXT.start, 510, TEXT.stop
    page = Page(str(path), image.size, (Line("", 0.0, box, tuple(corners(box))),))
    path.with_suffix(".xml").write_bytes(to_xml(page, kind))
    return path


def test_a_resumed_run_ends_with_the_same_weights(tmp_path, monkeypatch):
    whole, stopped = tmp_path / "whole", tmp_path / "stopped"
    assert train(*TINY, f"hydra.run.dir={whole}") == 0
    events = EventAccumulator(str(whole)).Reload()
    assert len(events.Scalars("val/recall")) >= 3
    assert events.Images("pages/0")

    epochs = []

    def interrupt_the_second(module):
        epochs.append(module.current_epoch)
        if epochs == [0, 1]:
            raise KeyboardInterrupt

    monkeypatch.setattr(PageNetworkModule, "on_train_epoch_start", interrupt_the_second)
    assert train(*TINY, f"hydra.run.dir={stopped}") != 0
    assert train(f"resume={stopped}") == 0
    assert epochs == [0, 1, 1, 2]
    weights = [load_page_network(run).state_dict() for run in (whole, stopped)]
    torch.testing.assert_close(*weights, rtol=0, atol=0)
    assert json.loads((stopped / "metrics.json").read_text())["train"]["samples"] == 36


@pytest.mark.parametrize("kind", ["alto", "page"])
def test_only_ink_inside_the_lines_is_labelled_as_writing(tmp_path, kind):
    dark = np.asarray(Image.open(annotated(tmp_path, 1, kind)))[..., 1] < 100
    [page], val = own_pages(DataConfig(train=str(tmp_path)), 0)
    assert not val
    assert (page.writing[TEXT][dark[TEXT]] == 1).mean() > 0.97
    assert (page.writing[GLOSS] == 0).all()


def test_an_adapted_network_leaves_out_what_the_files_leave_out(tmp_path, capsys):
    for writer in range(4):
        annotated(tmp_path / "pages", writer)
    unseen, run = annotated(tmp_path / "other", 9), tmp_path / "run"
    small = ["model.side=96", "model.epochs=1", "model.steps=50", "model.own_share=1"]
    arguments = f"data.train={tmp_path}/pages", "model.rate=0.01", f"hydra.run.dir={run}"
    assert train("experiment=adapt_page_network", *arguments, *small, *QUICK) == 0
    metrics = json.loads((run / "metrics.json").read_text())
    assert metrics.keys() == {"before", "train", "val"}

    def shares(name):
        page = cleaner_for(name)(unseen)
        halves = zip(*(np.array_split(m, 2) for m in (page.writing, page.scan.mask)), strict=True)
        return [writing.sum() / max(marks.sum(), 1) for writing, marks in halves]

    assert min(shares("pretrained")) > 0.5
    text, gloss = shares(run)
    assert text > 0.9 and gloss < 0.1
    capsys.readouterr()
    assert main(["read", str(unseen), "--page-network", str(run)]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1


@pytest.mark.parametrize(
    "setting, cause",
    [
        ("model.side=100", "multiple of 16"),
        ("data.train=nowhere", "no such file or folder"),
        ("data.train=.", "learns from ALTO or PAGE files"),
        ("data.unlabelled=.", "is for recognisers"),
        ("init=nowhere", "no such page network"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, monkeypatch, capsys, setting, cause):
    monkeypatch.chdir(tmp_path)
    assert train(*TINY, "data.root=null", setting) != 0
    assert cause in capsys.readouterr().err
