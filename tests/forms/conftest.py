from pathlib import Path

import numpy as np
import pytest

import fahr
from benchmarks.example_form import FIELDS, SIZE, writing_of
from benchmarks.filled_forms import draw_blank, fill
from fahr.forms.segmenter import FormSegmenter
from fahr.forms.template_file import load_template


@pytest.fixture(scope="session")
def example():
    return Path(__file__).parents[2] / "docs/form"


@pytest.fixture(scope="session")
def template(example):
    return load_template(example / "form.yaml")


@pytest.fixture(scope="session")
def segmenter(template):
    return FormSegmenter(template)


@pytest.fixture(scope="session")
def model():
    return fahr.load("pretrained")


@pytest.fixture(scope="session")
def filled():
    """The example form with these answers, as grey pixels."""
    blank = draw_blank(FIELDS, SIZE)
    return lambda **answers: fill(blank, FIELDS, writing_of(answers), np.random.default_rng(0))
