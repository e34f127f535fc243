import io
import struct
from itertools import groupby

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from fahr.data.hoda import read_hoda
from fahr.errors import FahrError, ImageError
from fahr.imaging.ink import Ink, load_ink

MASKS = arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9)).filter(np.any)
RECORDS = st.lists(st.tuples(MASKS, st.integers(0, 9)), min_size=1, max_size=4)
THREE = [(np.eye(5, 4, dtype=bool), 1), (np.ones((2, 3), bool), 0), (np.tri(6, dtype=bool), 7)]


def runs(mask):
    rows = ([0] * int(row[0]) + [len(list(run)) for _, run in groupby(row)] for row in mask)
    return b"".join(map(bytes, rows))


def digit_file(records, size=(0, 0), grey=False):
    data = struct.pack("<HBBBBI512xB501x", 2005, 8, 4, *size, len(records), grey)
    for image, label in records:
        pixels = image.T.tobytes() if grey else runs(image)
        own_size = b"" if any(size) else bytes(image.shape[::-1])
        data += bytes([255, label]) + own_size + struct.pack("<H", len(pixels)) + pixels
    return data


def letter_file(records):
    data = (b"CDB 5.0" + struct.pack("<8xIH", len(records), 64)).ljust(1280, b"\0")
    for mask, label in records:
        data += struct.pack("<5HI", 0xFFFF, label, 0, *mask.shape[::-1], len(runs(mask)))
        data += runs(mask)
    return data


def mat_file(records, compress=False):
    cells = np.empty((len(records), 1), object)
    for place, (mask, _) in enumerate(records):
        cells[place, 0] = mask.astype(np.uint8) * 255
    stream = io.BytesIO()
    labels = np.array([[float(label)] for _, label in records])
    scipy.io.savemat(stream, {"labels": labels, "Data": cells}, do_compression=compress)
    return stream.getvalue()


FORMATS = {
    "digits": (digit_file, "۰۱۲۳۴۵۶۷۸۹"),
    "letters": (letter_file, "ابپتثجچحخد"),
    "mat": (mat_file, "۰۱۲۳۴۵۶۷۸۹"),
    "packed": (lambda records: mat_file(records, compress=True), "۰۱۲۳۴۵۶۷۸۹"),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hoda")

    def read(data):
        path = folder / ("set.mat" if data.startswith(b"MATLAB") else "set.cdb")
        path.write_bytes(data)
        return read_hoda(path)

    return read


@pytest.mark.parametrize("kind", FORMATS)
@settings(max_examples=25, deadline=None)
@given(records=RECORDS)
def test_what_is_written_is_read(read, kind, records):
    write, alphabet = FORMATS[kind]
    samples = read(write(records))
    assert [sample.label for sample in samples] == [alphabet[label] for _, label in records]
    assert samples[-1].name.endswith(f"#{len(records)}")
    for sample, (mask, _) in zip(samples, records, strict=True):
        assert np.array_equal(sample.image.mask, Ink.of(mask).mask)


@pytest.mark.parametrize("kind", FORMATS)
@settings(max_examples=100, deadline=None)
@given(changes=st.lists(st.tuples(st.integers(0, 400), st.integers(0, 255)), max_size=4))
def test_damage_gives_samples_or_an_error_that_names_the_file(read, kind, changes):
    data = bytearray(FORMATS[kind][0](THREE))
    for place, value in changes:
        data[(place // 2 if place % 2 else -place) % len(data)] = value  # header, or records
    try:
        assert len(read(bytes(data))) == 3
    except FahrError as error:
        assert "set." in str(error)


@pytest.mark.parametrize("kind", ["digits", "letters", "mat"])
def test_a_cut_file_names_the_record(read, kind):
    data = FORMATS[kind][0](THREE)
    with pytest.raises(FahrError, match=r"set\.\w+: record 3"):
        read(data[:-10])


@pytest.mark.parametrize("kind", FORMATS)
def test_every_cut_is_noticed(read, kind):
    data = FORMATS[kind][0](THREE)
    for length in range(0, len(data) - 4, 7):  # the last bytes may be padding
        with pytest.raises(FahrError):
            read(data[:length])


def test_a_header_is_not_believed(read):
    digits, letters = bytearray(digit_file(THREE)), bytearray(letter_file(THREE))
    digits[6:10] = b"\xff" * 4
    with pytest.raises(FahrError, match="record 4 of 4294967295: the file is truncated"):
        read(digits)
    digits[6:10] = struct.pack("<I", 2)
    with pytest.raises(FahrError, match="record 3: the header counts only 2"):
        read(digits)
    letters[1286:1290] = b"\xff" * 4
    with pytest.raises(FahrError, match=r"record 1 of 3: .* 65535 x 65535"):
        read(letters)
    huge = mat_file(THREE).replace(
        struct.pack("<4I", 5, 8, 2, 3), struct.pack("<4I", 5, 8, 2**31, 3)
    )
    with pytest.raises(FahrError, match="record 2: 6 bytes do not fill"):
        read(huge)


@pytest.mark.parametrize("write", [digit_file, mat_file])
def test_an_unknown_label_names_the_record(read, write):
    with pytest.raises(FahrError, match=r"record 4.*label 12"):
        read(write([*THREE, (THREE[0][0], 12)]))


def test_fixed_size_and_grey_records(read):
    mask = np.tri(4, 6, 2, dtype=bool)
    assert np.array_equal(read(digit_file([(mask, 3)], mask.shape))[0].image.mask, mask)
    grey = np.arange(24, dtype=np.uint8).reshape(4, 6)
    assert np.array_equal(read(digit_file([(grey, 3)], grey=True))[0].image, grey)


def test_the_shapes_of_heh_are_one_label(read):
    samples = read(letter_file([(THREE[0][0], label) for label in (30, 34, 35, 33)]))
    assert [sample.label for sample in samples] == ["ه", "ه", "ه", "آ"]


def test_a_blank_record_is_one_bad_image(read):
    *_, blank = read(digit_file([*THREE, (np.zeros((3, 3), bool), 2)]))
    with pytest.raises(ImageError, match="blank"):
        load_ink(blank.image)


def test_the_real_letters_match_their_header(shared_data):
    path = shared_data / "hoda" / "letters-test.cdb"
    labels = [sample.label for sample in read_hoda(path)]
    counts = struct.unpack_from("<36I", path.read_bytes(), 21)
    assert (len(labels), labels.count("ث"), len(set(labels))) == (sum(counts), counts[4], 34)
