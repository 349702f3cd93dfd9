"""A cache for work on large immutable values, which would be slow to hash."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

Given = TypeVar("Given")
Made = TypeVar("Made")
_KEPT = 4


def by_identity(make: Callable[[Given], Made]) -> Callable[[Given], Made]:
    """An edit leaves a document's other groups as the very same objects. Any thread may call it."""
    kept: list[tuple[Given, Made]] = []

    @wraps(make)
    def remembered(given: Given) -> Made:
        for known, made in kept[:]:
            if known is given:
                return made
        made = make(given)
        kept[:] = [(given, made), *kept[: _KEPT - 1]]
        return made

    return remembered
