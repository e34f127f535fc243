"""What the page knows of a form's fields: their rules, and the entries of their lists."""

import zlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rapidfuzz import fuzz, process

from fahr.text.language import spelled
from fahr.text.normalize import label_key, trimmed

if TYPE_CHECKING:
    from fahr.forms.template import Field, Template

SUGGESTED = 6  # entries


class Fields:
    def __init__(self, template: "Template") -> None:
        self._by_name = {field.name: field for field in template.fields}
        self._entries: dict[str, dict[str, str]] = {}
        rules = [replace(field, line=0) for field in template.fields]
        self.checksum = zlib.crc32(ascii(rules).encode())

    def rules(self) -> dict[str, dict[str, Any]]:
        return {
            name: {key: getattr(field, key) for key in ("pattern", "check", "tick", "cells")}
            | {"list": len(field.lexicon)}
            for name, field in self._by_name.items()
        }

    def fault(self, name: str | None, text: str) -> str | None:
        field = self._by_name.get(name or "")
        return field.fault(as_value(field, text, None)) if field else None

    def entries(self, name: str, text: str) -> list[str]:
        """Of its list: those that begin with the text, and then the most alike."""
        if not (field := self._by_name.get(name)):
            return []
        if name not in self._entries:
            self._entries[name] = {label_key(word): word for word in field.lexicon}
        entries, key = self._entries[name], label_key(text)
        begun = sorted((each for each in entries if each.startswith(key)), key=len)[:SUGGESTED]
        alike = process.extract(key, entries.keys(), scorer=fuzz.ratio, limit=SUGGESTED)
        found = dict.fromkeys([*begun, *(each for each, score, _ in alike if score)])
        return [entries[each] for each in found][:SUGGESTED]


def as_value(field: "Field", text: str, language: str | None) -> str:
    """A typed text as the model would spell it, so that a column has one kind of digits."""
    text = " ".join(trimmed(text).split())
    if field.tick:
        return str(int(text)) if len(text) == 1 and text.isdecimal() else text
    return spelled(text, language) if language and not field.is_free_text else text
