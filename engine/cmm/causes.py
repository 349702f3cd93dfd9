"""Making an error's cause of whole sentences."""

from collections.abc import Iterable

from engine.uncertainty.quantities import Text, joined, pieces_of


def as_cause(sentences: Iterable[str]) -> str:
    """Without the last full stop. `str.rstrip` would lose the types of their lengths."""
    text = joined(" ", sentences)
    if not isinstance(text, Text):
        return text.rstrip(".")
    *pieces, last = (piece for piece in pieces_of(text) if piece != "")
    return Text([*pieces, last.rstrip(".") if isinstance(last, str) else last])
