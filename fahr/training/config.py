"""The checked form of conf/train.yaml and conf/evaluate.yaml, which say what each key means."""

from collections.abc import Mapping
from typing import Any, Literal

import msgspec
from msgspec import Struct

from fahr.errors import FahrError
from fahr.evaluation.rotation import RotationConfig
from fahr.recognizers.shared.settings import Count, Size

Paths = str | list[str] | None
Composed = Literal["numbers", "text"]
Vocabulary = Literal["auto", "closed", "open"]

# The schedule of every run whose config is older than the key `scheduler`.
ONE_CYCLE = {
    "_target_": "torch.optim.lr_scheduler.OneCycleLR",
    "interval": "step",
    "pct_start": 0.15,
}


class DataConfig(Struct, forbid_unknown_fields=True):
    train: Paths = None
    val: Paths = None
    test: Paths = None
    unlabelled: Paths = None
    text: Paths = None
    compose: Composed | list[Composed] | None = None
    composed: Size = 60_000
    fonts: Paths = None
    root: str | None = None
    synthetic: Literal["auto", "words", "letters", "digits"] | None = None
    labels: str | None = None
    min_count: Count = 0
    val_fraction: float | None = None
    skip_bad: bool = False
    workers: Count | None = None
    loader_workers: Count | None = None

    @property
    def composes(self) -> list[Composed]:
        return [self.compose] if isinstance(self.compose, str) else self.compose or []


class Config(Struct):
    data: DataConfig
    trainer: dict[str, Any]
    seed: int
    turn: RotationConfig = RotationConfig()
    lexicon: str | None = None
    free: bool = False
    pattern: str | None = None
    language: Literal["fa", "ar"] | None = None
    precision: Literal["auto", "float32"] = "auto"
    model: dict[str, Any] = {}
    optimizer: dict[str, Any] | None = None
    scheduler: dict[str, Any] | None = msgspec.field(default_factory=ONE_CYCLE.copy)
    logger: dict[str, Any] | None = None
    callbacks: dict[str, Any] | None = None
    init: str | None = None
    vocabulary: Vocabulary = "auto"
    resume: str | None = None
    checkpoint: str = ""

    def __post_init__(self) -> None:
        if group := next((key for key in ("logger", "callbacks") if key in self.trainer), None):
            raise ValueError(f"trainer.{group} cannot be set: use {group}= in its place")
        epochs = self.trainer.get("max_epochs")
        if epochs is not None and not (type(epochs) is int and epochs > 0):
            raise ValueError(f"trainer.max_epochs must be a whole number from 1 up, not {epochs}")


def checked(config: Mapping[Any, Any]) -> Config:
    try:
        return msgspec.convert(config, Config)
    except msgspec.ValidationError as error:
        raise FahrError(f"bad setting: {error}".replace("$.", "")) from error
