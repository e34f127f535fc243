"""What a review was started with."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from fahr.forms.results import MIN_CONFIDENCE

if TYPE_CHECKING:
    from fahr.forms.template import Template


@dataclass(frozen=True)
class ModelOptions:
    """All that decides how a page is read."""

    name: str = "pretrained"  # as `fahr.load` takes it
    language: str | None = None
    device: str = "cpu"
    page_network: str = "pretrained"
    precision: str = "auto"
    form: str | None = None  # the file of a template
    min_confidence: float = MIN_CONFIDENCE  # a field with less is doubtful


@dataclass(frozen=True)
class Options:
    paths: list[str]
    formats: tuple[str, ...]
    export: str  # the job that writes them, with the commands' own writers
    model: ModelOptions = ModelOptions()
    workers: int = 1  # processes that read pages
    template: "Template | None" = None  # from `model.form`
