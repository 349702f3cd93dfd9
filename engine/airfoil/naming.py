"""Naming blades after their files, and putting names in order."""

import re
from collections import Counter
from pathlib import Path


def natural_key(name: str) -> tuple[str | int, ...]:
    """Sorts "blade 2" before "blade 10"."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return (*(int(part) if place % 2 else part for place, part in enumerate(parts)), -1, name)


def blade_names(paths: list[Path]) -> dict[Path, str]:
    """Each file's stem. Where two share one, as much of the path as tells them apart.

    Two files must never become one blade by accident: one could supply a section the other lacks.
    """
    names = {path: path.stem for path in paths}
    for depth in range(1, max(len(path.absolute().parts) for path in paths) + 1):
        counts = Counter(names.values())
        for path in [path for path in names if counts[names[path]] > 1]:
            names[path] = "/".join(path.absolute().parts[-depth:])
    return names
