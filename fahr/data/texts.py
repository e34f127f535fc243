"""Plain text and word counts, sorted by language."""

import gzip
import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from heapq import nlargest
from pathlib import Path

import msgspec

from fahr.errors import FahrError
from fahr.files.decoding import decode_text, read_bytes
from fahr.text.corpus import TextCorpus
from fahr.text.language import Language, guess_language
from fahr.text.normalize import ARABIC_DIGITS

_NUMBER = r"\d+(?:\.\d+)?(?:[eE][+-]?\d+)?"
_COUNTED = re.compile(rf'"?([^\t,;"]+?)[ "]*[\t,;][ "]*({_NUMBER})"?(?:[\t,;].*)?')


def read_texts(paths: Iterable[Path], language: Language | None) -> dict[Language, TextCorpus]:
    """Each file is in one language, which is guessed unless it is given.

    A folder stands for its .txt files. Word counts are a JSON object, which may be gzipped, or a
    word and its count on every line.
    """
    texts: dict[Language, TextCorpus] = defaultdict(TextCorpus)
    for path in paths:
        files = sorted(path.rglob("*.txt")) if path.is_dir() else [path]
        parts = [part for part in map(_read, files) if part.lines or part.counts]
        if not parts:
            raise FahrError(f"{path}: holds no text")
        for part in parts:
            sample = part.lines[:2000] or nlargest(2000, part.counts, key=part.counts.__getitem__)
            text = texts[language or guess_language(" ".join(sample))]
            text.lines += part.lines
            for word, count in part.counts.items():
                text.counts[word] = text.counts.get(word, 0) + count
    return dict(texts)


def with_labels(
    texts: Mapping[Language, TextCorpus], labels: list[str], language: Language | None
) -> dict[Language, TextCorpus]:
    """The texts, and each label among those of its language. Most tell it only by the others."""
    everything = " ".join(labels[:2000])
    usual = guess_language(everything, "ar" if set(everything) & set(ARABIC_DIGITS) else "fa")
    joined = {name: TextCorpus([*text.lines], text.counts) for name, text in texts.items()}
    for label in labels:
        own = guess_language(label, usual) if label.count(" ") >= 3 else usual
        joined.setdefault(language or own, TextCorpus()).lines.append(label)
    return joined


def _read(path: Path) -> TextCorpus:
    data = read_bytes(path)
    try:
        suffixes = [suffix.lower() for suffix in path.suffixes]
        text = decode_text(gzip.decompress(data) if ".gz" in suffixes else data, path)
        if ".json" in suffixes:
            return TextCorpus(counts=msgspec.json.decode(text, type=dict[str, float], strict=False))
    except (OSError, EOFError, zlib.error, msgspec.MsgspecError) as error:
        raise FahrError(f"{path}: neither text nor words with their counts ({error})") from error
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    rows = list(filter(None, map(_COUNTED.fullmatch, lines)))
    if 2 * len(rows) > len(lines):  # the others are titles
        return TextCorpus(counts={row[1]: float(row[2]) for row in rows})
    return TextCorpus(lines)
