"""Recognisers by name. Configs and model files hold these names, never import paths."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import msgspec

from fahr.errors import FahrError
from fahr.recognizers import plugins
from fahr.recognizers.shared.base import Recognizer
from fahr.text.lexicon import Lexicon


def recognizer_type(name: str) -> type[Recognizer]:
    """Only this recogniser's own module is imported."""
    if name in plugins.BUILT_IN:
        return getattr(import_module(f"fahr.recognizers.{name}"), plugins.BUILT_IN[name])
    return checked_type(plugins.recognizers.find(name), name)


def checked_type(kind: Any, name: str) -> type[Recognizer]:
    """A plug-in's class, if it is a whole recogniser of this name."""
    if not (isinstance(kind, type) and issubclass(kind, Recognizer)):
        raise FahrError(f"the recogniser {name!r} must be a subclass of fahr.extend.Recognizer")
    lacking = [each for each in ("name", "settings_type") if not hasattr(kind, each)]
    if lacking := [*lacking, *sorted(kind.__abstractmethods__)]:
        raise FahrError(f"the recogniser {kind.__name__} lacks {', '.join(lacking)}")
    if kind.name != name:
        raise FahrError(f"the entry point {name!r} gives a recogniser named {kind.name!r}")
    return kind


def build(name: str, settings: Mapping[str, Any], labels: Lexicon) -> Recognizer:
    """An untrained recogniser, with its settings checked."""
    kind = recognizer_type(name)
    try:
        return kind(msgspec.convert(settings, kind.settings_type), labels)
    except msgspec.ValidationError as error:
        raise FahrError(f"bad setting for {name}: {error}".replace("$.", "model.")) from error
