"""`fahr form`: stream filled forms to a row each, or draft a template."""

import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from tqdm import tqdm

import fahr
from fahr.cli.terminal import page_bar, start_csv
from fahr.errors import FahrError
from fahr.files.outputs import Outputs
from fahr.forms.collation import collate
from fahr.forms.results import Form
from fahr.forms.template import Template
from fahr.forms.template_file import load_template
from fahr.forms.writers import csv_lines, format_of, json_lines, write_forms


def run(options: Namespace) -> int:
    if options.draft:
        return _draft([str(options.template), *options.paths], options.output)
    template, output = load_template(options.template), options.output
    format = format_of(output, options.format) if output else options.format
    if not output and format == "xlsx":
        raise FahrError("a workbook needs a file: add -o answers.xlsx")
    if not options.paths:
        raise FahrError(f"{options.template} has no mistakes; give the scans after the template")
    sources = [scan for path in options.paths for scan in template.scans_in(path)]
    # Torch loads only now, so that a mistake in the template is named at once.
    from fahr.cli.devices import checked_device
    from fahr.reading.forms import FormReader

    recognizer = fahr.load(options.model, checked_device(options.device), options.precision)
    reader, counts = FormReader(template, recognizer, options.min_confidence), Counter[str]()
    pages = page_bar(reader.read_pages(sources, options.workers), len(sources))
    forms = _counted(collate(pages, template), counts)
    if output:
        write_forms(forms, template, output, format)
    else:
        _print(forms, template, format)
    print(_summary(counts, output), file=sys.stderr)
    return 130 if counts["stopped"] else 1 if counts["bad"] else 0


def _draft(blanks: list[str], output: Path | None) -> int:
    from fahr.forms.draft import draft_template

    text = draft_template(blanks, output.parent if output else None)
    if output:
        Outputs().write(output, text.encode())
    else:
        print(text, end="")
    return 0


def _counted(forms: Iterable[Form], counts: Counter[str]) -> Iterator[Form]:
    """Ctrl+C ends the forms, so that those read so far are written."""
    try:
        for form in forms:
            if form.error:
                tqdm.write(f"error: {form.path}: {form.error}", sys.stderr)
            counts["bad" if form.error else "forms"] += 1
            counts.update(fields=len(form.fields), doubtful=len(form.doubtful))
            yield form
    except KeyboardInterrupt:
        if not counts["forms"]:
            raise
        counts["stopped"] = 1


def _print(forms: Iterable[Form], template: Template, format: str | None) -> None:
    jsonl = format == "jsonl"
    lines = json_lines(forms, template) if jsonl else csv_lines(forms, template, guard=start_csv())
    for line in lines:
        tqdm.write(line, sys.stdout, end="")
        sys.stdout.flush()


def _summary(counts: Counter[str], output: Path | None) -> str:
    forms, bad = (
        f"{count} {noun}{'s' * (count != 1)}"
        for count, noun in ((counts["forms"], "form"), (counts["bad"], "scan"))
    )
    parts = [
        f"{'stopped after' if counts['stopped'] else 'read'} {forms}: "
        f"{counts['doubtful']} of {counts['fields']} fields need checking",
        f"{bad} could not be read" if counts["bad"] else "",
        f"the answers are in {output}" if output else "",
    ]
    return "; ".join(filter(None, parts))
