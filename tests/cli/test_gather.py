import csv
import io
import json

import jiwer
import numpy as np
import pytest
from scipy import stats

from fahr.cli.main import main
from fahr.evaluation.significance import Predictions, sign_flip_test
from fahr.files.cells import as_text
from fahr.files.sheets import write_csv

LABELS = ["آب و نان", 'گل, "باغ"\nدشت', "007", "=شب"] * 10


def make_run(folder, overrides, val, wrong=(), root="scans", labels=LABELS, copies=1, config="{}"):
    """A run that loses the first two characters of the `wrong` images."""
    (folder / ".hydra").mkdir(parents=True)
    (folder / ".hydra/overrides.yaml").write_text(json.dumps(overrides.split()))
    (folder / ".hydra/config.yaml").write_text(config)
    top1 = 1 - len(wrong) / len(labels)
    rates = {"top1": top1, "top5": 1, "top10": 1, "character_error_rate": 0.25}
    metrics = {"train": {"seconds": 7.2}, "val": rates | {"top1": val}, "test": rates}
    (folder / "metrics.json").write_text(json.dumps(metrics))
    answers = [label[2:] if n in wrong else label for n, label in enumerate(labels)]
    rows = [
        [f"{root}/{n}.png", as_text(label), as_text(answer), int(label == answer)]
        for n, (label, answer) in enumerate(zip(labels, answers, strict=True))
    ]
    write_csv(
        folder / "predictions.csv", [["path", "label", "predicted", "correct"], *rows * copies]
    )
    return answers


@pytest.fixture
def gather(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def rows(*options):
        assert main(["gather", ".", *options]) == 0
        rows.out, rows.err = capsys.readouterr()
        if "csv" in options:
            return list(csv.DictReader(io.StringIO(rows.out)))
        header, _, *lines = (line[2:-2].split(" | ") for line in rows.out.splitlines())
        return [dict(zip(header, line, strict=True)) for line in lines]

    return rows


@pytest.fixture
def grid(tmp_path):
    for seed, (cnn, svm) in enumerate([(0.9, 0.95), (0.8, 0.5), (0.85, 0.6)], 1):
        make_run(tmp_path / f"cnn{seed}", f"model=cnn seed={seed}", cnn, range(8 + seed))
        make_run(tmp_path / f"svm{seed}", f"seed={seed} model=svm", svm, range(seed))


def test_the_csv_is_as_released_and_the_markdown_begins_with_it(grid, gather):
    plain = gather("--format", "csv")
    assert gather.out.splitlines()[:2] == [
        "run,model,seed,val top1,test top1,test top5,test top10,seconds,"
        "val character_error_rate,test character_error_rate",
        "svm1,svm,1,0.9500,0.9750,1.0000,1.0000,7,0.2500,0.2500",
    ]
    wide = gather()
    assert [list(row.items())[:10] for row in wide] == [list(row.items()) for row in plain]
    assert (wide[1]["run"], wide[1]["mean val top1"]) == ("cnn1", "0.8500 ± 0.0500")
    assert wide[1]["against"] == "row 1"
    assert wide[1]["top1 difference"] == "-0.2000, worse (p = 0.0078)"
    assert wide[-1]["top1 difference"] == "-0.0250, may be chance (p = 1.0000)"


def test_only_finished_runs_of_one_config_with_other_seeds_are_averaged(grid, gather, tmp_path):
    make_run(tmp_path / "cnn1-again", "model=cnn", 0.9)  # by default, too, the seed is 1
    make_run(tmp_path / "cnn4-edited", "model=cnn seed=4", 0.1, config="{model: {size: 9}}")
    make_run(tmp_path / "cnn5-stopped", "model=cnn seed=5", 0.1)
    (tmp_path / "cnn5-stopped/metrics.json").unlink()
    cnn, svm, edited = gather("--table", "seeds", "--format", "csv")
    assert (cnn["model"], cnn["seeds"], cnn["runs"]) == ("cnn", "3", "cnn1 cnn2 cnn3")
    assert float(svm["val top1 mean"]) == pytest.approx(np.mean([0.95, 0.5, 0.6]), abs=1e-4)
    assert float(svm["val top1 std"]) == pytest.approx(np.std([0.95, 0.5, 0.6], ddof=1), abs=1e-4)
    assert (edited["seeds"], edited["val top1 std"]) == ("1", "")
    shown = [row["test top1"] for row in gather("--table", "seeds")]
    assert shown == ["0.7500 ± 0.0250", "0.9500 ± 0.0250", "1.0000"]


def test_two_runs_are_paired_image_by_image_wherever_the_set_lies(gather, tmp_path):
    labels = ["آب و نان", "گلها", "کتاب من"] * 10
    first = make_run(tmp_path / "a", "", 0.9, range(12), labels=labels)
    second = make_run(tmp_path / "b", "", 0.8, range(10, 13), "/mnt/copy", labels)
    make_run(tmp_path / "c", "", 0.7, labels=labels[::-1])
    [pair] = gather("--table", "pairs", "--format", "csv")
    assert "2 test sets" in gather.err
    assert [pair[key] for key in ("run", "baseline", "top1 verdict")] == ["b", "a", "better"]
    assert float(pair["top1 p"]) == pytest.approx(stats.binomtest(1, 11).pvalue, abs=1e-4)
    gain = jiwer.cer(labels, second) - jiwer.cer(labels, first)
    assert float(pair["character_error_rate difference"]) == pytest.approx(gain, abs=1e-4)
    assert pair["character_error_rate verdict"] == "better"


def test_rotated_copies_of_an_image_are_no_more_evidence(tmp_path):
    make_run(tmp_path / "a", "", 0.9, copies=8)
    make_run(tmp_path / "b", "", 0.8, range(3), copies=8)
    first, second = (Predictions.read(tmp_path / run / "predictions.csv") for run in "ab")
    assert second.against(first)[0][:2] == pytest.approx((-3 / 40, 0.25))


@pytest.mark.parametrize("seed", range(4))
def test_p_is_that_of_scipys_permutation_test(seed):
    differences = np.random.default_rng(seed).integers(-3, 3 + 2 * seed, 11)
    expected = stats.permutation_test(
        (differences,), np.sum, permutation_type="samples", n_resamples=np.inf
    )
    assert sign_flip_test(differences) == pytest.approx(expected.pvalue)


@pytest.mark.parametrize(("won", "lost"), [(3, 3), (0, 6), (5100, 4900)])
def test_for_right_and_wrong_it_is_mcnemars(won, lost):
    differences = np.repeat([1, -1, 0], [won, lost, 50])
    assert sign_flip_test(differences) == pytest.approx(stats.binomtest(won, won + lost).pvalue)
    assert sign_flip_test(differences * 0) == 1


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("predictions.csv", ""),
        ("predictions.csv", "path,label\na,b"),
        ("predictions.csv", "path,label,predicted,correct\na,b"),
        (".hydra/overrides.yaml", "[model"),
        (".hydra/config.yaml", "mod"),
    ],
)
def test_a_damaged_file_is_named_and_the_table_is_whole(name, text, grid, gather, tmp_path):
    (tmp_path / "cnn2" / name).write_text(text)
    assert len(gather()) == 6
    assert f"cnn2/{name}" in gather.err


def test_pairs_need_two_runs(tmp_path, capsys):
    make_run(tmp_path / "a", "", 0.9)
    assert main(["gather", str(tmp_path), "--table", "pairs"]) == 1
    assert "no two runs" in capsys.readouterr().err
