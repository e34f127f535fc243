"""`model=NAME` for a plug-in recogniser, which has no file in conf/model."""

from typing import Any

import msgspec
from hydra.core.config_store import ConfigStore
from omegaconf import MISSING

from fahr.errors import FahrError, warn
from fahr.recognizers import plugins


def store_plugin_configs() -> None:
    """Give Hydra the default settings of each."""
    for name in plugins.recognizers.names():
        from fahr.recognizers.registry import recognizer_type  # loads torch

        try:
            fields = msgspec.structs.fields(recognizer_type(name).settings_type)
        except FahrError as error:  # a broken package must not stop other models
            warn(str(error))
            continue
        node = {"name": name} | {field.encode_name: _default(field) for field in fields}
        ConfigStore.instance().store(name, node, group="model", provider="fahr")


def _default(field: msgspec.structs.FieldInfo) -> Any:
    if field.required:
        return MISSING
    made = field.default is msgspec.NODEFAULT
    return msgspec.to_builtins(field.default_factory() if made else field.default)
