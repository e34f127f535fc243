"""Say that a page or some of its lines are probably wrong."""

from fahr.document.page import DOUBTFUL_LINE, Line, Page, mean_confidence
from fahr.errors import some_of

WRONG_PAGE = (
    "the text is probably wrong: the model is unsure of most words. Check that the page is sharp "
    "and in Persian or Arabic, or adapt a model to this writing"
)


def doubts_about(page: Page) -> tuple[str, ...]:
    """One warning for a page that has been read, or none."""
    words = [word for line in page.lines for word in line.words]
    if words and mean_confidence(words) < DOUBTFUL_LINE:
        return (WRONG_PAGE,)
    names = [line.id or str(number) for number, line in enumerate(page.lines, 1) if line.doubtful]
    if len(names) > 1:
        return (f"lines {some_of(names)} are probably wrong",)
    return tuple(f"line {name} is probably wrong" for name in names)


def marked(line: Line) -> str:
    """Its text, with each doubtful word as `[word?]`."""
    return " ".join(f"[{x.text}?]" if x.doubtful else x.text for x in line.words or [line])
