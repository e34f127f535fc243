import warnings
from pathlib import Path

import pytest

from fahr.forms.collation import collate
from fahr.forms.results import Answer, Form
from fahr.forms.template import Field, Template

TEMPLATE = Template(Path(), (None, None), tuple(Field(f"on {n}", (), n) for n in (1, 2)))


def page(path, number):
    if not number:
        return Form(path, error="bad")
    paths = (path, None) if number == 1 else (None, path)
    return Form(path, {f"on {number}": Answer(path, 1, False, None)}, None, paths)


@pytest.mark.parametrize(
    ("paths", "numbers", "forms"),
    [
        ("a b c d", "1212", ["a b", "c d"]),
        ("a b c", "212", [" a", "b c"]),
        ("a b c", "112", ["a ", "b c"]),
        ("a b c", "102", ["a ", "", " c"]),
        ("f#1 f#2 f#3 f#4", "1212", ["f#1 f#2", "f#3 f#4"]),
        ("f#1 f#2", "21", ["f#2 f#1"]),
        ("f#1 f#2 f#3 g#1 g#2 g#3", "121212", ["f#1 f#2", "f#3 ", " g#1", "g#2 g#3"]),
    ],
)
def test_pages_of_two_people_never_share_a_row(paths, numbers, forms):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = list(collate(map(page, paths.split(), map(int, numbers)), TEMPLATE))
    assert [" ".join(answer.text for answer in form.fields.values()) for form in found] == forms
    lacking = sum(form != form.strip() for form in forms)
    assert len(caught) == sum(len(form.doubtful) for form in found) == lacking
