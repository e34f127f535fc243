import csv

import jiwer
import numpy as np
import pytest
from scipy.stats import binomtest

from fahr.data.sample import Sample
from fahr.document.page import Word
from fahr.evaluation.metrics import compute_metrics, confusions, wilson_interval
from fahr.evaluation.outcomes import Outcome
from fahr.evaluation.report import write_predictions, write_report
from fahr.imaging.ink import Ink
from fahr.reading.results import Candidate


def outcome(label, answer, confidence, rank, name="a.png"):
    sample = Sample(name, Ink.of(np.eye(9, dtype=bool)), label)
    return Outcome(sample, [Candidate(answer, 0.0, confidence)], rank)


def test_figures_by_hand():
    outcomes = [
        outcome("آب", "آب", 0.95, 1),
        outcome("نان", "نام", 0.91, 3),
        outcome("گل", "گل", 0.55, 1),
        Outcome(Sample("b.png", None, "شب"), [], None, "blank"),
    ]
    figures = compute_metrics(outcomes)
    assert [figures[key] for key in ("samples", "top1", "top5", "unreadable")] == [4, 0.5, 0.75, 1]
    assert figures["character_error_rate"] == pytest.approx(3 / 9)
    assert figures["calibration_error"] == pytest.approx((0.86 + 0.45) / 4)
    assert figures["accuracy_at_coverage"]["0.5"] == 0.5
    assert confusions(outcomes, 5) == [(("نان", "نام"), 1)]


@pytest.mark.parametrize("hits", [0, 7, 20])
def test_intervals_match_scipy(hits):
    expected = binomtest(hits, 20).proportion_ci(method="wilson")
    assert wilson_interval(hits, 20) == pytest.approx(tuple(expected), abs=1e-6)


def test_labels_and_names_stay_text(tmp_path):
    outcomes = [
        outcome("<script>x</script>", "=1+1", 0.9, None, "<b>.png"),
        outcome("007", "007", 0.5, 1),
    ]
    write_report(outcomes, compute_metrics(outcomes), "<i>", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;script&gt;" in page
    assert not any(tag in page for tag in ("<script", "<b>.png", "<i>", "http://", "https://"))
    write_predictions(outcomes, tmp_path / "predictions.csv")
    with (tmp_path / "predictions.csv").open(encoding="utf-8-sig") as stream:
        assert [row["predicted"] for row in csv.DictReader(stream)] == ["'=1+1", "'007"]


def test_error_rates_match_jiwer():
    random = np.random.default_rng(0)
    labels, answers = (
        [
            " ".join(random.choice(["آب", "نان", "نام", "ب"], random.integers(1, 7)))
            for _ in range(30)
        ]
        for _ in range(2)
    )
    figures = compute_metrics(
        [outcome(*pair, 0.5, None) for pair in zip(labels, answers, strict=True)]
    )
    assert figures["character_error_rate"] == pytest.approx(jiwer.cer(labels, answers))
    assert figures["word_error_rate"] == pytest.approx(jiwer.wer(labels, answers))


@pytest.mark.parametrize(
    ("label", "answer", "rate"),
    [("كَتَبَ 12", "کتب ۱۲", 0), ("علی", "علي", 0), ("على", "علي", 1 / 3), ("آب\nنان", "آب نان", 0)],
)
def test_only_what_is_written_counts(label, answer, rate):
    assert compute_metrics([outcome(label, answer, 0.5, None)])["character_error_rate"] == rate


def test_words_are_judged_and_differences_marked(tmp_path):
    words = tuple(Word(*pair, (0, 0, 1, 1)) for pair in [("آب", 0.95), ("نام", 0.25)])
    sample = Sample("a.png", Ink.of(np.eye(9, dtype=bool)), "آب و نان")
    outcomes = [Outcome(sample, [Candidate("آب نام", 0.0, 0.1, words=words)], None)]
    figures = compute_metrics(outcomes)
    assert figures["word_calibration_error"] == pytest.approx((0.05 + 0.25) / 2)
    write_report(outcomes, figures, "", tmp_path / "report.html", spelled=True)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "آب <del>و </del>نا<del>ن</del>" in page
    assert "آب نا<ins>م</ins>" in page
