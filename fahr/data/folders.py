"""Folders of class folders, and images beside their transcriptions."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from fahr.data.sample import Problem, Sample
from fahr.errors import FahrError
from fahr.files.decoding import read_text
from fahr.files.sheets import TABLE_SUFFIXES
from fahr.imaging.files import is_image, pages
from fahr.text.normalize import label_key, trimmed

TRANSCRIPTION, PLAIN_TEXT = ".gt.txt", ".txt"

_NOTES = {"readme", "license", "notes", "classes", "labels", "lexicon"}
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
        raise FahrError(f"{folder}: no class folders with images, and no labels{advice}")
    for file, parts in images.items():
        if len(parts) == 1:
            yield Problem(str(file), "not in a class folder, or a folder that cannot be listed")
        elif any("\ud800" <= character <= "\udfff" for character in parts[0]):
            yield Problem(ascii(str(file)), "the class folder's name is not Unicode")
        else:
            yield from (Sample(page, page, trimmed(parts[0])) for page in pages(file))


def read_transcribed(files: list[Path], suffix: str = TRANSCRIPTION) -> Iterator[Sample | Problem]:
    """`a.gt.txt` labels `a.png`, and also `a.bin.png` and `a.nrm.png` as kraken names them."""
    pairs = pair_up(files, suffix)
    for image, text in pairs.items():
        if text is None:
            yield Problem(str(image), f"no {image.stem}{suffix} beside it")
        else:
            yield _transcribed(image, text)
    used = set(pairs.values())
    for text in files:
        if _ends(text, suffix) and text not in used and text.stem.casefold() not in _NOTES:
            yield Problem(str(text), "no image beside it")


def pair_up(files: list[Path], suffix: str) -> dict[Path, Path | None]:
    """Each image's text: beside it, or in another folder if both their names are unique."""
    texts = {f.with_name(f.name[: -len(suffix)]): f for f in files if _ends(f, suffix)}
    images = [file for file in files if not _ends(file, suffix) and is_image(file)]
    image_counts, text_counts = Counter(i.stem for i in images), Counter(t.name for t in texts)
    apart = {
        stem.name: text
        for stem, text in texts.items()
        if image_counts[stem.name] == text_counts[stem.name] == 1
    }

    def text_of(image: Path) -> Path | None:
        stem = image.with_suffix("")
        names = (image, stem, stem.with_suffix("") if stem.suffix in (".bin", ".nrm") else stem)
        return next((texts[name] for name in names if name in texts), apart.get(image.stem))

    return {image: text_of(image) for image in images}


def is_transcription(file: Path) -> bool:
    return _ends(file, TRANSCRIPTION)


def _ends(file: Path, suffix: str) -> bool:
    return file.name.lower().endswith(suffix)


def _transcribed(image: Path, text: Path) -> Sample | Problem:
    try:
        label = trimmed(read_text(text))
    except FahrError as error:
        return Problem(str(image), str(error))
    if not label_key(label):
        return Problem(str(text), "holds no text")
    return Sample(str(image), image, label)
