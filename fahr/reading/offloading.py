"""Reading with a GPU: it runs `extract` and `score`, and all else runs as it does on a CPU.

A forked process cannot use CUDA. So workers send their batches to the parent process, which joins
those that arrive together.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from types import MethodType
from typing import Any, NamedTuple, Self, cast

import numpy as np
import torch
from torch import Tensor, nn

from fahr.decoding.decoder import Decoder
from fahr.ops.padded import Padded
from fahr.reading.loading import by_columns
from fahr.reading.protocols import Scorer
from fahr.reading.workers import Service
from fahr.text.lexicon import Lexicon

JOINT_BATCH = 256, 2**16  # the most images, and the most columns of normalised ink


def offloaded(recognizer: Scorer) -> Scorer:
    """Ready to read. Whatever its device, the result takes and gives tensors on the CPU."""
    recognizer = recognizer.eval()
    return recognizer if recognizer.device.type == "cpu" else cast(Scorer, _Offloaded(recognizer))


def cpu_copy(recognizer: Scorer) -> Scorer:
    """Itself, if it is there. The copy shares its compiled lexicons and language models."""
    return recognizer if recognizer.device.type == "cpu" else _on_cpu(recognizer, {})


def service_of(recognizer: Scorer) -> Service | None:
    """What a job with an `offloaded` recogniser needs from the parent process."""
    return recognizer.service if isinstance(recognizer, _Offloaded) else None


@torch.no_grad()
def extract_each(recognizer: Scorer, inks: Iterable[Padded]) -> Iterator[Padded]:
    """While the caller searches one batch, a GPU works on the next."""
    service = service_of(recognizer)
    if isinstance(service, _Device) and not service.parent:
        yield from service.extract_each(inks)
    else:  # in a worker, the other workers keep the GPU busy
        yield from map(recognizer.extract, inks)


class _Offloaded:
    """A copy of the recogniser on the CPU, but for two methods."""

    def __init__(self, recognizer: Scorer) -> None:
        self._copy, self.service = cpu_copy(recognizer), _Device(recognizer)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # pickle asks before there is a copy
            raise AttributeError(name)
        return getattr(self._copy, name)

    def eval(self) -> Self:
        return self

    def extract(self, ink: Padded) -> Padded:
        return Padded.of(self.service(_Extract(ink.unbind())))

    def score(self, features: Padded, lexicon: Lexicon) -> Tensor:
        words = None if lexicon is self.labels else list(lexicon)
        return torch.from_numpy(self.service(_Score(features.unbind(), words)))


class _Extract(NamedTuple):
    inks: list[np.ndarray]


class _Score(NamedTuple):
    features: list[np.ndarray]
    words: list[str] | None  # None for the labels


class _Device(Service):
    def __init__(self, recognizer: Scorer) -> None:
        self._recognizer = recognizer

    @torch.no_grad()
    def answer(self, requests: list[_Extract | _Score]) -> list[Any]:
        inks = [ink for each in requests if isinstance(each, _Extract) for ink in each.inks]
        features = iter(self._extract(inks))
        return [
            list(islice(features, len(each.inks)))
            if isinstance(each, _Extract)
            else self._score(each)
            for each in requests
        ]

    def extract_each(self, inks: Iterable[Padded]) -> Iterator[Padded]:
        """A batch is handed on once the next is queued, and fetched before that."""
        fetched = None
        for ink in inks:
            queued = self._recognizer.extract(ink.to(self._recognizer.device))
            if fetched is not None:
                yield fetched
            fetched = queued.to("cpu")
        if fetched is not None:
            yield fetched

    def _extract(self, inks: list[np.ndarray]) -> list[np.ndarray]:
        groups, features = list(by_columns(inks, *JOINT_BATCH)), dict[int, np.ndarray]()
        batches = (Padded.of([inks[place] for place in group]) for group in groups)
        for group, found in zip(groups, self.extract_each(batches), strict=True):
            features.update(zip(group, found.unbind(), strict=True))
        return [features[place] for place in range(len(inks))]

    def _score(self, request: _Score) -> np.ndarray:
        recognizer, words = self._recognizer, request.words
        lexicon = recognizer.labels if words is None else recognizer.readable(words)
        features = Padded.of(request.features).to(recognizer.device)
        return recognizer.score(features, lexicon).cpu().numpy()


def _on_cpu(value: Any, copies: dict[int, Any]) -> Any:
    if isinstance(value, Tensor):
        return value.detach().cpu()
    if isinstance(value, MethodType):
        return MethodType(value.__func__, _on_cpu(value.__self__, copies))
    if isinstance(value, dict) and _has_tensors(value.values()):
        return {key: _on_cpu(each, copies) for key, each in value.items()}
    if isinstance(value, list) and _has_tensors(value):
        return [_on_cpu(each, copies) for each in value]
    if not isinstance(value, nn.Module | Decoder):
        return value
    if id(value) not in copies:
        copy = copies[id(value)] = object.__new__(type(value))
        vars(copy).update({name: _on_cpu(field, copies) for name, field in vars(value).items()})
    return copies[id(value)]


def _has_tensors(values: Iterable[Any]) -> bool:
    return any(isinstance(value, Tensor | nn.Module) for value in values)
