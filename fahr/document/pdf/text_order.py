"""What to store, so that programs give a line back in logical order.

A PDF holds glyphs from left to right, and each program guesses the logical order by rules of its
own. None follows the Unicode algorithm. So a glyph stands for the character that PDFium needs at
that place. Where Poppler needs another text, the glyph also gets that, as its ActualText.
"""

from dataclasses import dataclass
from itertools import groupby
from unicodedata import bidirectional

from fahr.text.direction import embedding_levels, mirror, visual_order

_RIGHT = ("R", "AL")
_NUMERIC = ("EN", "AN", "ES", "ET", "CS")  # digits, and punctuation such as . , : - / %
_PDFIUM_CLASSES = (
    {"L": "left"} | dict.fromkeys(_RIGHT, "right") | dict.fromkeys((*_NUMERIC, "NSM", "BN"), "weak")
)

# Empty embeddings, in the order from left to right. They show as nothing. Poppler takes them for
# letters of that direction, and puts the same controls into its output anyway.
_RIGHT_MARK, _LEFT_MARK = "\u202c\u202b", "\u202a\u202c"


@dataclass(frozen=True)
class Glyph:
    place: int  # in the logical text, of the character whose ink lies here
    actual: str  # what lies here, for Poppler and all that heed ActualText
    character: str  # what the font says
    shown: int  # the place in the logical text of that `character`


def glyphs_of(text: str) -> list[Glyph]:
    """One for each character, from left to right."""
    places = [place for place, _ in visual_order(text, right_to_left=False)]
    triples = zip(places, _for_poppler(text, places), _for_pdfium(text), strict=True)
    return [Glyph(place, actual, character, shown) for place, actual, (shown, character) in triples]


def _for_pdfium(text: str) -> list[tuple[int, str]]:
    """Each character with its place in the text, in the order from which PDFium makes the text.

    PDFium cuts a line into runs of one class, and reverses and mirrors the right-to-left ones.
    Unless there are more Latin runs than those, it also reverses the order of all runs.
    """
    groups = groupby(enumerate(text), lambda pair: _PDFIUM_CLASSES.get(bidirectional(pair[1])))
    runs = [(kind, list(run)) for kind, run in groups]
    kinds = [kind for kind, _ in runs]
    backwards = turned = kinds.count("right") >= max(kinds.count("left"), 1)
    stored = []
    for kind, run in runs:
        turned = {"right": True, "left": False}.get(kind or "", turned)
        if turned and kind != "weak":
            run = [(place, mirror(character)) for place, character in run[::-1]]
        stored.append(run)
    return [pair for run in stored[:: -1 if backwards else 1] for pair in run]


def _for_poppler(text: str, places: list[int]) -> list[str]:
    """The characters at these places, some with a mark beside them.

    Poppler goes from right to left, and mirrors nothing. For it, a left-to-right run starts at any
    Latin or numeric character, and goes on until a right-to-left letter. Marks set those ends.
    """
    levels = embedding_levels(text)
    texts, kinds = [text[n] for n in places], [bidirectional(text[n]) for n in places]
    for odd, group in groupby(range(len(places)), lambda slot: levels[places[slot]] % 2):
        slots = list(group)
        for start in [slot for slot in slots if kinds[slot] in _NUMERIC] if odd else slots[:1]:
            # A number at the left end is closed too, as Poppler may join the next cell to it.
            if kinds[start - 1] not in _RIGHT if start else kinds[0] in _NUMERIC:
                texts[start] = _RIGHT_MARK + texts[start]
        if not odd and kinds[slots[-1]] not in ("L", *_NUMERIC):
            texts[slots[-1]] += _LEFT_MARK
    return texts
