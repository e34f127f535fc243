"""Quote what Hydra's parser would refuse: Persian text, patterns, and brackets in paths."""

import os
import re

from hydra.core.override_parser.types import Quote, QuotedString

PATH_KEYS = re.compile(
    r"\+*(data\.(train|val|test|unlabelled|text|fonts|root|labels)"
    r"|checkpoint|lexicon|init|resume|hydra\.\w+\.dir)"
)
NOTHING = re.compile(r"(?<![^,])(null|none|false)(?![^,])", re.IGNORECASE)
EMPTY_CHOICES = {
    "logger": "none",
    "callbacks": "none",
    "optimizer": "auto",
    "scheduler": "constant",
}


def quote_overrides(arguments: list[str]) -> list[str]:
    sweeping = bool({"-m", "--multirun", "hydra.mode=MULTIRUN"} & set(arguments))
    return [_quote_override(argument, sweeping) for argument in arguments]


def _quote_override(argument: str, sweeping: bool) -> str:
    key, _, value = argument.partition("=")
    if key in EMPTY_CHOICES:  # Hydra takes only names for a group
        return f"{key}={NOTHING.sub(EMPTY_CHOICES[key], value)}"
    is_path = PATH_KEYS.fullmatch(key)
    if is_path and os.path.exists(value):  # noqa: PTH110 (Path.exists raises on a long value)
        return f"{key}={_quoted(value)}"
    if key.lstrip("+") == "pattern" and value not in ("", "null") and not _is_quoted(value):
        return f"{key}={_quoted(value)}"  # whole: its commas and brackets are not Hydra's
    if key.startswith("-") or value in ("", "null") or re.search(r"""^\[*['"]|\$\{""", value):
        return argument
    if not is_path:
        words = re.sub(r"[^\[\],]+", lambda m: m[0] if m[0].isascii() else _quoted(m[0]), value)
        return f"{key}={words}"
    choices = re.split(r",(?![^\[]*\])", value) if sweeping else [value]
    return f"{key}={','.join(map(_quote_paths, choices))}"


def _quote_paths(value: str) -> str:
    if value.startswith("[") and value.endswith("]"):
        return f"[{','.join(_quoted(path) for path in value[1:-1].split(',') if path.strip())}]"
    return value if value == "null" else _quoted(value)


def _is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] == text[-1] and text[0] in "'\""


def _quoted(text: str) -> str:
    return QuotedString(text.strip(), Quote.single).with_quotes()
