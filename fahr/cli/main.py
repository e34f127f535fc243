"""The `fahr` program. Each command imports what it needs, so that --help answers at once."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

import fahr
from fahr.errors import FahrError, show_warnings_plainly

HYDRA_PROGRAMS = ("train", "evaluate")


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    show_warnings_plainly()
    if hasattr(sys.stdout, "reconfigure"):  # Persian must survive a pipe in any locale
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        if arguments and arguments[0] in HYDRA_PROGRAMS:
            import_module("fahr.cli.jobs").run(arguments[0], arguments[1:])
            return 0
        options = parser().parse_args(arguments)
        return import_module(f"fahr.cli.{options.command}").run(options)
    except BrokenPipeError:  # `fahr predict ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (FahrError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def parser() -> argparse.ArgumentParser:
    program = argparse.ArgumentParser("fahr", description=fahr.__doc__)
    program.add_argument("--version", action="version", version=fahr.__version__)
    add = program.add_subparsers(dest="command", required=True, metavar="COMMAND").add_parser
    add("train", help="train a recogniser (takes Hydra overrides)")
    add("evaluate", help="measure a model on labelled data (takes Hydra overrides)")

    reading = argparse.ArgumentParser(add_help=False)
    reading.add_argument("model", help="a model file, a run folder, or 'primitives'")
    reading.add_argument("--top-k", type=int, default=5, metavar="K", help="candidates (default 5)")
    reading.add_argument("--lexicon", metavar="FILE", help="choose among these words")
    reading.add_argument("--free", action="store_true", help="spell without a lexicon")

    predict = add("predict", parents=[reading], help="read images")
    predict.add_argument("paths", nargs="+", metavar="PATH", help="image files and folders")
    predict.add_argument("--format", choices=("text", "csv", "jsonl"), default="text")
    predict.add_argument(
        "--min-confidence", type=_fraction, metavar="P", help="mark less sure results as rejected"
    )
    predict.add_argument("--device", default="cpu", help="a torch device (default cpu)")
    predict.add_argument("--workers", type=int, help="processes (default one for each core)")

    explain = add("explain", parents=[reading], help="draw what a recogniser saw")
    explain.add_argument("image")
    explain.add_argument("-o", "--output", type=Path, help="default: <image>.explained.png, here")

    inspect = add("inspect", help="summarise a data set or a model file")
    inspect.add_argument("path", type=Path)

    download = add("download", help="fetch a public data set")
    download.add_argument("name", choices=("hoda", "hoda-letters", "iranshahr"))
    download.add_argument("--to", type=Path, default=Path("datasets"), metavar="FOLDER")
    download.add_argument(
        "--mirror", default="https://github.com", metavar="URL", help="a host with the same paths"
    )

    gather = add("gather", help="put the runs of a sweep in one table")
    gather.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    gather.add_argument("--format", choices=("markdown", "csv"), default="markdown")
    return program


def _fraction(text: str) -> float:
    if not 0 <= float(text) <= 1:
        raise argparse.ArgumentTypeError(f"must be between 0 and 1, not {text}")
    return float(text)
