import os
from pathlib import Path

import pytest
from filelock import FileLock

from fahr.cli.main import main
from fahr.data.synthetic import draw_text
from fahr.recognizers.registry import recognizer_type

ROOT = Path(__file__).parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"
SMALL_SETS = {
    "words": ["باران", "کتاب", "سلام", "مدرسه", "دریا"],
    "digits": "۰۱۲۳۴۵۶۷۸۹",
    "letters": "ابدسنم",
}
SMALL_MODELS = {
    "gradient_hmm": "som_epochs=4 epochs=4 map_side=5",
    "gradient_hmm_tuned": "som_epochs=3 epochs=3 map_side=4 copies=1 finetune.epochs=2",
    "baseline_hmm": "epochs_per_split=2",
    "baseline_hmm_tuned": "epochs_per_split=1 gaussians=2 lda=12 copies=1 finetune.epochs=2",
    "chaincode_svm": "",
    "chaincode_svm_tuned": "copies=1 components=16",
    "polar_wavelet": "size=16 levels=1 rings=4 ranks=8 finetune.epochs=2",
    "polar_wavelet_tuned": "size=32 sectors=8 rings=2 directions=4 dimensions=8",
    "primitives": "",
    "neural_hmm": "channels=6 hidden=32 epochs=25 batch_size=6 rate=0.01 distortion=0.3",
    "cnn": "channels=8 epochs=15 batch_size=16",
}


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Tests leave nothing in the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real handwriting, which is not ours to ship."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs real handwriting")
    return SHARED_DATA


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """A folder that `fill` fills when it is first asked for, by any of xdist's processes."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root

    def folder(name, fill):
        with FileLock(root / f"{name}.lock"):
            if not (root / f"{name}.done").exists():
                fill(root / name)
                (root / f"{name}.done").touch()
        return root / name

    return folder


@pytest.fixture(scope="session")
def scans(made_once):
    """Class folders of built-in data: train/ and test/ for each of words, digits and letters."""

    def draw(root):
        for kind, labels in SMALL_SETS.items():
            for part, writers in [("train", range(10)), ("test", range(100, 103))]:
                for label in labels:
                    (folder := root / kind / part / label).mkdir(parents=True, exist_ok=True)
                    for writer in writers:
                        draw_text(label, writer).save(folder / f"{writer}.png")

    return made_once("scans", draw)


@pytest.fixture(scope="session")
def small_run(scans):
    """The overrides that train a model config on `scans` in seconds."""

    def overrides(config):
        folder = scans / recognizer_type(config.removesuffix("_tuned")).reads
        data = ["data=files", f"data.train={folder}/train", f"data.test={folder}/test"]
        small = [f"model.{setting}" for setting in SMALL_MODELS[config].split()]
        return [f"model={config}", *small, *data, "trainer.enable_progress_bar=false"]

    return overrides


@pytest.fixture(scope="session")
def trained(small_run, made_once):
    """The run folder of a model config, trained when first asked for."""

    def folder(config):
        def train(run):
            assert main(["train", *small_run(config), f"hydra.run.dir={run}"]) == 0

        return made_once(f"trained-{config}", train)

    return folder


@pytest.fixture(params=sorted(path.stem for path in (ROOT / "conf/model").glob("*.yaml")))
def config(request):
    """Each model config in turn."""
    return request.param
