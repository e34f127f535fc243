import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fahr
from fahr.cli.main import main
from fahr.recognizers import installed

ROOT = Path(__file__).parents[2]
TINY = ROOT / "tests/fixtures/format2/cnn.safetensors"


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The only place where packages are found, and an empty working folder."""
    site, discover = tmp_path / "site", installed.metadata.Distribution.discover
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    monkeypatch.setattr(
        installed.metadata.Distribution,
        "discover",
        lambda **wanted: discover(**wanted | {"path": [str(site)]}),
    )
    monkeypatch.chdir(tmp_path)
    yield site
    for name in ("fahr_persian", "one", "two"):
        sys.modules.pop(name, None)


def publish(site, package, name, code=f"MODEL = {str(TINY)!r}"):
    (site / f"{package}.py").write_text(code)
    (about := site / f"{package}-1.dist-info").mkdir()
    (about / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
    (about / "entry_points.txt").write_text(f"[fahr.models]\n{name} = {package}:MODEL\n")
    return about


def test_a_published_name_stands_for_its_model(site, capsys):
    publish(site, "one", "tiny")
    assert fahr.load("tiny").header() == fahr.load(TINY).header()
    image = str(ROOT / "docs/word.png")
    for command in (["inspect"], ["predict", image], ["explain", image]):
        shown = []
        for model in ("tiny", str(TINY)):
            assert main([command[0], model, *command[1:]]) == 0
            shown.append(capsys.readouterr().out)
        assert shown[0] == shown[1]
    with pytest.raises(fahr.FahrError, match="'tiny'"):
        fahr.load("tinny")


def test_a_published_name_starts_a_run_and_is_evaluated(site, small_run, trained):
    publish(site, "one", "tiny", f"MODEL = {str(trained('neural_hmm') / 'model.safetensors')!r}")
    settings = small_run("neural_hmm")
    data = [setting for setting in settings if setting.startswith("data")]
    assert main(["evaluate", "checkpoint=tiny", *data, "hydra.run.dir=evaluated"]) == 0
    assert main(["train", *settings, "init=tiny", "model.epochs=1", "hydra.run.dir=run"]) == 0
    own, evaluated, run = (
        json.loads(Path(folder, "metrics.json").read_text("utf-8"))
        for folder in (trained("neural_hmm"), "evaluated", "run")
    )
    assert own["test"]["top1"] == evaluated["test"]["top1"] == run["test_before"]["top1"]


def test_no_package_takes_a_built_in_name(site):
    publish(site, "one", "pretrained")
    assert fahr.load("pretrained").name == "neural_hmm"


@pytest.mark.parametrize("is_installed", [True, False])
@pytest.mark.parametrize("path", ["persian", "persian/model.safetensors"])
def test_a_file_or_run_of_that_name_goes_first(path, is_installed, site):
    if is_installed:
        publish(site, "one", "persian")
    Path(path).parent.mkdir(exist_ok=True)
    shutil.copy(TINY.with_stem("gradient_hmm"), path)
    assert fahr.load("persian").name == "gradient_hmm"


def test_a_folder_of_data_is_inspected_and_hides_no_model(site, capsys):
    publish(site, "one", "persian")
    Path("persian/آب").mkdir(parents=True)
    shutil.copy(ROOT / "docs/word.png", "persian/آب")
    assert main(["inspect", "persian"]) == 0
    assert "recogniser" not in capsys.readouterr().out
    assert fahr.load("persian").name == "cnn"


@pytest.mark.parametrize(
    ("origin", "source"),
    [
        (None, "./models/persian"),
        ({"url": "file:///a.whl", "archive_info": {}}, "./models/persian"),
        ({"url": "file:///src", "dir_info": {}}, "file:///src/models/persian"),
        (
            {"url": "https://example.org/f", "vcs_info": {"vcs": "git", "commit_id": "c0"}},
            '"git+https://example.org/f@c0#subdirectory=models/persian"',
        ),
    ],
)
def test_it_says_how_to_install_persian(origin, source, site, monkeypatch, capsys):
    assert main(["inspect", "persian"]) == 1
    assert f"pip install {ROOT / 'models/persian'}" in capsys.readouterr().err
    monkeypatch.setattr(installed, "_CLONE", site)
    if origin:
        (about := site / "fahr-1.dist-info").mkdir()
        (about / "METADATA").write_text("Name: fahr\nVersion: 1\n")
        (about / "direct_url.json").write_text(json.dumps(origin))
    with pytest.raises(fahr.FahrError) as refusal:
        fahr.load("persian")
    assert str(refusal.value).endswith(f"pip install {source}")


@pytest.mark.parametrize(
    ("code", "cause"),
    [("1 / 0", "division"), ("MODEL = None", "cannot load"), ("MODEL = 'gone'", "one again")],
)
def test_a_broken_package_is_named(code, cause, site):
    publish(site, "one", "tiny", code)
    with pytest.raises(fahr.FahrError, match=cause):
        fahr.load("tiny")


def test_two_packages_for_one_name(site):
    publish(site, "one", "tiny")
    publish(site, "two", "tiny")
    with pytest.raises(fahr.FahrError, match="one and two"):
        fahr.load("tiny")


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize(
    "source", ["{}/models/persian", "git+file://{}#subdirectory=models/persian"]
)
def test_persian_installs_from_a_clone_and_from_git(source, site, tmp_path):
    clone, no_weights = tmp_path / "clone", shutil.ignore_patterns("*.safetensors")
    shutil.copytree(ROOT / "models", clone / "models", ignore=no_weights)
    shutil.copy(TINY, clone / "models/persian/fahr_persian/persian.safetensors")
    git = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org", "-C", clone]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "a"]):
        subprocess.check_output([*git, *command])
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation"]
    subprocess.check_output([*pip, "--no-cache-dir", "--target", site, source.format(clone)])
    assert fahr.load("persian").name == "cnn"
    (licence,) = site.glob("*.dist-info/licenses/LICENSE")
    assert "GNU AFFERO GENERAL PUBLIC LICENSE" in licence.read_text("utf-8")
