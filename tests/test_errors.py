import pytest

from fahr.errors import some_of


@pytest.mark.parametrize(
    ("names", "shown"),
    [
        (["a", "b"], "a, b"),
        (["a"] * 21, "a, " * 20 + "..."),
        (["a" * 140, "b" * 140, "c" * 140], f"{'a' * 140}, {'b' * 140}, ..."),
        (["a" * 400], "a" * 400),
    ],
)
def test_a_message_names_a_few_and_cuts_none(names, shown):
    assert some_of(names) == shown
