"""Networks and recognisers from other people's code, by name. A name is never an import path."""

import os
import sys
from collections.abc import Iterable
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from fahr.errors import FahrError

VARIABLE = "FAHR_PLUGINS"  # Python files that register plug-ins, parted as in PATH


class UnknownNameError(FahrError):
    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


class Registry:
    """Classes of one kind: those that code has registered, and else those of entry points."""

    def __init__(self, kind: str, group: str, built_in: Iterable[str]) -> None:
        self.kind, self.group, self.built_in = kind, group, tuple(built_in)
        self.registered: dict[str, Any] = {}

    def register(self, name: str, plugin: Any) -> None:
        """A name may be given anew, as when a notebook's cell runs again."""
        if name in self.built_in:
            raise FahrError(f"{name!r} is one of fahr's own {self.kind}s: choose another name")
        self.registered[name] = plugin

    def names(self) -> list[str]:
        """Of the plug-ins. No installed one is imported."""
        _import_files()
        installed = metadata.entry_points(group=self.group).names
        return sorted({*self.registered, *installed}.difference(self.built_in))

    def find(self, name: str) -> Any:
        if name not in (names := self.names()):
            raise UnknownNameError(
                f"unknown {self.kind} {name!r}; choose from {', '.join([*self.built_in, *names])}. "
                f"For a plug-in, install its package or name its file in {VARIABLE}",
                name,
            )
        return self.registered.get(name) or load_entry_point(self.group, name)

    def origin(self, name: str) -> dict[str, str | None]:
        """For a model file: a plug-in's name with its package, or nothing for one of ours."""
        return {} if name in self.built_in else {name: package_of(self.group, name)}


BUILT_IN = {
    "gradient_hmm": "GradientHMM",
    "baseline_hmm": "BaselineHMM",
    "chaincode_svm": "ChaincodeSVM",
    "polar_wavelet": "PolarWavelet",
    "primitives": "Primitives",
    "neural_hmm": "NeuralHMM",
    "cnn": "CNN",
}
recognizers = Registry("recogniser", "fahr.recognizers", BUILT_IN)
networks = Registry("network", "fahr.networks", ("lines", "words"))


def registering_modules() -> list[str]:
    """What a new process must import to know the same plug-ins."""
    plugins = [*recognizers.registered.values(), *networks.registered.values()]
    return sorted({plugin.__module__ for plugin in plugins} - {"__main__"})


def package_of(group: str, name: str) -> str | None:
    """The installed package that has this entry point."""
    entries = {entry.value: entry for entry in metadata.entry_points(group=group, name=name)}
    packages = sorted(entry.dist.name if entry.dist else "?" for entry in entries.values())
    if len(packages) > 1:
        raise FahrError(f"{' and '.join(packages)} each define {name!r}: uninstall all but one")
    return packages[0] if packages else None


def load_entry_point(group: str, name: str) -> Any:
    """Only the package that gives it is imported."""
    package = package_of(group, name)
    try:
        return metadata.entry_points(group=group)[name].load()
    except Exception as error:  # another's code may fail in any way
        raise FahrError(f"the package {package} cannot load {name!r}: {error}") from error


def _import_files() -> None:
    """As modules, so that a file can import its neighbours and its classes can be pickled."""
    for given in filter(None, os.environ.get(VARIABLE, "").split(os.pathsep)):
        path = Path(given).expanduser().resolve()
        if path.suffix != ".py" or not path.is_file():
            raise FahrError(f"{VARIABLE}: {given}: no such Python file")
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        try:
            found = getattr(import_module(path.stem), "__file__", None)
        except Exception as error:
            raise FahrError(f"{VARIABLE}: {given}: {type(error).__name__}: {error}") from error
        if not found or Path(found).resolve() != path:
            raise FahrError(f"{VARIABLE}: {given}: rename it, as another module has that name")
