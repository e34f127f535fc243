"""What reading a form gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from fahr.document.page import Box

MIN_CONFIDENCE = 0.9  # unless another is given


@dataclass(frozen=True)
class Answer:
    """An empty field has the text "", and a tick box "1" or "0"."""

    text: str
    confidence: float
    rejected: bool  # it is not sure enough to be accepted unseen
    box: Box | None  # around the field, in the scan's pixels; none if its page is missing
    picture: bytes | None = field(default=None, repr=False)  # a JPEG file of the field, upright


@dataclass(frozen=True)
class Form:
    """One filled form, with its fields in the template's order. Or a scan with its `error`."""

    path: str  # of its first scan
    fields: Mapping[str, Answer] = field(default_factory=dict)
    error: str | None = None
    pages: tuple[str | None, ...] = ()  # the scan of each of the template's pages, if it has one

    @classmethod
    def of_page(cls, path: str, fields: Mapping[str, Answer], number: int, count: int) -> "Form":
        """A single scan, which shows this one of the template's `count` pages."""
        return cls(
            path, fields, None, tuple(path if n == number else None for n in range(1, count + 1))
        )

    @property
    def doubtful(self) -> list[str]:
        """The names of the fields that need a look."""
        return [name for name, answer in self.fields.items() if answer.rejected]

    def corrected(self, texts: Mapping[str, str]) -> "Form":
        """With the values that a person gave for some fields. Those are then sure."""
        typed = {
            name: replace(self.fields[name], text=text, confidence=1.0, rejected=False)
            for name, text in texts.items()
        }
        return replace(self, fields={**self.fields, **typed})
