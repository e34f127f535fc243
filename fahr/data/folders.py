"""Folders of class folders, and images beside `.gt.txt` transcriptions."""

from collections.abc import Iterator
from pathlib import Path

from fahr.data.sample import Problem, Sample
from fahr.errors import FahrError
from fahr.files.decoding import decode_text, read_bytes
from fahr.files.sheets import TABLE_SUFFIXES
from fahr.imaging.files import is_image, pages
from fahr.text.normalize import label_key, trimmed

TRANSCRIPTION = ".gt.txt"

_NO_CLASSES = {"train", "training", "test", "testing", "val", "valid", "validation", "images"}


def read_classes(folder: Path, files: list[Path]) -> Iterator[Sample | Problem]:
    """Each image is labelled by the name of the first folder on the way to it."""
    images = {file: file.relative_to(folder).parts for file in files if is_image(file)}
    classes = {parts[0].casefold() for parts in images.values() if len(parts) > 1}
    if classes <= _NO_CLASSES:
        sets = [f for f in files if f.suffix.lower() in {*TABLE_SUFFIXES, ".cdb", ".mat"}]
        sets.sort(key=lambda file: "train" not in file.name.lower())
        inside = sets[0] if sets else next((folder / p[0] for p in images.values() if p[1:]), None)
        advice = f"; did you mean {inside}?" if inside else ""
        raise FahrError(f"{folder}: no class folders with images, and no .gt.txt files{advice}")
    for file, parts in images.items():
        if len(parts) == 1:
            yield Problem(str(file), "not in a class folder, or a folder that cannot be listed")
        elif any("\ud800" <= character <= "\udfff" for character in parts[0]):
            yield Problem(ascii(str(file)), "the class folder's name is not Unicode")
        else:
            yield from (Sample(page, page, trimmed(parts[0])) for page in pages(file))


def read_transcribed(files: list[Path]) -> Iterator[Sample | Problem]:
    """`a.gt.txt` labels `a.png`, and also `a.bin.png` and `a.nrm.png` as kraken names them."""
    texts = {
        file.with_name(file.name[: -len(TRANSCRIPTION)]): file
        for file in filter(is_transcription, files)
    }
    unused = dict.fromkeys(texts.values())
    for image in filter(is_image, files):
        stem = image.with_suffix("")
        names = (image, stem, stem.with_suffix("") if stem.suffix in (".bin", ".nrm") else stem)
        text = next((texts[name] for name in names if name in texts), None)
        if text is None:
            yield Problem(str(image), f"no {stem.name}{TRANSCRIPTION} beside it")
        else:
            unused.pop(text, None)
            yield _transcribed(image, text)
    yield from (Problem(str(text), "no image beside it") for text in unused)


def is_transcription(file: Path) -> bool:
    return file.name.lower().endswith(TRANSCRIPTION)


def _transcribed(image: Path, text: Path) -> Sample | Problem:
    try:
        label = trimmed(decode_text(read_bytes(text), text))
    except FahrError as error:
        return Problem(str(image), str(error))
    if not label_key(label) or "\n" in label:
        return Problem(str(text), "expected one line of text")
    return Sample(str(image), image, label)
