"""Label files as other tools write them. Images are empty files, as none is opened."""

import json
from pathlib import Path

import pytest

from fahr.data.readers import read_entries
from fahr.data.sample import Sample
from fahr.errors import FahrError, FahrWarning

LABELS = {"a": "بندر عباس", "b": '"قم", ایران', "c": "007"}


def lines(row, spell=str):
    return "".join(row.format(name, spell(label)) + "\n" for name, label in LABELS.items())


def spelled(label):
    return " ".join(character.replace(" ", "<space>") for character in label)


def quoted(label):
    return '"{}"'.format(label.replace('"', '""'))


def lay_out(root, files, images=()):
    files = {f"{folder}/{name}.png": "" for folder in images for name in LABELS} | files
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, "utf-8")


def read(path, root):
    entries = read_entries(path)
    assert all(isinstance(entry, Sample) and not entry.writer for entry in entries), entries
    return {Path(entry.image).relative_to(root).as_posix(): entry.label for entry in entries}


def labelled(folder):
    return {f"{folder}/{name}.png": label for name, label in LABELS.items()}


FORMATS = {
    "metadata.csv": "file_name,text\n" + lines("images/{}.png,{}", quoted),
    "metadata.jsonl": lines('{{"text": {1}, "file_name": "images/{0}.png"}}', json.dumps),
    "labels.json": json.dumps({f"{name}.png": label for name, label in LABELS.items()}, indent=1),
    "gt.json": json.dumps([{"image": path, "label": x} for path, x in labelled("images").items()]),
    "labels.csv": "filename,words\n"
    + lines("{}.png,{}").replace('"قم", ایران', quoted(LABELS["b"])),
    "gt.txt": lines("images/{}.png\t{}"),
    "labels.txt": lines("images/{}.png {}"),
    "GT.txt": lines("images/{}.png\t{}").replace("\t", " ", 1),
    "Labels.txt": lines("{} {}", spelled),
    "Metadata.txt": lines("images/{} {}"),
    "gt.tsv": lines("{}\t{}", spelled),
    "labels.tsv": "id\ttext\n" + lines("{}\t{}"),
    "Labels.tsv": lines("{}\t{}"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FORMATS)
def test_each_format_as_a_file_and_in_its_folder(name, tmp_path):
    lay_out(tmp_path, {name: FORMATS[name]}, ["images"])
    assert read(tmp_path / name, tmp_path) == read(tmp_path, tmp_path) == labelled("images")


@pytest.mark.parametrize("texts", ["scans", "texts"])
def test_a_text_file_for_each_image(texts, tmp_path):
    files = {f"{texts}/{name}.txt": label for name, label in LABELS.items()}
    lay_out(tmp_path, files | {"README.txt": "About\nthis"}, ["scans"])
    assert read(tmp_path, tmp_path) == labelled("scans")


@pytest.mark.filterwarnings("ignore:.*taking its images from")
@pytest.mark.parametrize(
    ("table", "prefix", "folder"),
    [
        ("data/rec/rec_gt_train.txt", "", "data/rec/train"),
        ("data/rec/val_list.txt", "", "data/rec/valid"),
        ("data/rec/list.txt", "data/rec/train/", "data/rec/train"),
        ("data/lists/list.txt", "rec/valid/", "data/rec/valid"),
        ("data/rec/list.txt", "C:\\Users\\me\\train\\", "data/rec/train"),
    ],
)
def test_images_in_another_folder(table, prefix, folder, tmp_path):
    lay_out(tmp_path, {table: lines(prefix + "{}.png\t{}")}, ["data/rec/train", "data/rec/valid"])
    assert read(tmp_path / table, tmp_path) == labelled(folder)


def test_the_folder_of_the_images_is_never_a_silent_guess(tmp_path):
    lay_out(tmp_path, dict.fromkeys(["list.txt", "test.txt"], lines("{}.png {}")), ["train"])
    assert not any(sample.image.exists() for sample in read_entries(tmp_path / "test.txt"))
    with pytest.warns(FahrWarning, match="taking its images from .*train"):
        read_entries(tmp_path / "list.txt")
    lay_out(tmp_path, {}, ["more"])
    with pytest.raises(FahrError, match=r"occur in .*more and in .*train"):
        read_entries(tmp_path / "list.txt")


def test_a_table_of_any_name_goes_before_the_subfolders(tmp_path):
    lay_out(tmp_path, {"mine.tsv": lines("one/{}.png\t{}")}, ["one", "two"])
    with pytest.warns(FahrWarning) as warned:
        assert read(tmp_path, tmp_path) == labelled("one")
    assert ["from mine.tsv" in str(warned[0].message), "3 images" in str(warned[1].message)] == [
        1,
        1,
    ]


@pytest.mark.filterwarnings("ignore:.*It is not used")
@pytest.mark.parametrize(
    "others",
    [
        {"labels.txt": "0 zero\n1 one\n"},
        {"metadata.json": '{"name": "digits"}'},
        {"predictions.csv": "path,label\n0/0.png,0\n0/1.png,0\n1/1.png,7\n"},
        dict.fromkeys(["0/0.txt", "0/1.txt", "1/1.txt"], "0 0.5 0.5 1 1"),
    ],
)
def test_class_folders_beside_files_that_are_no_labels(others, tmp_path):
    classes = {"0/0.png": "0", "0/1.png": "0", "1/1.png": "1"}
    lay_out(tmp_path, dict.fromkeys(classes, "") | others)
    assert read(tmp_path, tmp_path) == classes


def test_training_and_test_tables_are_not_merged(tmp_path):
    table = lines("{}.png\t{}")
    lay_out(tmp_path, {"test/metadata.csv": table, "train/metadata.csv": table}, ["test", "train"])
    with pytest.raises(FahrError, match=r"did you mean .*train/metadata.csv"):
        read_entries(tmp_path)


def test_bad_json_is_named(tmp_path):
    lay_out(tmp_path, {"a.json": '{"a.png": 1.50, "b.png": null}', "b.jsonl": "{}\n{\n"})
    sample, problem = read_entries(tmp_path / "a.json")
    assert (sample.label, problem.name[-7:], problem.cause) == (
        "1.50",
        "entry 2",
        "no label for b.png",
    )
    with pytest.raises(FahrError, match=r"b\.jsonl: damaged JSON.*line 3"):
        read_entries(tmp_path / "b.jsonl")
