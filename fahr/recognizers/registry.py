"""Recognisers by name. Configs and model files hold these names, never import paths."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import msgspec

from fahr.errors import FahrError
from fahr.recognizers.shared.base import Recognizer
from fahr.text.lexicon import Lexicon

RECOGNIZERS = {
    "gradient_hmm": "GradientHMM",
    "baseline_hmm": "BaselineHMM",
    "chaincode_svm": "ChaincodeSVM",
    "polar_wavelet": "PolarWavelet",
    "primitives": "Primitives",
    "neural_hmm": "NeuralHMM",
    "cnn": "CNN",
}


def recognizer_type(name: str) -> type[Recognizer]:
    """Only this recogniser's own module is imported."""
    if name not in RECOGNIZERS:
        raise FahrError(f"unknown recogniser {name!r}; choose from {', '.join(RECOGNIZERS)}")
    return getattr(import_module(f"fahr.recognizers.{name}"), RECOGNIZERS[name])


def build(name: str, settings: Mapping[str, Any], labels: Lexicon) -> Recognizer:
    """An untrained recogniser, with its settings checked."""
    kind = recognizer_type(name)
    try:
        return kind(msgspec.convert(settings, kind.settings_type), labels)
    except msgspec.ValidationError as error:
        raise FahrError(f"bad setting for {name}: {error}".replace("$.", "model.")) from error
