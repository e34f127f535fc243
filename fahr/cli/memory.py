"""Images and labels that a Python program holds, as samples."""

from collections.abc import Mapping
from numbers import Integral
from os import PathLike
from typing import Any

from fahr.data.sample import Sample
from fahr.errors import FahrError
from fahr.text.normalize import label_key, trimmed


def samples_of(items: Any, name: str) -> list[Sample] | None:
    """From (image, label) pairs, or a tuple of all images and all labels. None for paths."""
    if isinstance(items, str | PathLike):
        return None
    if isinstance(items, Mapping) or not (hasattr(items, "__iter__") or hasattr(items, "__len__")):
        raise FahrError(f"{name}: give paths, or (image, label) pairs")
    if name != "unlabelled" and isinstance(items, tuple) and len(items) == 2 and _labels(items):
        if len(items[0]) != len(items[1]):
            raise FahrError(f"{name}: {len(items[0])} images, but {len(items[1])} labels")
        items = zip(*items, strict=True)
    # A torch Dataset need not say where it ends when it is iterated.
    items = list(items) if hasattr(items, "__iter__") else [items[n] for n in range(len(items))]
    if not items:
        raise FahrError(f"{name}: there are no images")
    if all(isinstance(item, str | PathLike) for item in items):
        return None
    if name == "unlabelled":
        return [Sample(f"{name}[{place}]", image, "") for place, image in enumerate(items)]
    return [_sample(item, f"{name}[{place}]") for place, item in enumerate(items)]


def _sample(item: Any, name: str) -> Sample:
    if not isinstance(item, tuple | list) or len(item) not in (2, 3):
        raise FahrError(f"{name}: give an (image, label) or (image, label, writer) tuple")
    image, label, *writer = item
    if (text := _text(label)) is None or not label_key(text):
        raise FahrError(f"{name}: the label must be text or a whole number, not {label!r:.40}")
    name = str(image) if isinstance(image, str | PathLike) else name
    return Sample(name, image, trimmed(text), str(writer[0]) if writer else None)


def _labels(both: tuple[Any, Any]) -> bool:
    """Whether the second of two is all labels, and not one more pair with a path for its image."""
    first, second = both
    if isinstance(second, str | PathLike) or not hasattr(second, "__len__"):
        return False
    pairs = isinstance(first, tuple) and isinstance(second, tuple) and len(second) in (2, 3)
    return not pairs and all(_text(label) is not None for label in second)


def _text(label: Any) -> str | None:
    label = label.item() if getattr(label, "ndim", None) == 0 else label
    return str(label) if isinstance(label, str | Integral) else None
