import json
import re
from pathlib import Path

import numpy as np
import pytest
import torch
from hydra import initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from PIL import Image
from pytorch_lightning.callbacks import LambdaCallback

import fahr
from fahr.cli.memory import samples_of

SMALL = {"som_epochs": 4, "epochs": 4, "map_side": 5, "enable_progress_bar": False}


def pairs(folder):
    return [(np.array(Image.open(path)), path.parent.name) for path in sorted(folder.glob("*/*"))]


def test_paths_give_the_model_of_the_command_line(trained, scans, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    expected = fahr.load(trained("gradient_hmm")).state_dict()
    state = torch.get_rng_state()
    with initialize_config_dir(str(tmp_path), version_base="1.3"):  # as in a Hydra program
        recognizer = fahr.train("gradient_hmm", train=scans / "words/train", **SMALL)
        assert GlobalHydra.instance().is_initialized()
    assert torch.equal(torch.get_rng_state(), state)
    recognizer.save("mine.safetensors")
    torch.testing.assert_close(fahr.load("mine.safetensors").state_dict(), expected, rtol=0, atol=0)
    assert len(list(tmp_path.glob("outputs/*/model.safetensors"))) == 1


def test_images_in_memory_train_and_a_stopped_call_goes_on(scans, tmp_path):
    epochs = []

    def stop_once(trainer, _):
        epochs.append(trainer.current_epoch)
        if len(epochs) == 3:
            raise KeyboardInterrupt

    def train():
        return fahr.train(
            "gradient_hmm",
            pairs(scans / "words/train"),
            test=tuple(zip(*pairs(scans / "words/test"), strict=True)),
            lexicon=["باران", "کتاب", "سلام", "مدرسه", "دریا"],
            callbacks=[LambdaCallback(on_train_epoch_start=stop_once)],
            folder=tmp_path,
            **SMALL,
        )

    with pytest.raises(KeyboardInterrupt):
        train()
    assert train().trained_on["data"] == "50 images in memory"
    assert epochs == [0, 0, 1, 1, 2, 3, 0, 1, 2, 3]
    test = json.loads((tmp_path / "metrics.json").read_text("utf-8"))["test"]
    assert (test["samples"], test["top1"] > 0.5) == (15, True)


def test_all_usual_shapes_of_labelled_images_are_taken():
    images, labels = torch.rand(2, 8, 8), torch.tensor([3, 7])
    for items in [
        (images, labels),
        (list(images), ["3", "7"]),
        ((images[0], "3"), (images[1], "7")),
        (("a.png", "3"), ("b.png", "7")),
        torch.utils.data.TensorDataset(images, labels),
        zip(images, labels.numpy(), strict=True),
    ]:
        assert [sample.label for sample in samples_of(items, "train")] == ["3", "7"]
    assert samples_of(("a.csv", Path("b.csv")), "train") is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"model": "nothing"}, "choose from baseline_hmm"),
        ({"colour": 1}, "no setting 'colour'"),
        ({"model.colour": 1}, "colour"),
        ({"map_side": 0}, "model.map_side"),
        ({"trainer": {"max_epochs": 0}}, "trainer.max_epochs"),
        ({"train": []}, "no images"),
        ({"train": [np.eye(9)]}, r"train\[0\]: give an \(image, label\)"),
        ({"train": [(np.eye(9), "a"), (np.eye(9), " ")]}, r"train\[1\]: the label"),
        ({"train": ([np.eye(9)] * 3, ["a", "b"])}, "3 images, but 2 labels"),
        ({"train": [(np.eye(9), "a"), (np.ones((9, 9)), "b")]}, r"train\[1\]: the image is blank"),
    ],
)
def test_a_mistake_names_its_cause(arguments, cause, scans, tmp_path):
    usual = {"model": "gradient_hmm", "train": scans / "words/test", "folder": tmp_path}
    with pytest.raises(fahr.FahrError, match=cause):
        fahr.train(**usual | arguments)


def test_the_docs_example_trains_a_recogniser_in_an_own_lightning_module(
    trained, scans, tmp_path, monkeypatch
):
    page = (Path(__file__).parents[2] / "docs/training.md").read_text("utf-8")
    [example] = [code for code in re.findall("```python\n(.*?)```", page, re.S) if "class " in code]
    monkeypatch.chdir(tmp_path)
    before = fahr.load(trained("cnn"))
    before.save("digits.safetensors")
    names = {"pairs": pairs(scans / "digits/train")}
    exec(example, names)
    after = fahr.load("tuned.safetensors")

    def loss(recognizer):
        ink, targets = names["collate"](names["pairs"])
        return torch.nn.functional.cross_entropy(recognizer(ink), targets)

    assert loss(after) < loss(before)
