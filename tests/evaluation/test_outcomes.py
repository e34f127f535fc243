from pathlib import Path

from PIL import Image

import fahr
from fahr.data.sample import Sample
from fahr.evaluation.outcomes import read_labelled
from fahr.imaging import scan
from fahr.reading.reader import Reader

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format1"


def test_an_image_of_several_lines_is_read_as_a_page_and_decoded_once(monkeypatch):
    decode, decoded = scan.decode_in_colour, []
    monkeypatch.setattr(
        scan, "decode_in_colour", lambda source: decoded.append(source) or decode(source)
    )
    word = Image.open(FIXTURES / "word-1.png")
    page = Image.new("L", (6 * word.width, 5 * word.height), 255)
    for row in range(3):
        for column in range(5):
            page.paste(word, (20 + column * word.width, 20 + row * word.height * 3 // 2))
    reader = Reader(fahr.load(FIXTURES / "neural_hmm.safetensors"), free=True)
    samples = [Sample("page", page, "کتاب"), Sample("word", word, "کتاب")]
    answers = [outcome.answer for outcome in read_labelled(reader, samples, {})]
    assert [len(answer.splitlines()) for answer in answers] == [3, 1]
    assert decoded == [page, word]
