"""Naming blades after their files, and putting names in order."""

import re
from collections import Counter
from pathlib import Path

_RESCAN = re.compile(r"([ _.-]+rescan[ _.-]?[0-9]*)+$", re.IGNORECASE)


def natural_key(name: str) -> tuple[str | int, ...]:
    """Sorts "blade 2" before "blade 10"."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return (*(int(part) if place % 2 else part for place, part in enumerate(parts)), -1, name)


def without_rescan(path: Path) -> Path:
    """The name that the first scan of this blade would have."""
    return path.with_stem(_RESCAN.sub("", path.stem) or path.stem)


def without_copy(path: Path) -> Path:
    """Less what Windows and other programs add to a name that is taken."""
    stem = re.sub(r"(?i)^copy of |( - copy| ?\([0-9]{1,3}\))+$", "", path.stem)
    return path.with_stem(stem or path.stem)


def blade_names(paths: list[Path]) -> dict[Path, str]:
    """Each file's stem. Where two share one, as much of the path as tells them apart.

    Two files must never become one blade by accident: one could supply a section the other lacks.
    Only `X-rescan` or `X-rescan2`, beside X, is a second scan of it.
    """
    stems = {(path.parent, path.stem): path for path in paths}
    firsts = {path: stems.get((path.parent, _RESCAN.sub("", path.stem))) for path in paths}
    rescans = {path: first for path, first in firsts.items() if first and first.stem != path.stem}
    names = {path: path.stem for path in paths if path not in rescans}
    for depth in range(1, max(len(path.absolute().parts) for path in paths) + 1):
        counts = Counter(names.values())
        for path in [path for path in names if counts[names[path]] > 1]:
            names[path] = "/".join(path.absolute().parts[-depth:])
    return names | {path: names[first] for path, first in rescans.items()}
