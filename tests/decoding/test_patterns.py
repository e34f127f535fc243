import re
from itertools import product

import pytest

from fahr.decoding.patterns import LAYOUTS, pattern_graphs
from fahr.decoding.search.beam import Beam
from fahr.decoding.search.beam_search import search
from fahr.errors import FahrError
from fahr.text.direction import to_visual
from fahr.text.pattern import Pattern
from fahr.text.units import visual_text

UNITS = "۰۱ب/ "
EXPRESSIONS = [
    r"۰۱\d{1,2}",
    r"\d{2}/\d",
    r"ب ?۰\d(/۱)?",
    r"(۰۱|ب+)( [^ب/])*",
    r"^.{2,3}$",
    r"\d+ ۰۱?ب|\D\S?",
    r"(۰|/۱*)*?\w",
    r"[ب۰/]{1,2} .{0,2}۱",
]
ALL_UNITS = "ابجدرهوکنشتميى۰۱۲۳۴۵۶۷۸۹ABC /-()+.،"


def accepts(graph, units):
    state = graph.start
    for unit in units:
        arcs = slice(*graph.first_arcs[state : state + 2])
        state = dict(zip(graph.symbols[arcs], graph.targets[arcs], strict=True)).get(unit, 0)
    return graph.to_go[state] == 0


def logical(layout, text):
    return "".join(unit for _, unit in layout.logical(text))


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_the_search_finds_every_match_and_no_other(expression, random_frames, every_spelling):
    frames = random_frames(0, 5, 1 + len(UNITS))
    spellings = every_spelling(frames)
    for layout, graph in pattern_graphs(Pattern(expression), UNITS).items():
        texts = {units: "".join(UNITS[unit - 1] for unit in units) for units in spellings}
        expected = {
            units: spellings[units]
            for units, text in texts.items()
            if ("ب" in text) == layout.worded and re.fullmatch(expression, logical(layout, text))
        }
        found = search(frames, graph, Beam(5000))
        scores = {tuple(found.units(n)): score for n, score in enumerate(found.scores)}
        assert scores == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_every_match_is_accepted_as_the_unicode_algorithm_lays_it_out(expression):
    graphs = pattern_graphs(Pattern(expression), UNITS).values()
    texts = ("".join(units) for size in range(1, 6) for units in product(UNITS, repeat=size))
    for text in filter(re.compile(expression).fullmatch, texts):
        units = [1 + UNITS.index(unit) for unit in to_visual(text)]
        assert any(accepts(graph, units) for graph in graphs), text


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        (r"09\d{9}", "۰۹۱۲۳۴۵۶۷۸۰"),
        (r"1[34]\d\d/(0[1-9]|1[0-2])/\d{۲}", "۱۳۹۳/۰۷/۱۵"),
        (r"\(0\d\d\) \d{4}-\d{2}", "(۰۲۱) ۱۲۳۴-۵۶"),
        (r"\+98\d+", "+۹۸۱۲"),
        (r"\d{2} [ب-ی] \d{3}", "۱۲ ج ۳۴۵"),
        (r"(کرج|ري)، \d{1,3}\.\d", "کرج، ۱۲۰.۵"),
        (r"كُد [A-C]{2}-\d{3}", "کد AB-۱۲۳"),
        (r"شمی\w+", "شمیران"),
        (r"\d{20}۱\d{20}", "۰۲" * 10 + "۱" + "۳۴" * 10),
        (r".{1,100}", "کد ۱۲"),
        (r".{0,255}", "۱۲۳ " * 60 + "کد"),
        (r"[ا-ی ]{2,120}", "مریم کرد"),
        (r"[ا-ی]{2,25} [ا-ی]{2,25}", "مریم کرد"),
        (r"[ا-ی ]{2,60} \d{4}", "مریم کرد ۱۳۹۰"),
        (r"\w{2,30}( \w{2,30}){1,3}", "مریم کرد AB"),
    ],
)
def test_fields_of_forms(expression, text):
    units = [1 + ALL_UNITS.index(unit) for unit in visual_text(text)]
    graphs = pattern_graphs(Pattern(expression), ALL_UNITS)
    layout = next(layout for layout, graph in graphs.items() if accepts(graph, units))
    assert logical(layout, visual_text(text)) == text.replace("ی", "ي")


def test_a_long_count_is_kept_to():
    graphs = pattern_graphs(Pattern("[ب\\d ]{2,120}"), UNITS).values()
    for size in (1, 2, 120, 121):
        units = [1 + UNITS.index(unit) for unit in ("ب۰۱ " * 31)[:size]]
        assert any(accepts(graph, units) for graph in graphs) == (2 <= size <= 120)


def test_a_date_among_words_may_lie_either_way():
    assert [logical(layout, "ب ۲۱-۴۳") for layout in LAYOUTS[1:]] == ["ب ۱۲-۳۴", "ب ۳۴-۱۲"]


def test_a_match_is_found_however_badly_the_frames_fit(random_frames):
    frames = random_frames(0, 30, 1 + len(UNITS)) - 30
    frames[:, 0] = 0
    [graph] = pattern_graphs(Pattern(r"\d{12}"), UNITS).values()
    assert len(search(frames, graph, Beam(4, states=16)).units(0)) == 12


@pytest.mark.parametrize(
    ("expression", "reason"),
    [
        ("", "no text"),
        ("(۱", "missing"),
        (r"(\d)\1", "references"),
        (r"(?=۱)\d", "lookahead"),
        (r"۱\b۰", "not supported"),
        (r"۱^۰", "not supported"),
        (r"\d++", "possessive"),
        ("(?i)a", "flags"),
        ("[[:digit:]]", "nested set"),
        ("[a-z&&b]", "set operations"),
        (r"\d{1000000}", "too large"),
        (r"\d{99999999999}", "too large"),
        (r"((\d{99}){99}){99}", "too large"),
        (r"\d*۱\d{20}", "too large"),
        (r"\d{20}۱\d*", "too large"),
        ("Q", "has not learned 'Q'"),
    ],
)
def test_refusals(expression, reason):
    with pytest.raises(FahrError, match=reason):
        pattern_graphs(Pattern(expression), UNITS)
