"""The model of `init=`. A resumed run needs only its architecture: the file may have changed."""

from fahr.errors import FahrError
from fahr.recognizers import model_file
from fahr.recognizers.registry import recognizer_type
from fahr.recognizers.shared.base import Recognizer
from fahr.recognizers.shared.storage import Header
from fahr.training.checkpoints import Metadata
from fahr.training.config import Config

_EMPTY: Header = {"labels": [], "shapes": {}, "trained_on": {}}

# That release's checkpoints do not record their start.
_PRETRAINED_0_2 = _EMPTY | {
    "recognizer": "neural_hmm",
    "text_rules": 2,
    "alphabet": [*' !"%(),-./:«»،؛؟ءآأؤإئابةتثجحخدذرزسشصضطظعغفقلمنهوىيپچژکگۀ۰۱۲۳۴۵۶۷۸۹\u200c'],
    "settings": {
        "network": "lines",
        "channels": 24,
        "hidden": 256,
        "dilations": [1, 2, 4, 8],
        "direction": "rtl",
        "letter_bonus": 3.2,
    },
}


def recorded_architecture(config: Config, saved: Metadata | None) -> Header | None:
    """The `architecture_of` the model that a stopped run started from, if it is known."""
    if saved and (saved["release"], config.init) == ("0.2.0", "pretrained"):
        return _PRETRAINED_0_2
    return saved.get("start") if saved else None


def load_init_model(config: Config, architecture: Header | None) -> Recognizer | None:
    """With an `architecture` it has learned nothing, and the checkpoint must give the weights."""
    if not config.init:
        return None
    if not recognizer_type(name := config.model["name"]).can.adapt:
        raise FahrError(f"{name} cannot start from a saved model; neural_hmm can")
    return model_file.rebuild(architecture) if architecture else model_file.load(config.init)


def architecture_of(model: Recognizer | None) -> Header | None:
    """Its header without its labels."""
    if not (model and model.can.search_lexicon):
        return None
    header, direction = model.header(), "rtl" if model.decoder.tokenizer.right_to_left else "ltr"
    return header | _EMPTY | {"settings": header["settings"] | {"direction": direction}}
