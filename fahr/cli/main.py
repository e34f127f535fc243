"""The `fahr` program. Each command imports what it needs, so that --help answers at once."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

import fahr
from fahr.cli.importing import import_for_good
from fahr.errors import FahrError, is_out_of_memory, show_warnings_plainly

HYDRA_PROGRAMS = ("train", "evaluate")
PAGE_FORMATS = ("text", "jsonl", "alto", "page", "pdf")
MARKED = "marked"  # text, as --mark-doubtful writes it
MODELS = (
    "'pretrained', 'primitives', an installed model such as 'persian', a model file or a run folder"
)


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    show_warnings_plainly()
    os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")  # images are spread over processes
    for stream in (sys.stdout, sys.stderr):  # Persian must survive a pipe under any code page
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        if arguments and arguments[0] in HYDRA_PROGRAMS:
            import_module("fahr.cli.jobs").run(arguments[0], arguments[1:])
            return 0
        options = parser().parse_args(arguments)
        return import_for_good(f"fahr.cli.{options.command}").run(options)
    except BrokenPipeError:  # `fahr predict ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (FahrError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        print("error: there is not enough memory", file=sys.stderr)
        return 1


def parser() -> argparse.ArgumentParser:
    program = argparse.ArgumentParser("fahr", description=fahr.__doc__)
    program.add_argument("--version", action="version", version=fahr.__version__)
    add = program.add_subparsers(dest="command", required=True, metavar="COMMAND").add_parser

    reading = argparse.ArgumentParser(add_help=False)
    reading.add_argument("--language", choices=("fa", "ar"), help="default: told from the writing")
    reading.add_argument("--device", default="cpu", help="a torch device (default cpu)")

    streaming = argparse.ArgumentParser(add_help=False)
    streaming.add_argument("--workers", type=int, help="processes (default one for each core)")

    ranking = argparse.ArgumentParser(add_help=False)
    ranking.add_argument("model", help=MODELS)
    ranking.add_argument("--top-k", type=int, default=5, metavar="K", help="candidates (default 5)")
    ranking.add_argument("--lexicon", metavar="FILE", help="choose among these words")
    ranking.add_argument("--pattern", metavar="REGEX", help=r"the text's form, such as '09\d{9}'")
    ranking.add_argument("--free", action="store_true", help="spell without a lexicon")

    pages = argparse.ArgumentParser(add_help=False, parents=[reading, streaming])
    pages.add_argument("paths", nargs="+", metavar="PATH", help="images, PDF, ALTO, PAGE, folders")
    pages.add_argument(
        "--page-network",
        default="pretrained",
        metavar="NETWORK",
        help="finds the writing on a page: a file, a run folder, pretrained (the default) or none",
    )

    read = add("read", parents=[pages], help="turn pages into text")
    read.add_argument("--model", default="pretrained", help=f"{MODELS} (default pretrained)")
    read.add_argument("--format", choices=PAGE_FORMATS, default="text")
    read.add_argument(
        "-o", "--output", type=Path, metavar="FOLDER", help="a file for each page or PDF"
    )
    read.add_argument(
        "--skip-existing", action="store_true", help="leave out the pages that have a file in -o"
    )
    read.add_argument(
        "--mark-doubtful", action="store_true", help="show words that are probably wrong as [word?]"
    )

    form = add("form", parents=[streaming], help="turn filled forms into a spreadsheet")
    form.add_argument("template", type=Path, help="a YAML file; with --draft, the blank form")
    scans = form.add_argument("paths", nargs="+", metavar="PATH", help="images, PDF, folders")
    scans.required, scans.default = False, []  # with nargs="*", no flag could stand before them
    form.add_argument("--draft", action="store_true", help="write a first template for a form")
    form.add_argument("-o", "--output", type=Path, metavar="FILE", help="such as answers.xlsx")
    form.add_argument(
        "--format", choices=("xlsx", "csv", "jsonl"), help="default: as -o ends, or else csv"
    )
    form.add_argument("--model", default="pretrained", help=f"{MODELS} (default pretrained)")
    form.add_argument(
        "--min-confidence",
        type=_fraction,
        default=0.9,
        metavar="P",
        help="less sure fields need a look (default 0.9)",
    )
    form.add_argument("--device", default="cpu", help="a torch device (default cpu)")

    review = add("review", parents=[pages], help="correct readings in the browser, and learn")
    review.add_argument("--model", help=f"{MODELS} (default that of last time, or pretrained)")
    review.add_argument(
        "-o", "--output", type=Path, metavar="FOLDER", help="keeps the work (default PATH-review)"
    )
    review.add_argument("--form", type=Path, metavar="FILE", help="the scans are this filled form")
    review.add_argument(
        "--min-confidence", type=_fraction, metavar="P", help="with --form, as in `fahr form`"
    )
    review.add_argument("--port", type=int, metavar="N", help="on 127.0.0.1 (default a free one)")
    review.add_argument("--no-browser", action="store_true", help="only print the address")

    predict = add(
        "predict", parents=[ranking, reading, streaming], help="read words, numbers or lines"
    )
    predict.add_argument("paths", nargs="+", metavar="PATH", help="image files and folders")
    predict.add_argument("--format", choices=("text", "csv", "jsonl"), default="text")
    predict.add_argument(
        "--min-confidence", type=_fraction, metavar="P", help="mark less sure results as rejected"
    )

    explain = add("explain", parents=[ranking, reading], help="draw what a recogniser saw")
    explain.add_argument("image")
    explain.add_argument(
        "--form",
        type=Path,
        metavar="TEMPLATE",
        help="draw a form's fields over the image; a template may also stand in place of the model",
    )
    explain.add_argument("-o", "--output", type=Path, help="default: <image>.explained.png, here")

    add("train", help="train a recogniser (takes Hydra overrides)")
    add("evaluate", help="measure a model on labelled data (takes Hydra overrides)")

    inspect = add("inspect", help="summarise a data set or a model")
    inspect.add_argument("path", type=Path, help=f"labelled data, or {MODELS}")

    download = add("download", help="fetch a public data set")
    download.add_argument(
        "name", choices=("hoda", "hoda-letters", "iranshahr", "khatt", "open-text", "poh")
    )
    download.add_argument("--to", type=Path, default=Path("datasets"), metavar="FOLDER")
    download.add_argument(
        "--mirror", default="https://github.com", metavar="URL", help="a host with the same paths"
    )

    gather = add("gather", help="put the runs of a sweep in one table")
    gather.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    gather.add_argument("--format", choices=("markdown", "csv"), default="markdown")
    gather.add_argument(
        "--table",
        choices=("runs", "seeds", "pairs"),
        default="runs",
        help="a row for each run, for each mean over seeds, or for each paired test (default runs)",
    )
    return program


def _fraction(text: str) -> float:
    if not 0 <= float(text) <= 1:
        raise argparse.ArgumentTypeError(f"must be between 0 and 1, not {text}")
    return float(text)
