"""What a review was started with."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Model:
    """All that decides how a page is read."""

    name: str = "pretrained"  # as `fahr.load` takes it
    language: str | None = None
    device: str = "cpu"


@dataclass(frozen=True)
class Options:
    paths: list[str]
    formats: tuple[str, ...]
    export: str  # the job that writes them: the writers are the commands'
    model: Model = Model()
    workers: int = 1  # processes that read pages
    form: Path | None = None
    min_confidence: float = 0.9  # a field with less is doubtful
