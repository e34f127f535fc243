import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser

from fahr.cli.overrides import quote_overrides


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("data.train=داده/train.csv", "داده/train.csv"),
        ("data.train=scans (1)/train.csv", "scans (1)/train.csv"),
        ("data.train=[الف,b (2)/c.csv]", ["الف", "b (2)/c.csv"]),
        ("data.train=it's [new]/a=b.csv", "it's [new]/a=b.csv"),
        ("data.train='quoted (1)'", "quoted (1)"),
        ("data.train=2024", "2024"),
        ("data.unlabelled=[اسکن (1),b]", ["اسکن (1)", "b"]),
        ("data.text=متن (2).txt", "متن (2).txt"),
        (r"pattern=09\d{9}", r"09\d{9}"),
        (r"pattern=[0-9]{2,4}(/\d+|-)", r"[0-9]{2,4}(/\d+|-)"),
        (r"pattern='\d{3}'", r"\d{3}"),
        ("pattern=1402", "1402"),
        ("data.val=null", None),
        ("turn.scale=[0.7,2]", [0.7, 2]),
    ],
)
def test_hydra_takes_what_users_type(typed, value):
    [quoted] = quote_overrides([typed])
    assert OverridesParser.create().parse_override(quoted).value() == value


def test_a_sweep_over_paths_stays_a_sweep():
    _, quoted = quote_overrides(["-m", "data.train=الف,ب (1)"])
    assert len(list(OverridesParser.create().parse_override(quoted).sweep_iterator())) == 2
