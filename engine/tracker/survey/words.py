"""Naming many items in one sentence."""

from collections.abc import Iterable


def listed(items: Iterable[str], most: int = 12) -> str:
    names = list(dict.fromkeys(items))
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)
