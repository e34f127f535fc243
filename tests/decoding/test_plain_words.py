import random

import pytest

from fahr.decoding.compiler import LexiconCompiler
from fahr.decoding.plain_words import are_plain
from fahr.decoding.tokenizer import Tokenizer
from fahr.errors import FahrError
from fahr.text.lexicon import Lexicon
from fahr.text.rules import RULES

LETTERS = [chr(code) for code in (*range(0x621, 0x63B), *range(0x641, 0x64B))] + [*"پچژکگیۀ"]


def words_of(letters, count):
    chance = random.Random(0)
    return ["".join(chance.choices(letters, k=chance.randint(1, 5))) for _ in range(count)]


def compiler(rules=2, forms=True):
    """It has learned some forms of some letters, so that others borrow or cannot be read."""
    labels = Lexicon(words_of("ابدرسلمنوهیيك", 12), rules=RULES[rules])
    tokenizer = Tokenizer(labels, "auto", forms=forms)
    states = [range(3 * unit, 3 * unit + 1 + unit % 3) for unit in range(len(tokenizer.alphabet))]
    return LexiconCompiler(tokenizer, states, blanks=False)


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("forms", [False, True])
def test_in_bulk_as_word_by_word(rules, forms):
    compile = compiler(rules, forms)
    tokenizer = compile.tokenizer
    words = words_of([*LETTERS, *4 * "ابدلیيىكه ", *" \u200cّ۱"], 2500)
    lexicon, left_out = compile.readable(tuple(words))
    assert 100 < are_plain(tokenizer, lexicon.words).sum() < len(lexicon) - 100
    assert all(map(tokenizer.can_write, lexicon)) and not any(map(tokenizer.can_write, left_out))

    given = Lexicon(words, key=tokenizer.labels.key)
    expected = [
        (
            place,
            [s for _, unit in units for n in tokenizer.numbers(unit) for s in compile.states[n]],
        )
        for place, word in enumerate(lexicon)
        for units in (tokenizer.visual(word, each) for each in tokenizer.variants_in(given, word))
    ]
    compiled = compile(lexicon)
    assert list(zip(compiled.words.tolist(), compiled.chains, strict=True)) == expected


def test_an_unknown_letter_in_a_plain_word_is_named_or_left_out():
    with pytest.raises(FahrError, match="has not learned 'ژ'"):
        compiler()(Lexicon(["دژ"]))
    lexicon, left_out = compiler().readable(("دژ",))
    assert (len(lexicon), left_out) == (0, ["دژ"])
