"""A run into a folder that holds another loses nothing of it."""

import shutil

import pytest

import fahr
from fahr.cli.main import main
from tests.training.test_resume import stop_after_each_epoch, train

RESULTS = ("model.safetensors", "metrics.json", "predictions.csv", "report.html", "last.ckpt")


def test_a_finished_run_is_put_aside_and_the_second_can_be_requeued(
    trained, small_run, tmp_path, monkeypatch
):
    first = trained("cnn")
    shutil.copytree(first, tmp_path, dirs_exist_ok=True)
    command = [*small_run("cnn"), "trainer.max_epochs=3", f"hydra.run.dir={tmp_path}"]
    epochs = stop_after_each_epoch(monkeypatch, 2)
    with pytest.warns(fahr.FahrWarning) as caught:
        assert [train(*command), train(*command)] == [130, 0]
    assert epochs == [0, 1, 2, 2]
    said = " ".join(str(warning.message) for warning in caught)
    for name in RESULTS:
        assert (tmp_path / f"{name}.old-1").read_bytes() == (first / name).read_bytes()
        assert (tmp_path / name).exists()
        assert f"{name}.old-1" in said
    for name in ("config.yaml", "overrides.yaml", "hydra.yaml"):
        kept = (tmp_path / ".hydra.old-1" / name).read_bytes()
        assert kept == (first / ".hydra" / name).read_bytes()
    assert not list(tmp_path.glob("*.old-2"))


def test_evaluating_into_a_run_folder_keeps_its_results(trained, tmp_path):
    shutil.copytree(trained("cnn"), tmp_path, dirs_exist_ok=True)
    (tmp_path / "predictions.csv").write_text("with notes")
    with pytest.warns(fahr.FahrWarning, match="is kept as"):
        assert main(["evaluate", f"checkpoint={tmp_path}", f"hydra.run.dir={tmp_path}"]) == 0
    assert (tmp_path / "predictions.csv.old-1").read_text() == "with notes"
    assert '"train"' in (tmp_path / "metrics.json.old-1").read_text("utf-8")


def test_a_lexicon_given_as_a_list_spares_a_file_of_that_name(scans, tmp_path):
    (tmp_path / "lexicon.txt").write_text("typed")
    with pytest.warns(fahr.FahrWarning, match="lexicon.txt.old-1"):
        fahr.train("cnn", scans / "digits/test", folder=tmp_path, lexicon=["۱", "۲"], epochs=1)
    assert (tmp_path / "lexicon.txt.old-1").read_text() == "typed"
