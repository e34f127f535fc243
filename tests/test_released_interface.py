"""Programs that were written for release 0.2 keep working. The fixtures come from that release."""

import json
import re
import shutil
from dataclasses import fields
from inspect import signature
from itertools import zip_longest
from pathlib import Path
from pkgutil import resolve_name

import pytest
import yaml
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

import fahr
from fahr.cli.main import main, parser
from fahr.document.page_json import from_json
from fahr.imaging.ink import load_ink

ROOT = Path(__file__).parents[1]
RELEASED = ROOT / "tests/fixtures/release_0_2"
INTERFACE = yaml.safe_load((RELEASED / "interface.yaml").read_text("utf-8"))


def keys_of(value, prefix=""):
    """At every depth, as dotted names. The items of a list share theirs."""
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, prefix)}
    items = value.items() if isinstance(value, dict) else ()
    return {key for k, v in items for key in (prefix + k, *keys_of(v, f"{prefix}{k}."))}


def default_of(parameter):
    if parameter.default is parameter.empty:
        return ""
    return "=..." if callable(parameter.default) else f"={parameter.default!r}"


def first_line(path):
    return path.read_text("utf-8").splitlines()[0]


@pytest.mark.parametrize("name", INTERFACE["parameters"])
def test_parameters_keep_their_names_order_and_defaults(name):
    released = INTERFACE["parameters"][name].split()
    present = [p for p in signature(resolve_name(name)).parameters.values() if p.name != "self"]
    shown = [p.name + default_of(p) for p in present]
    assert shown[: len(released)] == released
    added = present[len(released) :]
    assert all(p.default is not p.empty or p.kind is p.VAR_KEYWORD for p in added)


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_flags_keep_their_names_and_choices(command):
    actions = parser()._subparsers._group_actions[0].choices[command]._actions
    choices = {name: a.choices or () for a in actions for name in a.option_strings or [a.dest]}
    for flag, _, listed in (each.partition("=") for each in INTERFACE["flags"][command].split()):
        assert set(choices[flag]) >= set(filter(None, listed.split(","))), flag


def test_configs_keep_their_names_and_keys():
    def keys(program, overrides=()):
        return keys_of(OmegaConf.to_container(compose(program, overrides)))

    groups = {
        group: [(group, name, own) for names, own in entries.items() for name in names.split()]
        for group, entries in INTERFACE["groups"].items()
    }
    with initialize_config_dir(str(ROOT / "conf"), version_base="1.3"):
        for program, released in INTERFACE["programs"].items():
            assert not set(released.split()) - keys(program)
        for choices in zip_longest(*groups.values()):  # one of each group at a time is quicker
            choices = list(filter(None, choices))
            present = keys("train", [f"{group}={name}" for group, name, _ in choices])
            for group, name, released in choices:
                assert not {f"{group}.{key}" for key in released.split()} - present, name


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for source, place in [
        ("docs/word.png", "docs/word.png"),
        ("tests/fixtures/format2/gradient_hmm.safetensors", "outputs/demo/model.safetensors"),
    ]:
        Path(place).parent.mkdir(parents=True)
        shutil.copy(ROOT / source, place)
    names = {}
    for code in re.findall(
        r"(?s)```python\n(.*?)```", (RELEASED / "examples.md").read_text("utf-8")
    ):
        exec(code, names)
    assert names["ink"].values.grad.any() and names["frames"].values.shape == (2, 29, 20)
    assert names["images"].grad.any()


def test_results_keep_their_fields():
    word = ROOT / "docs/word.png"
    recognizer = fahr.load("pretrained")
    [page], [[best]] = fahr.read(word, recognizer), recognizer.predict(word, 1, align=True)
    for result, released in [
        (page, "path size lines language doubts error"),
        (page.lines[0], "text confidence box polygon baseline words id"),
        (page.lines[0].words[0], "text confidence box"),
        (best, "label score confidence letters words"),
        (best.letters[0], "text box"),
        (load_ink(word), "mask box"),
    ]:
        assert [field.name for field in fields(result)][: len(released.split())] == released.split()
    assert page.text == page.lines[0].text
    assert (recognizer.name, recognizer.settings.network) == ("neural_hmm", "lines")
    assert issubclass(fahr.ImageError, fahr.FahrError) and issubclass(fahr.FahrWarning, UserWarning)


@pytest.mark.parametrize("command", ["read", "predict pretrained --min-confidence 0.5"])
def test_json_lines_keep_their_keys(command, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    name, *options = command.split()
    assert main([name, *options, "--format", "jsonl", "docs/word.png", "nothing.png"]) == 1
    released = (RELEASED / f"{name}.jsonl").read_text("utf-8").splitlines()
    for old, new in zip(released, capsys.readouterr().out.splitlines(), strict=True):
        assert not keys_of(json.loads(old)) - keys_of(json.loads(new))


def test_its_pages_load():
    page, failed = map(from_json, (RELEASED / "read.jsonl").read_text("utf-8").splitlines())
    assert (page.text, page.lines[0].words[0].box) == ("اصفهان", (12, 12, 200, 77))
    assert (failed.path, failed.error) == ("nothing.png", "no such file")


def test_csv_keeps_its_columns(capsys):
    assert main(["predict", "pretrained", str(ROOT / "docs/word.png"), "--format", "csv"]) == 0
    header = capsys.readouterr().out.removeprefix("\ufeff").splitlines()[0]
    assert header == first_line(RELEASED / "predict.csv")


def test_a_run_keeps_its_files(trained):
    run = trained("chaincode_svm")
    names = "model.safetensors last.ckpt report.html hparams.yaml events.out.tfevents.*"
    for name in [
        *names.split(),
        ".hydra/config.yaml",
        ".hydra/overrides.yaml",
        ".hydra/hydra.yaml",
    ]:
        assert any(run.glob(name)), name
    old, new = (json.loads((folder / "metrics.json").read_bytes()) for folder in (RELEASED, run))
    assert not keys_of(old) - keys_of(new)
    assert first_line(run / "predictions.csv") == first_line(RELEASED / "predictions.csv")
