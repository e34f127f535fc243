"""`fahr review`: serve the page that corrects readings, until Ctrl-C."""

import os
import signal
import sys
import threading
import webbrowser
from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import fahr
from fahr.cli.main import MARKED, PAGE_FORMATS
from fahr.errors import FahrError
from fahr.files.work_folder import is_work_folder
from fahr.recognizers.installed import installed_names
from fahr.review.folder import ReadableFolder
from fahr.review.options import ModelOptions, Options
from fahr.review.server import serving

MOST_WORKERS = 4
EXPORTS = "fahr.cli.review_export"


def run(arguments: Namespace) -> int:
    folder, options = settings(arguments)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with serving(folder, options, arguments.port) as server:
        print(server.address, flush=True)
        print(f"Your work is kept in {folder}. Stop with Ctrl-C.", file=sys.stderr)
        if not arguments.no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.http.run()
    return 0


def settings(arguments: Namespace) -> tuple[Path, Options]:
    """What is not given is as it was last time in this work folder."""
    folder, paths = _folder_and_scans(arguments.paths, arguments.output)
    earlier = _earlier_choices(folder)
    name = _checked(arguments.model or earlier.get("model", "pretrained"))
    language = arguments.language or earlier.get("language")
    model = ModelOptions(
        name, language, arguments.device, arguments.page_network, arguments.precision
    )
    workers = max(arguments.workers or min((os.cpu_count() or 1) - 1, MOST_WORKERS), 1)
    if not (form := arguments.form or earlier.get("form")):
        if arguments.min_confidence is not None:
            raise FahrError("--min-confidence chooses the doubtful fields of a form: add --form")
        formats = *PAGE_FORMATS, MARKED
        return folder, Options(paths, formats, f"{EXPORTS}.export_pages", model, workers)
    if earlier and "form" not in earlier:
        raise FahrError(f"{folder} holds pages of text, not forms: give another folder with -o")
    from fahr.forms.template_file import load_template  # loads OpenCV
    from fahr.forms.writers import FORMATS

    given = arguments.min_confidence
    least = earlier.get("min_confidence", model.min_confidence) if given is None else given
    model = replace(model, form=str(Path(form).resolve()), min_confidence=least)
    export = f"{EXPORTS}.export_forms"
    return folder, Options(paths, FORMATS, export, model, workers, load_template(form))


def _folder_and_scans(paths: list[str], output: Path | None) -> tuple[Path, list[str]]:
    for path in paths:
        if not (Path(path).exists() or Path(path.rpartition("#")[0] or path).is_file()):
            raise FahrError(f"{path}: no such file or folder")
    if len(paths) == 1 and not output and is_work_folder(Path(paths[0])):
        return Path(paths[0]), []
    return output or Path(f"{Path(paths[0]).resolve().stem or 'fahr'}-review"), paths


def _earlier_choices(path: Path) -> dict[str, Any]:
    if not is_work_folder(path):
        return {}
    with closing(ReadableFolder(path, "rwc")) as folder:
        choices = folder.get("choices", {})
        return choices | ({"form": folder.absolute(choices["form"])} if "form" in choices else {})


def _checked(model: str) -> str:
    """Loading takes seconds, so only a name that is not known is tried now."""
    if Path(model).is_file() or (Path(model) / "model.safetensors").is_file():
        return str(Path(model).resolve())
    if model != "pretrained" and model not in installed_names():
        fahr.load(model)
    return model
