"""Settings: typed, checked once, and stored in the model file."""

from typing import Annotated

from msgspec import Meta, Struct

Count = Annotated[int, Meta(ge=0)]
Size = Annotated[int, Meta(ge=1)]
Amount = Annotated[float, Meta(ge=0, le=1e9)]  # the bound keeps out infinity
Positive = Annotated[float, Meta(gt=0, le=1e9)]
Distortion = Annotated[float, Meta(ge=0, le=100)]
Share = Annotated[float, Meta(ge=0, le=1)]


class Settings(Struct, frozen=True, forbid_unknown_fields=True):
    """What all recognisers have. A setting added later must default to the earlier behaviour."""

    copies: Count = 0  # augmented copies of each training image among the cached features


class FineTune(Struct, frozen=True, forbid_unknown_fields=True):
    """Cross-entropy over the lexicon (MMI) after the paper's own training."""

    epochs: Count = 0
    rate: Positive = 0.01
    scale: Positive = 1.0  # turns scores into logits
    temperature: Amount = 0.1  # of the soft steps through which the gradient passes
    distortion: Distortion = 1.0
