"""Reading a whole blade's loose points: PLY with no faces, or rows of x, y and z."""

import hashlib
import io
import re
import unicodedata
from array import array
from itertools import islice
from pathlib import Path

import numpy as np

from engine.airfoil.section import Cloud, SectionFile
from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.file_format import InputSource
from engine.formats.points import VOCABULARY
from engine.formats.tables.units import MM_PER, length_unit
from engine.formats.text import decode
from engine.limits import CLOUD_BYTES, CLOUD_POINTS, check_limit

SUFFIXES = (".xyz", ".asc", ".pts", ".txt", ".csv")
_FEWEST = 5000  # points; a file with fewer is taken for sections
_LEAST_BYTES = 10 * _FEWEST
_TYPES = {
    "char": "i1",
    "uchar": "u1",
    "short": "i2",
    "ushort": "u2",
    "int": "i4",
    "uint": "u4",
    "float": "f4",
    "double": "f8",
}
_NUMBERS = re.compile(r"[-+.,;\d\seE]*\d[-+.,;\d\seE]*")
_SPARE = re.compile(r"n?[ijkxyz]|normal.*|[rgb]|red|green|blue|alpha|intensity|quality", re.I)


def read_cloud(source: InputSource) -> SectionFile | None:
    """None for a file that is no cloud, which another reader will take."""
    if source.suffix not in (".ply", *SUFFIXES) or not source.first_bytes:
        return None
    size, unit = source.path.stat().st_size, None
    if source.suffix == ".ply":
        points = _ply(source.path, size)
    elif size > _LEAST_BYTES and not source.options.columns:
        points, unit = _rows(source, size)
    else:
        return None
    if points is None:
        return None
    check_limit(len(points), CLOUD_POINTS, "points")
    is_known = np.isfinite(points).all(axis=1)
    notes = [f"{(~is_known).sum():,} points with no coordinates were left out."] * (
        not is_known.all()
    )
    points = points[is_known] if notes else points
    if len(points) < _FEWEST / 10:
        raise InputError(f"it has {len(points)} points, which are too few for a whole blade")
    if (read_in := unit or source.options.units) != "mm":
        points = points * MM_PER[read_in]
    with source.path.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    notes.append(f"Read as a whole blade of {len(points):,} points, in {read_in}.")
    return SectionFile(
        source.path, sha256, (), read_in, bool(unit), tuple(notes), cloud=Cloud(points)
    )


def _ply(path: Path, size: int) -> Floats | None:
    with path.open("rb") as file:
        header, found, _ = file.read(20_000).partition(b"end_header")
        lines = [line.split() for line in header.decode("latin-1").splitlines()]
        counts = {
            w[1]: int(w[2]) for w in lines if w[:1] == ["element"] and w[2:] and w[2].isdecimal()
        }
        if not found or counts.get("face") or next(iter(counts), "") != "vertex":
            return None
        check_limit(size, CLOUD_BYTES, "bytes")
        check_limit(counts["vertex"], CLOUD_POINTS, "points")
        starts = [*(n for n, words in enumerate(lines) if words[:1] == ["element"]), len(lines)]
        fields = [words[1:] for words in lines[starts[0] : starts[1]] if words[:1] == ["property"]]
        layout = next((words[1] for words in lines if words[:1] == ["format"] and words[1:]), "")
        file.seek(len(header))
        file.readline()
        try:
            columns = [[name for _, name in fields].index(axis) for axis in "xyz"]
            if layout == "ascii":
                points = np.loadtxt(file, usecols=columns, max_rows=counts["vertex"], ndmin=2)
            else:
                order = ">" if "big" in layout else "<"
                kind = np.dtype(
                    [(name, order + np.dtype(_TYPES.get(t, t)).str[1:]) for t, name in fields]
                )
                rows = np.fromfile(file, kind, counts["vertex"])
                points = np.column_stack([rows[axis] for axis in "xyz"])
        except (ValueError, TypeError) as error:
            raise InputError(f"it is not a valid PLY file of x, y and z ({error})") from None
    if len(points) < counts["vertex"]:
        raise InputError("it is cut short")
    return np.asarray(points)


def _rows(source: InputSource, size: int) -> tuple[Floats | None, str | None]:
    """Its first columns are x, y and z, after any count. A column of names is of sections."""
    lines = _tidied(source.head).splitlines()[:-1]
    is_data = [
        bool(_NUMBERS.fullmatch(line)) and len(re.findall(r"\d[,;\s]+[-+.\d]", line)) > 1
        for line in lines
    ]
    if sum(is_data) < 10:
        return None, None
    first = is_data.index(True)
    row = lines[first]
    separator = ";" if ";" in row else None if len(row.split()) > 2 and ", " not in row else ","
    is_counted = len(cells := row.split(separator)) in (4, 7) and cells[0].strip().isdecimal()
    columns, unit = [n + is_counted for n in range(3)], None
    for number in range(first)[::-1]:
        titles = lines[number].split(separator or ("\t" if "\t" in row else None))
        headings = [VOCABULARY.heading(title.strip("/# ")) for title in titles]
        roles = [heading.role for heading in headings]
        if {"x", "y", "z"} <= set(roles):
            is_known = all(h.role or _SPARE.fullmatch(h.text) or not h.text for h in headings)
            if "group" in roles or not is_known:
                return None, None
            columns, first = [roles.index(axis) for axis in "xyz"], number + 1
            unit = length_unit(headings[columns[0]].unit or "")
            break
    check_limit(size, CLOUD_BYTES, "bytes")
    points: Floats
    fault = None
    try:
        points = np.loadtxt(
            source.path,
            delimiter=separator,
            skiprows=first,
            usecols=columns,
            ndmin=2,
            encoding="utf-8",
        )
    except ValueError:
        points, fault = _row_by_row(source.path, first, separator, columns)
    if len(points) <= _FEWEST or not _is_surface(points):
        return None, None
    if fault:
        raise fault
    return points, unit


def _tidied(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace('"', "")


def _row_by_row(
    path: Path, first: int, separator: str | None, columns: list[int]
) -> tuple[Floats, InputError | None]:
    """With the first row that has figures but is no point."""
    text, values, fault = _tidied(decode(path.read_bytes()).text), array("d"), None
    for number, line in enumerate(islice(io.StringIO(text, None), first, None), first + 1):
        cells = (line if separator == "," else line.replace(",", ".")).split(separator)
        try:
            values.extend([float(cells[column]) for column in columns])
        except (ValueError, IndexError):
            if not fault and re.search(r"\d", line) and not line.startswith(("#", "//")):
                fault = InputError(
                    f"“{line.strip()[:60]}” is not a point's x, y and z", path, number
                )
    return np.frombuffer(values).reshape(-1, 3), fault


def _is_surface(points: Floats) -> bool:
    """Sections are curves: halving a grid only doubles the cells that they fill.

    A few sections that lie close together are known by their heights.
    """
    sample = points[np.random.default_rng(0).integers(len(points), size=60_000)]
    sample = sample[np.isfinite(sample).all(axis=1)]
    low, high = np.quantile(sample, (0.02, 0.98), axis=0)
    size = float(np.linalg.norm(high - low))
    if not size or min(len(np.unique((column / size * 400).round())) for column in sample.T) < 8:
        return False
    cells = (
        ((sample - low) * count / size).astype(np.int64) @ (1, 1 << 21, 1 << 42)
        for count in (40, 80)
    )
    coarse, fine = (len(np.unique(keys)) for keys in cells)
    return fine > 2.8 * coarse or fine > 0.4 * min(len(points), len(sample))
