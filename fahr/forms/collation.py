"""Put single pages together into forms."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice

from fahr.errors import warn
from fahr.forms.alignment import BLANK_PAGE
from fahr.forms.results import Answer, Form
from fahr.forms.template import Template
from fahr.imaging.files import file_of

MISSING = Answer("", 0.0, True, None)


def collate(pages: Iterable[Form], template: Template) -> Iterator[Form]:
    """Each of `pages` has one page's scan and fields, or an error.

    Two people's pages must not share a row. So a form ends at a page that is not a later one than
    the last, at a bad scan, and with its file if that has several pages.
    """
    count = len(template.blanks)
    for file, group in groupby(pages, _paged_file):
        first = list(islice(group, count + 1 if file else 0))
        if sorted(map(_number, first)) == list(range(1, count + 1)):  # one form, in any order
            first.sort(key=_number)
        held: list[Form] = []
        for page in chain(first, group):
            if held and _number(page) <= _number(held[-1]):
                yield _joined(held, template)
                held = []
            if page.error:
                yield page
            elif _number(page) == count:
                yield _joined([*held, page], template)
                held = []
            else:
                held.append(page)
        if held:
            yield _joined(held, template)


def is_blank_side(page: Form) -> bool:
    """A blank page among those of one file is the back of a sheet, and no bad scan."""
    return page.error == BLANK_PAGE and bool(_paged_file(page))


def _paged_file(page: Form) -> str:
    return file if (file := file_of(page.path)) != page.path else ""


def _number(page: Form) -> int:
    """From 1. A bad scan has 0."""
    return next((n for n, path in enumerate(page.pages, 1) if path is not None), 0)


def _joined(pages: list[Form], template: Template) -> Form:
    paths = {_number(page): page.path for page in pages}
    answers = {name: answer for page in pages for name, answer in page.fields.items()}
    if missing := sorted({field.page for field in template.fields} - set(paths)):
        warn(f"{pages[0].path or 'image'}: its form lacks page {', '.join(map(str, missing))}")
    fields = {field.name: answers.get(field.name, MISSING) for field in template.fields}
    return Form(
        pages[0].path, fields, None, tuple(map(paths.get, range(1, len(pages[0].pages) + 1)))
    )
