"""A PC-DMIS inspection report, printed to a text file."""

import re
from collections.abc import Collection

from engine.cmm.analyses.batch import Reported
from engine.errors import InputError
from engine.formats.cmm.part_file import Figure, MeasuredValue, PartFile, PartName, read_cell
from engine.formats.file_format import FileFormat, InputSource
from engine.formats.tables.cells import decimal_mark, is_number, tidy_label
from engine.limits import RUNS, check_limit

_DIMENSION = re.compile(r"^[ \t]*DIM[ \t]+([^=\n]+?)[ \t]*=(.*)", re.MULTILINE)
_HEADING = re.compile(r"^[ \t]*(?:AX|ACH|AXE)[ \t]+.*(?:MEAS|MESS|MES)\b", re.MULTILINE)
_FACT = re.compile(r"\s*(PART NAME|SER(?:IAL)? NUMBER|TEILENAME|SERIENNUMMER)\s*:(.*)")
_ROLES = {
    "value": "MEAS|MESS|MES",
    "nominal": "NOMINAL|NENN\\w*|THEO",
    "upper-tol": "\\+TOL|OTOL",
    "minus-tol": "-TOL",
    "bonus": "BONUS",
    "outtol": "OUTTOL|AUSTOL|HORSTOL",
    "MAX": "MAX",
    "MIN": "MIN",
    "-": "DEV|ABW|[EÉ]CART|DEVANG",
}
_ANGLES = ("A", "PA")  # axes
_GRAPH = re.compile(r"[-#<>]{3,}")  # the bar that shows where a value lies in its tolerance
_PROFILE = re.compile("PROFIL", re.IGNORECASE)
_LOCATED = re.compile("FORM ?AND ?LOCATION", re.IGNORECASE)
_MODIFIERS = ("MMC", "LMC", "RFS")  # they stand in the nominal's place
Heading = list[tuple[str, int]]  # each column's role, and where its title ends


class _Report:
    def __init__(self, source: InputSource, known: Collection[str]) -> None:
        self._stem, self._known = source.path.stem, {name.casefold() for name in known}
        self._decimal = source.options.decimal or decimal_mark(source.text.split(), ";")
        self._number, self._serial, self._count = "", "", 1
        self._dimension, self._kind, self._unit = "", "", ""
        self._heading: Heading = []
        self._unfilled: int | None = None  # the line of a dimension that has no row yet
        self._has_rows = False  # since the part was last named
        self.values: list[MeasuredValue] = []

    def take(self, line: int, text: str) -> None:
        words = text.split()
        if fact := _FACT.match(text):
            self._name_part(fact[1], tidy_label(fact[2]))
        elif dimension := _DIMENSION.match(text):
            self.close()
            unit = re.search(r"(?:UNITS|EINHEIT\w*|UNIT[EÉ]S)\s*=\s*(\w+)", text)
            self._dimension, self._kind = dimension[1], dimension[2]
            self._unit, self._unfilled = unit[1] if unit else "", line
        elif _HEADING.match(text):
            titles = list(re.finditer(r"\S+", text))[1:]
            self._heading = [(_role(title[0], line), title.end()) for title in titles]
        elif self._heading and re.fullmatch(r"[A-Z]{1,2}[0-9]?", "".join(words[:1])):
            if re.search("[0-9]", "".join(words[1:])) or len(words) == 1:
                self._row(line, text)
        elif sum(is_number(word) and self._decimal in word for word in words) > 1:
            raise InputError("this line holds figures, and is not understood", line=line)

    def close(self) -> None:
        if self._unfilled:
            raise InputError(f"{self._dimension} has no results", line=self._unfilled)
        self._heading = []

    def _name_part(self, key: str, name: str) -> None:
        self.close()
        if self._has_rows:
            self._serial, self._count, self._has_rows = "", self._count + 1, False
        if key.startswith("SER"):
            self._serial = name
        else:
            self._number = name

    def _row(self, line: int, text: str) -> None:
        if not self._dimension:
            raise InputError("these results follow no line DIM", line=line)
        axis, *cells = (c for c in re.finditer(r"\S+", text) if not _GRAPH.fullmatch(c[0]))
        roles = [role for role, _ in self._heading]
        if len(cells) != len(roles):  # blanks are known only by where the rest stand
            ends = {end: role for role, end in self._heading}
            roles = [ends[end] for cell in cells for end in ends if abs(end - cell.end()) <= 2]
            used = [role for role in roles if role != "-"]
            if len(roles) != len(cells) or len(set(used)) < len(used) or "value" not in roles:
                raise InputError("this row's figures do not stand under its headings", line=line)
        unit, figures = "deg" if axis[0] in _ANGLES else self._unit, dict[str, Figure]()
        for role, cell in zip(roles, cells, strict=True):
            if role != "-" and not (role == "nominal" and cell[0] in _MODIFIERS):
                figure = read_cell(cell[0], self._decimal, line, f"the row {axis[0]}")
                figures |= {role: figure._replace(unit=unit)} if figure else {}
        extremes = {role: figures.pop(role) for role in ("MAX", "MIN") if role in figures}
        excess = figures.pop("outtol", None)
        reported: Reported = "" if excess is None else "fail" if excess.number else "pass"
        if any(_GRAPH.fullmatch(word) and word.strip("-#") for word in text.split()):
            reported = "fail"  # its bar ends in an arrow
        if excess and excess.damage:
            figures["value"] = excess
        is_zone = axis[0] == "TP" or (axis[0] == "M" and not figures.get("nominal", Figure(0))[0])
        if is_zone:
            figures.setdefault("nominal", Figure(0.0, unit))
        else:
            figures.pop("bonus", None)  # a size's row shows what it gives, and gets none
        is_reference = not any(f.number for role, f in figures.items() if "tol" in role)
        if is_reference:
            figures = {role: figure for role, figure in figures.items() if "tol" not in role}
        name = f"{self._dimension} {axis[0]}"
        if self._dimension.casefold() in self._known and axis[0] in ("M", "TP", "A"):
            name = self._dimension
        serial = self._serial or self._stem + f" ({self._count})" * (self._count > 1)
        kind = "position" if axis[0] == "TP" else self._kind * is_zone
        measured = MeasuredValue(
            *(line, PartName(self._number, serial), name, figures, reported, "", kind),
            is_reference and reported != "fail",
        )
        has_sides = figures.get("minus-tol", Figure(0)).number or _LOCATED.search(kind)
        if has_sides and _PROFILE.search(kind) and len(extremes) == 2:
            # MEAS may be the width between them, which says nothing of where the surface lies.
            self.values += [measured] * (name.casefold() in self._known)
            self.values += [
                measured._replace(
                    name=f"{self._dimension} {role}", figures=figures | {"value": figure}, kind=""
                )
                for role, figure in extremes.items()
            ]
        else:
            self.values.append(measured)
        self._unfilled, self._has_rows = None, True


def _role(title: str, line: int) -> str:
    for role, form in _ROLES.items():
        if re.fullmatch(form, title):
            return role
    raise InputError(f"the heading {title} is not known: leave it out of the report", line=line)


def _parts(source: InputSource, known: Collection[str]) -> PartFile:
    lines = source.text.split("\n")
    check_limit(len(lines), RUNS, "rows")
    report = _Report(source, known)
    for line, text in enumerate(lines, 1):
        report.take(line, text.expandtabs())
    report.close()
    return PartFile(report.values)


PCDMIS_REPORT = FileFormat(
    "a PC-DMIS text report",
    (".txt",),
    lambda source: bool(_DIMENSION.search(source.head) and _HEADING.search(source.head)),
    parts=_parts,
    instead="Decide it as a batch of parts, in the Virtual CMM",
)
