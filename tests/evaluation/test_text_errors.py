import json

import jiwer
import numpy as np
import pytest
from lxml import html

from fahr.cli import jobs
from fahr.data.sample import Sample
from fahr.evaluation.metrics import compute_metrics
from fahr.evaluation.outcomes import Outcome
from fahr.evaluation.report import write_report
from fahr.evaluation.text_errors import character_confusions, errors_by_writer, marked_rows
from fahr.imaging.ink import Ink
from fahr.reading.results import Candidate
from fahr.training import launch
from fahr.training.config import Config, DataConfig


def outcome(label, answer, writer=None):
    sample = Sample("a.png", Ink.of(np.eye(9, dtype=bool)), label, writer)
    return Outcome(sample, [Candidate(answer, 0.0, 0.5)], 1 if label == answer else None)


LINES = [
    outcome("آب و نان گرم", "آب و نان کرم", "مینا"),
    outcome("گل در باغ است", "کل درباغ است.", "<b>"),
    outcome("من به گرگان می‌روم", "من به گرگان میروم", "مینا"),
    outcome("شب و روز", "شب و روز"),
]


def test_confused_characters_by_hand():
    unread = Outcome(Sample("b.png", None, "گاو"), [], None, "blank")
    assert character_confusions([*LINES, unread]) == [
        ("گ", "ک", 2, 2 / 4),
        (" ", "", 1, 1 / 11),
        ("", ".", 1, None),
        ("\u200c", "", 1, 1),
    ]


def test_look_alikes_are_no_confusion_and_arabic_keeps_its_spelling():
    assert character_confusions([outcome("في الكتاب 12", "في اللتاب ۱۲")]) == [("ك", "ل", 1, 1)]


def test_each_writers_rates_match_jiwer():
    rows = errors_by_writer(LINES)
    assert [row[:2] for row in rows] == [("<b>", 1), ("مینا", 2), (None, 1)]
    labels, answers = zip(*((o.sample.label, o.answer) for o in LINES[::2]), strict=True)
    expected = [rate(list(labels), list(answers)) for rate in (jiwer.cer, jiwer.wer)]
    assert rows[1][2:] == pytest.approx(expected)
    assert errors_by_writer(LINES[3:]) == []


def test_a_page_is_cut_into_rows_that_stay_side_by_side():
    words = [f"w{number}" for number in range(200)]
    label, answer = " ".join(words), " ".join(words[:50] + words[55:])
    rows = [["".join(t for t, _ in text) for text in row] for row in marked_rows(label, answer)]
    assert ["".join(side) for side in zip(*rows, strict=True)] == [label, answer]
    assert all(len(truth) < 125 and truth[:3] == reading[:3] for truth, reading in rows)


def report(outcomes, folder, spelled=True):
    write_report(outcomes, compute_metrics(outcomes, spelled), "", folder / "r.html", spelled)
    return html.fromstring((folder / "r.html").read_text("utf-8"))


def test_the_report_of_lines_has_every_text_and_no_top_5(tmp_path):
    page = report(LINES * 20, tmp_path)
    assert [len(page.xpath(f"//figure{part}")) for part in ("", "/img")] == [80, 48]
    assert page.xpath("(//figure)[1]//del/text()") == ["گ", " "]
    assert page.xpath("(//figure)[1]//ins/text()") == ["ک", "."]
    assert "¦" in page.xpath("//figure//del/text()")
    assert page.xpath("//td[@class='name']/text()") == ["<b>", "مینا", "unknown"]
    assert "half-space" in page.xpath("//td/i/text()")
    assert "Top" not in page.text_content()


def test_single_words_and_listed_lines_keep_top_5(tmp_path):
    assert "Top 5" in report([outcome("نان", "نام")], tmp_path).text_content()
    assert "Top 5" in report(LINES, tmp_path, spelled=False).text_content()


def test_the_terminal_gives_lines_their_word_errors_in_place_of_top_5(
    tmp_path, monkeypatch, capsys
):
    parts = {"val": compute_metrics(LINES), "test": compute_metrics(LINES, spelled=True)}
    (tmp_path / "metrics.json").write_text(json.dumps(parts))
    monkeypatch.setattr(launch, "launch", lambda *_: None)
    jobs.execute(print, Config(DataConfig(), {}, 1), tmp_path)
    val, test, _ = capsys.readouterr().out.splitlines()
    assert "top5" in val
    assert test == "test: 4 samples, top1 25.00%, CER 9.80%, WER 40.00%"
