"""The `fahr` program. Each command imports what it needs, so that --help answers at once."""

import atexit
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import fahr
from fahr.cli.importing import import_for_good
from fahr.errors import FahrError, is_out_of_memory, show_warnings_plainly

HYDRA_PROGRAMS = ("train", "evaluate")
QUICK_EXIT = ("read", "predict", "form")
PAGE_FORMATS = ("text", "jsonl", "alto", "page", "pdf")
MARKED = "marked"  # text, as --mark-doubtful writes it
MODELS = "pretrained, primitives, an installed model such as persian, a model file or a run folder"
NEURAL = "pretrained, an installed model such as persian, or a neural_hmm's file or run folder"
WORKERS = "worker processes (default: one for each core, at most 8; none outside Linux)"


def run_program() -> int:
    """`main`, as a process of its own. Taking torch apart at its end would cost 0.3 s."""
    statuses: list[int] = []
    if sys.argv[1:2] and sys.argv[1] in QUICK_EXIT:
        atexit.register(_exit_at_once, statuses)  # first, so that it runs after the libraries' own
    statuses.append(main())
    return statuses[0]


def _exit_at_once(statuses: list[int]) -> None:
    """After an error that `main` did not catch, or with output left to write, exit as usual."""
    with suppress(OSError, ValueError, AttributeError, IndexError):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(statuses[0])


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


def parser() -> ArgumentParser:
    program = ArgumentParser(
        "fahr", description=fahr.__doc__, epilog="`fahr COMMAND --help` explains a command."
    )
    program.add_argument("--version", action="version", version=fahr.__version__)
    commands = program.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, summary: str, example: str, *parents: ArgumentParser) -> ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=f"Example: fahr {name} {example}",
            parents=parents,
        )

    computing = ArgumentParser(add_help=False)
    computing.add_argument(
        "--device", default="cpu", help="a torch device, such as cuda (default: cpu)"
    )
    computing.add_argument(
        "--precision",
        choices=fahr.PRECISIONS,
        default="auto",
        help="auto lets the network read in 8-bit integers, which is faster (default: auto)",
    )

    reading = ArgumentParser(add_help=False, parents=[computing])
    reading.add_argument(
        "--language", choices=("fa", "ar"), help="Persian or Arabic (default: detect it)"
    )

    streaming = ArgumentParser(add_help=False)
    streaming.add_argument("--workers", type=int, metavar="N", help=WORKERS)

    ranking = ArgumentParser(add_help=False)
    ranking.add_argument("model", help=MODELS)
    ranking.add_argument(
        "--top-k", type=int, default=5, metavar="K", help="show K candidates (default: 5)"
    )
    ranking.add_argument("--lexicon", metavar="FILE", help="choose the answer from this word list")
    ranking.add_argument(
        "--pattern", metavar="REGEX", help=r"the whole text must match it, such as '09\d{9}'"
    )
    ranking.add_argument("--free", action="store_true", help="read any text, without a lexicon")

    pages = ArgumentParser(add_help=False, parents=[reading])
    pages.add_argument(
        "paths", nargs="+", metavar="PATH", help="images, PDFs, ALTO or PAGE files, or folders"
    )
    pages.add_argument(
        "--page-network",
        default="pretrained",
        metavar="NETWORK",
        help="the network that separates writing from background: pretrained (the default), "
        "a file, a run folder, or none",
    )

    read = add("read", "turn pages into text", "scans/ -o text/", pages, streaming)
    read.add_argument("--model", default="pretrained", help=f"{MODELS} (default: pretrained)")
    read.add_argument(
        "--format",
        choices=PAGE_FORMATS,
        default="text",
        help="alto and page are XML; pdf is the scan with searchable text (default: text)",
    )
    read.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FOLDER",
        help="write one file for each page into this folder; with --format pdf, one for each "
        "input file, or give NAME.pdf for a single PDF (default: standard output)",
    )
    read.add_argument(
        "--skip-existing", action="store_true", help="skip pages that already have a file in -o"
    )
    read.add_argument(
        "--mark-doubtful", action="store_true", help="show words that are probably wrong as [word?]"
    )

    form = add(
        "form",
        "turn filled forms into a spreadsheet",
        "form.yaml scans/ -o out.xlsx",
        computing,
        streaming,
    )
    form.add_argument(
        "template", type=Path, help="a YAML file of the fields; with --draft, the blank form"
    )
    scans = form.add_argument(
        "paths", nargs="+", metavar="PATH", help="images, PDFs or folders; none with --draft"
    )
    scans.required, scans.default = False, []  # with nargs="*", no flag could stand before them
    form.add_argument(
        "--draft", action="store_true", help="find the fields of a blank form, and write a template"
    )
    form.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="an .xlsx, .csv or .jsonl file; with --draft, the template (default: standard output)",
    )
    form.add_argument(
        "--format", choices=("xlsx", "csv", "jsonl"), help="default: the extension of -o, or csv"
    )
    form.add_argument("--model", default="pretrained", help=f"{NEURAL} (default: pretrained)")
    form.add_argument(
        "--min-confidence",
        type=_fraction,
        default=0.9,
        metavar="P",
        help="mark fields with a lower confidence as doubtful (default: 0.9)",
    )

    review = add("review", "correct the text in a browser, and train on it", "scans/", pages)
    review.description = f"{review.description} To continue, give the work folder as PATH."
    review.add_argument("--model", help=f"{MODELS} (default: the one last used, or pretrained)")
    review.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FOLDER",
        help="the work folder, which keeps your corrections (default: scans-review for scans/)",
    )
    review.add_argument(
        "--form", type=Path, metavar="TEMPLATE", help="read the scans as forms with this template"
    )
    review.add_argument(
        "--min-confidence",
        type=_fraction,
        metavar="P",
        help="with --form: fields with a lower confidence are doubtful (default: 0.9)",
    )
    review.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="processes that read pages (default: all cores but one, at most 4)",
    )
    review.add_argument(
        "--port", type=int, metavar="N", help="on 127.0.0.1 (default: the last one, or a free one)"
    )
    review.add_argument("--no-browser", action="store_true", help="only print the address")

    predict = add(
        "predict",
        "read images of one word, number or line, and rank the candidates",
        "pretrained words/ --lexicon cities.txt",
        ranking,
        reading,
        streaming,
    )
    predict.add_argument("paths", nargs="+", metavar="PATH", help="images or folders")
    predict.add_argument(
        "--format", choices=("text", "csv", "jsonl"), default="text", help="default: text"
    )
    predict.add_argument(
        "--min-confidence",
        type=_fraction,
        metavar="P",
        help="mark results with a lower confidence as rejected",
    )

    explain = add("explain", "draw what a recogniser saw", "pretrained word.png", ranking, reading)
    explain.add_argument("image", help="a word, a line, a page or a filled form")
    explain.add_argument(
        "--form",
        type=Path,
        metavar="TEMPLATE",
        help="draw a form's fields over the image. With pretrained, the short form is "
        "`fahr explain TEMPLATE IMAGE`",
    )
    explain.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="the picture (default: word.explained.png for word.png, in the current folder)",
    )

    commands.add_parser("train", help="train a recogniser (takes Hydra overrides)")
    commands.add_parser("evaluate", help="measure a model on labelled data (takes Hydra overrides)")

    inspect = add("inspect", "check a data set, or describe a model", "train.csv")
    inspect.add_argument("path", type=Path, help=f"labelled data, or {MODELS}")

    download = add("download", "download a public data set", "iranshahr")
    download.add_argument(
        "name", choices=("hoda", "hoda-letters", "iranshahr", "khatt", "open-text", "poh")
    )
    download.add_argument(
        "--to", type=Path, default=Path("datasets"), metavar="FOLDER", help="default: datasets"
    )
    download.add_argument(
        "--mirror", default="https://github.com", metavar="URL", help="replaces https://github.com"
    )

    gather = add("gather", "compare training runs in one table", "outputs/grid --table seeds")
    gather.add_argument(
        "folders", nargs="+", type=Path, metavar="FOLDER", help="runs, or folders that hold runs"
    )
    gather.add_argument(
        "--format", choices=("markdown", "csv"), default="markdown", help="default: markdown"
    )
    gather.add_argument(
        "--table",
        choices=("runs", "seeds", "pairs"),
        default="runs",
        help="runs: a row for each run (the default); seeds: means over seeds; "
        "pairs: significance tests against the best run",
    )
    return program


def _fraction(text: str) -> float:
    if not 0 <= float(text) <= 1:
        raise ArgumentTypeError(f"must be between 0 and 1, not {text}")
    return float(text)
