"""Against a server on the loopback address, with made-up files pinned in place of the real ones."""

import hashlib
import re
import struct
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from io import BytesIO
from pathlib import Path
from threading import Thread
from xml.sax.saxutils import escape
from zipfile import ZipFile

import numpy as np
import openpyxl
import pytest

from benchmarks.degradations import saved
from fahr.cli.main import main
from fahr.data import fetch, iranshahr, khatt, public
from fahr.data.readers import read_samples
from fahr.data.synthetic import draw_text
from fahr.errors import FahrWarning
from fahr.imaging.decode import decode

TRAIN, TEST = bytes(range(256)) * 40, b"test" * 100


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, asked = self.server, self.headers["Range"]
        body = server.files.get(self.path.rpartition("/")[2])
        server.requests.append((self.path, asked))
        if server.refusals:
            code, headers = server.refusals.pop()
            self.send_response_only(code)
            for header in headers.items():
                self.send_header(*header)
            return self.end_headers()
        start = int(asked[6:-1]) if asked and server.ranges else 0
        if body is None or start >= len(body):
            return self.send_error(404 if body is None else 416)
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body) - start))
        self.end_headers()
        return self.wfile.write(body[start:][: server.cuts.pop() if server.cuts else None])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    def pin(name, digest):
        monkeypatch.setitem(public.PINS, name, replace(public.PINS[name], digest=digest))

    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(fetch, "PAUSES", (0, 0))
    pin("digits-train", hashlib.sha256(TRAIN).hexdigest())
    pin("digits-test", hashlib.sha256(TEST).hexdigest())
    with HTTPServer(("127.0.0.1", 0), Handler) as host:
        host.files = {"Data_hoda_full.mat": TRAIN, "Test%2020000.cdb": TEST}
        host.requests, host.cuts, host.ranges, host.pin = [], [], True, pin
        host.refusals = []
        options = ["--to", str(tmp_path), "--mirror", f"http://127.0.0.1:{host.server_port}"]
        host.download = lambda name: main(["download", name, *options])
        Thread(target=host.serve_forever, args=[0.01]).start()
        yield host
        host.shutdown()


def test_it_shows_the_terms_and_fetches_once(server, tmp_path, capsys):
    assert server.download("hoda") == server.download("hoda") == 0
    assert "non-commercial" in capsys.readouterr().err
    assert {file.name: file.read_bytes() for file in (tmp_path / "hoda").iterdir()} == {
        "Data_hoda_full.mat": TRAIN,
        "Test 20000.cdb": TEST,
    }
    assert [path.split("/")[4][:7] for path, _ in server.requests] == ["8a6f44e", "728dd54"]


@pytest.mark.parametrize(("ranges", "start"), [(True, 2000), (False, 1000)])
def test_it_goes_on_after_an_interruption(ranges, start, server, tmp_path):
    server.cuts, server.ranges = [1000, 1000], ranges
    assert server.download("hoda") == 1
    assert not (tmp_path / "hoda/Data_hoda_full.mat").exists()
    assert server.download("hoda") == 0
    assert server.requests[2][1] == f"bytes={start}-"
    assert (tmp_path / "hoda/Data_hoda_full.mat").read_bytes() == TRAIN


@pytest.mark.parametrize("left", [b"spoilt", TRAIN, TRAIN + b"more"], ids=["bad", "whole", "long"])
def test_whatever_an_earlier_run_left(left, server, tmp_path):
    (tmp_path / "hoda").mkdir()
    (tmp_path / "hoda/Data_hoda_full.mat.part").write_bytes(left)
    assert server.download("hoda") == 0
    assert (tmp_path / "hoda/Data_hoda_full.mat").read_bytes() == TRAIN


@pytest.mark.parametrize(("body", "cause"), [(b"other", "checksum"), (None, "404")])
def test_a_wrong_answer_leaves_nothing(body, cause, server, tmp_path, capsys):
    server.files["Data_hoda_full.mat"] = body
    assert server.download("hoda") == 1
    assert cause in capsys.readouterr().err
    assert not list((tmp_path / "hoda").iterdir())


NOON, LATER = "Mon, 01 Jan 2024 12:00:00 GMT", "Mon, 01 Jan 2024 12:01:30 GMT"


@pytest.mark.parametrize(
    ("code", "headers", "wait"),
    [
        (429, {"Retry-After": "120"}, 120),
        (503, {"Retry-After": LATER, "Date": NOON}, 90),
        (408, {"Retry-After": LATER}, 0),
        (429, {"Retry-After": "soon"}, 0),
        (408, {}, 0),
    ],
)
def test_it_waits_as_the_server_asks(code, headers, wait, server, monkeypatch, capsys):
    monkeypatch.setattr(fetch.time, "sleep", (slept := []).append)
    server.refusals = [(code, headers)]
    assert server.download("hoda") == 0
    assert sum(slept) == wait
    assert (f"waiting {wait} s" in capsys.readouterr().err) == (wait > 0)


@pytest.mark.parametrize(("wait", "advice"), [("0", "429"), ("7200", "again in 120 minutes")])
def test_it_does_not_wait_for_ever(wait, advice, server, capsys):
    server.refusals = [(429, {"Retry-After": wait})] * 2
    assert server.download("hoda") == 1
    assert advice in capsys.readouterr().err


def test_letters_are_cut_from_each_five(server, tmp_path):
    header = (b"CDB 5.0" + bytes(8) + struct.pack("<IH", 10, 64)).ljust(1280, b"\0")
    data = header + b"".join(struct.pack("<5HI2B", 0xFFFF, n, 0, 1, 1, 2, 0, 1) for n in range(10))
    server.files["Persian-Character-DB-Test.cdb"] = data
    server.pin("letters", hashlib.sha1(b"blob 1440\0" + data).hexdigest())
    with pytest.warns(FahrWarning, match="not the split behind the published figures"):
        assert server.download("hoda-letters") == 0
    for part, letters in (("train", "ابپجچح"), ("test", "تخ")):
        samples = read_samples(tmp_path / f"hoda/letters-{part}.cdb")
        assert "".join(sample.label for sample in samples) == letters


@pytest.mark.parametrize("genuine", [True, False])
def test_words_come_from_the_archive(genuine, server, tmp_path, monkeypatch):
    listed = [entry for entry in iranshahr.entries() if entry.file in ("0_0.bmp", "0_5.bmp")]
    monkeypatch.setattr(iranshahr, "entries", lambda: listed)
    image, stream = draw_text("آبادان", 0), BytesIO()
    with ZipFile(stream, "w") as archive:
        for name in ("iranshahr/0_0.bmp", "iranshahr/0_5.bmp", "FileClassTags.npy"):
            content = saved(image if genuine else image.rotate(180), "BMP")
            archive.writestr(f"IranShahr-{public.PINS['words'].commit}/{name}", content)
    server.files[f"{public.PINS['words'].commit}.zip"] = stream.getvalue()
    server.pin("words", hashlib.sha256(image.tobytes() * 2).hexdigest())
    assert server.download("iranshahr") == (0 if genuine else 1)
    kept = {file.name for file in tmp_path.rglob("*.*") if file.suffix != ".csv"}
    assert kept == ({"0_0.bmp", "0_5.bmp", "lexicon.txt"} if genuine else set())
    if genuine:
        (sample,) = read_samples(tmp_path / "iranshahr/test.csv")
        assert (Path(sample.image).read_bytes(), sample.label) == (content, "آبادان")


def test_the_word_tables_are_those_of_the_published_figures(shared_data):
    tables = iranshahr.tables(iranshahr.entries())
    assert len(tables) == 10
    for name, text in tables.items():
        assert (shared_data / "iranshahr" / name).read_bytes() == text.encode(), name


def serve_archive(server, name, files):
    pin, stream = public.PINS[name], BytesIO()
    with ZipFile(stream, "w") as archive:
        for path, content in files.items():
            archive.writestr(f"{Path(pin.repository).name}-{pin.commit}/{path}", content)
    server.files[f"{pin.commit}.zip"] = stream.getvalue()


@pytest.mark.parametrize("genuine", [True, False])
def test_lines_are_cut_at_middle_grey_and_labelled(genuine, server, tmp_path, monkeypatch):
    names = ["AHTD3A0001_Para2_3", "AHTD3A0460_Para2_2", "AHTD3A0438_Para3_4"]
    listed = [entry for entry in khatt.entries() if entry.name in names]
    monkeypatch.setattr(khatt, "entries", lambda: listed)
    book, texts = openpyxl.Workbook(), BytesIO()
    for name in names[:2]:
        book.active.append([f"{name}.tif", f'قال,  "{name[-1]}" '])
    book.create_sheet().append([names[2], "نعم"])
    book.save(texts)
    scan = saved(np.array([[0, 127, 128 if genuine else 0, 255]], np.uint8), "TIFF")
    files = {f"data/train_data/{name}.tif": scan for name in [*names[:2], "AHTD3A0004_Para2_1"]}
    files |= {f"data/test_data/{names[2]}.tif": scan, f"data/{khatt.TEXTS}": texts.getvalue()}
    serve_archive(server, "lines", files)
    server.pin("lines", hashlib.sha256(bytes([0b0011_0000] * 3)).hexdigest())
    if not genuine:
        assert server.download("khatt") == 1
        assert not list((tmp_path / "khatt").iterdir())
        return
    with pytest.warns(FahrWarning, match="not exactly those behind"):
        assert server.download("khatt") == server.download("khatt") == 0
    assert len(server.requests) == 1
    train, test = (read_samples(tmp_path / f"khatt/{part}.csv") for part in ("train", "test"))
    assert [(s.label, s.writer) for s in train] == [('قال, "3"', "0001")]
    assert [(s.label, s.writer) for s in test] == [("نعم", "0438"), ('قال, "2"', "0460")]
    assert decode(test[0].image)[0].tolist() == [[0, 0, 255, 255]]


def test_the_lines_are_those_of_the_published_figures(shared_data):
    samples = {
        (Path(sample.name).stem, sample.writer, part): sample.label
        for part in ("train", "test")
        for sample in read_samples(shared_data / f"khatt/{part}.csv")
    }
    assert set(khatt.entries()) == samples.keys()
    texts = "".join(f"{samples[entry]}\n" for entry in khatt.entries())
    assert hashlib.sha256(texts.encode()).hexdigest() == khatt.TEXTS_DIGEST


def serve_open_text(server, sentences, treebank, translations, places, fonts):
    serve_archive(server, "sentences", {f"server/data/{k}": v for k, v in sentences.items()})
    serve_archive(server, "font", {"a/Bold.ttf": b"bold", "b/Variable.ttf": fonts[0]})
    server.files["BeaconhouseNastaliq-Regular.ttf"] = fonts[1]
    server.files["updt-with-diacritics.txt"] = treebank.encode()
    for language, lines in translations.items():
        side = '<tuv xml:lang="{}"><seg>{}</seg></tuv>'.format
        units = (f"<tu>{side('en', 'no')}{side(language, escape(line))}</tu>" for line in lines)
        with ZipFile(stream := BytesIO(), "w") as archive:
            archive.writestr("all.tmx", f"<tmx><body>{''.join(units)}</body></tmx>")
            archive.writestr("__MACOSX/._all.tmx", "not XML")
        server.files[f"all.en-{language}.tmx.zip"] = stream.getvalue()
    divisions = ("ostan", "shahrestan", "bakhsh", "shahr", "dehestan")
    for division, names in zip(divisions, np.array_split(places, 5), strict=True):
        rows = "".join(f"1,{name},2\n" for name in names)
        server.files[f"{division}.csv"] = f"id,name,amar_code\n{rows}".encode()


@pytest.fixture
def open_text(server):
    texts = {"fa/b.txt": "دو \r\n\r\nیک", "fa/a.txt": "یک\n", "ar/a.txt": "نعم", "en/a.txt": "no"}
    translations = {"fa": ["تب &\n لرز", "تب & لرز"], "ar": ["حمى"]}
    places = ["قم", "قم", "یزد", "بم", "ری"]
    serve_open_text(server, texts, " نامهٔ مَنْ\nنامهٔ من\n", translations, places, [b"a", b"b"])
    server.pin("font", hashlib.sha256(b"a").hexdigest())
    server.pin("nastaliq", hashlib.sha256(b"b").hexdigest())
    return server


def test_open_text(open_text, tmp_path):
    with pytest.warns(FahrWarning, match="not exactly those that the shipped model"):
        assert open_text.download("open-text") == 0
    assert {file.name: file.read_text("utf-8") for file in (tmp_path / "open").iterdir()} == {
        "fa.txt": "یک\nدو\n",
        "ar.txt": "نعم\n",
        "fa-updt.txt": "نامهٔ من\n",
        "fa-tico19.txt": "تب & لرز\n",
        "ar-tico19.txt": "حمى\n",
        "fa-places.txt": "قم\nیزد\nبم\nری\n",
        "Mikhak.ttf": "a",
        "BeaconhouseNastaliq-Regular.ttf": "b",
    }


@pytest.mark.filterwarnings("ignore:the lines of")
@pytest.mark.parametrize("name", ["updt-with-diacritics.txt", "all.en-ar.tmx.zip", "shahr.csv"])
def test_an_error_page_is_not_taken_for_text(name, open_text, capsys):
    open_text.files[name] = b"<html>\nSign in</html>"
    assert open_text.download("open-text") == 1
    assert name in capsys.readouterr().err


@pytest.mark.filterwarnings("error::fahr.errors.FahrWarning")
def test_the_open_text_is_pinned_and_holds_no_test_sentence(server, shared_data, tmp_path):
    def text(name, folder=shared_data / "text"):
        return (folder / f"{name}.txt").read_text("utf-8")

    def runs(lines):
        words = [re.findall(r"\w+", line) for line in lines]
        return {tuple(line[n : n + 6]) for line in words for n in range(len(line) - 5)}

    fonts = ("Mikhak.ttf", "BeaconhouseNastaliq-Regular.ttf")
    serve_open_text(
        server,
        {f"{name}/a.txt": text(name) for name in ("fa", "ar")},
        text("fa-updt"),
        {name: text(f"{name}-tico19").splitlines() for name in ("fa", "ar")},
        text("fa-places").splitlines(),
        [(shared_data / "fonts" / name).read_bytes() for name in fonts],
    )
    assert server.download("open-text") == 0
    server.files.clear()
    assert server.download("open-text") == 0
    tables = [shared_data / f"poh/sentences-{part}.csv" for part in ("val", "test")]
    held_out = runs(sample.label for sample in read_samples(tables))
    assert held_out & runs(text("fa-updt").splitlines())
    for name in ("fa", "fa-updt", "fa-tico19"):
        assert not held_out & runs(text(name, tmp_path / "open").splitlines())
