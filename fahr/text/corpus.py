"""What a language model learns from."""

from dataclasses import dataclass, field


@dataclass
class TextCorpus:
    """Running text of one language, and its words with their counts."""

    lines: list[str] = field(default_factory=list)
    counts: dict[str, float] = field(default_factory=dict)
