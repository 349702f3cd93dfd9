"""ZEISS Calypso's table export: *_chr.txt, and the *_hdr.txt beside it."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from pathlib import Path

from engine.cmm.analyses.batch import Reported
from engine.errors import InputError
from engine.formats.cmm.part_file import (
    MeasuredValue,
    PartFile,
    PartName,
    damage_in,
    read_cell,
    read_figure,
)
from engine.formats.file_format import FileFormat, InputSource
from engine.formats.tables.cells import decimal_mark, tidy_label
from engine.formats.tables.units import length_unit
from engine.limits import RUNS, check_limit

_ROLES = {"actual": "value", "nominal": "nominal", "uppertol": "upper-tol", "lowertol": "lower-tol"}
_FACTS = {
    "drawingno": "drawing",
    "operid": "operator",
    "date": "date",
    "dmeid": "machine",
    "dmesn": "machine's serial",
    "temperatureworkpiece": "part's temperature",
}
Record = tuple[int, dict[str, str]]  # a line, and its cells by heading


def header_path(path: Path) -> Path | None:
    name, count = re.subn(
        r"(?i)chr(?=\.txt$)", lambda chr_: "HDR" if chr_[0].isupper() else "hdr", path.name
    )
    return path.with_name(name) if count else None


def _headings(source: InputSource) -> set[str]:
    return {cell.strip().lower() for cell in source.head.lstrip().partition("\n")[0].split("\t")}


def _records(source: InputSource) -> tuple[list[Record], bool]:
    """And whether its last line is END. Rows are ragged, and a heading may repeat."""
    lines = [(n, text) for n, text in enumerate(source.text.split("\n"), 1) if text.strip()]
    check_limit(len(lines), RUNS, "rows")
    rows = [(n, [tidy_label(cell).strip('"') for cell in text.split("\t")]) for n, text in lines]
    if not rows:
        raise InputError("it is empty", source.path)
    header = rows[0][1]
    records = [
        (line, dict(reversed([*zip(map(str.lower, header), cells, strict=False)])))
        for line, cells in rows[1:]
        if cells != header and [*filter(None, cells)] != ["END"]
    ]
    return records, lines[-1][1].strip() == "END"


def _header_records(source: InputSource) -> list[Record]:
    path = header_path(source.path)
    return _records(InputSource(path, source.options))[0] if path and path.is_file() else []


def _parts(source: InputSource, known: Collection[str]) -> PartFile:
    records, is_whole = _records(source)
    if not is_whole:
        raise InputError("it has no last line END, so it may have been cut short")
    headers = {cells.get("partnb"): cells for _, cells in _header_records(source)}
    numbers = (cells.get(heading, "") for _, cells in records for heading in _ROLES)
    decimal = source.options.decimal or decimal_mark(numbers, ";")
    counts = Counter((cells.get("partnb"), cells.get("id")) for _, cells in records)
    serials = Counter(header.get("partsn") for header in headers.values())
    values, gaps = [], []
    for line, cells in records:
        number, name = cells.get("partnb", ""), cells.get("id", "")
        header = headers.get(number, headers.get(None, {}))
        if not name or (headers and not header):
            cause = f"its header file has no part {number}" if name else "this row has no id"
            raise InputError(cause, line=line)
        if counts[number, name] > 1:
            name = f"{cells.get('featureid', '')} {name}".strip()
        serial = header.get("partsn", "")
        if serial and (serials[serial] > 1 or None in headers) and len({n for n, _ in counts}) > 1:
            serial = f"{serial} ({number})"
        part = PartName(cells.get("planid", ""), serial or number or source.path.stem)
        values.append(_value(line, part, name, cells, _unit(cells, header), decimal))
        if cells.get("mmc", "").strip("0.,"):
            gaps.append(f"{name} gets no bonus: Calypso's column mmc is not used.")
    notes = [
        f"The header file gives {', '.join(facts)}."
        for header in list(headers.values())[:5]
        if (facts := [f"{words} {header[key]}" for key, words in _FACTS.items() if header.get(key)])
    ]
    return PartFile(values, notes=notes if headers else ["It has no header file."], gaps=gaps)


def _unit(cells: Mapping[str, str], header: Mapping[str, str]) -> str:
    is_angle = re.search("angle|winkel", cells.get("type", ""), re.IGNORECASE)
    unit, general = cells.get("unit", ""), header.get("lengthunit", "")
    stated = {length_unit(unit), length_unit(general)} - {None}
    if len(stated) > 1 and stated != {"mm", "µm"}:
        raise InputError(f"it says {unit}, and its header file says {general}")
    return unit or (header.get("angleunit") or "deg" if is_angle else general)


def _value(
    line: int, part: PartName, name: str, cells: Mapping[str, str], unit: str, decimal: str
) -> MeasuredValue:
    figures = {
        role: figure._replace(unit=unit)
        for heading, role in _ROLES.items()
        if (figure := read_cell(cells.get(heading, ""), decimal, line, f"column “{heading}”"))
    }
    if damage_in(figures.values()):
        return MeasuredValue(line, part, name, figures, "", "")
    if "value" not in figures and "nominal" not in figures:
        raise InputError(f"{name} has no actual value", line=line)
    excess = read_figure(cells.get("exceed", ""), decimal, line, "column “exceed”")
    is_judged = "exceed" in cells and "value" in figures
    reported: Reported = "fail" if excess and excess.number else "pass" if is_judged else ""
    is_reference = not any(figure.number for role, figure in figures.items() if "tol" in role)
    # A row that ends before its tolerances is damaged, and no reference.
    if is_reference and "lowertol" not in cells:
        raise InputError("this row ends before its tolerances", line=line)
    if is_reference:
        figures = {role: figure for role, figure in figures.items() if "tol" not in role}
    kind = f"{cells.get('type', '')} {cells.get('idsymbol', '')}"
    is_reference = is_reference and reported != "fail"
    return MeasuredValue(line, part, name, figures, reported, "", kind, is_reference)


CALYPSO = FileFormat(
    "a Calypso table of characteristics",
    (".txt",),
    lambda source: {"planid", "partnb", "id", *_ROLES} <= _headings(source),
    parts=_parts,
    instead="Decide it as a batch of parts, in the Virtual CMM",
)
CALYPSO_HEADER = FileFormat(
    "a Calypso header file",
    (),
    lambda source: len({"planid", "partsn", "dmeid", "operid"} & _headings(source)) > 2,
    instead="Open the file beside it whose name ends in chr.txt",
)
