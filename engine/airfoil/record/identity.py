"""Which blade a scan is of: its part, serial, position and operation."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Annotated, NamedTuple

from engine.airfoil.batch import Batch
from engine.errors import InputError
from engine.fields import Value, described

_FIELDS = ("part", "serial", "position", "operation")


class Identity(NamedTuple):
    part: str
    serial: str
    position: str  # of a blade on its rotor; empty for a loose one
    operation: str

    @property
    def assumed(self) -> tuple[str, ...]:
        """Which of "part" and "serial" nobody gave, so that a file's name stands in for it."""
        return ()

    @property
    def part_number(self) -> str:
        """Blank if nobody gave one. The nominal's name then only keeps other parts apart."""
        return "" if "part" in self.assumed else self.part

    def assuming(self, fields: Iterable[str]) -> "Identity":
        identity = _Assumed(*self)
        identity.fields = tuple(fields)
        return identity if identity.fields else self


class _Assumed(Identity):
    """An identity stays a tuple of its four names, which callers unpack and compare."""

    fields: tuple[str, ...] = ()

    @property
    def assumed(self) -> tuple[str, ...]:
        return self.fields


class Labels(Value, frozen=True):
    """What the operator gives. Whatever the pattern finds in a file's name comes first."""

    operator: Annotated[str, described("Operator", "Who measured the blades.")] = ""
    part: Annotated[
        str, described("Part", "With none, the scan's or the standard's part number is used.")
    ] = ""
    serial: Annotated[
        str,
        described(
            "Serial",
            "Type or scan it. Several blades under one serial are positions on one rotor. Leave "
            "it blank if the scans state their serials, or their file names do.",
        ),
    ] = ""
    position: Annotated[
        str, described("Position", "Of a single blade, on the rotor with that serial.")
    ] = ""
    operation: Annotated[str, described("Operation", "Such as machining, or polishing.")] = ""
    pattern: Annotated[
        str,
        described(
            "File names",
            "Such as {part}_{serial}_{operation}. {position} is a blade's place on its rotor, "
            "and * stands for anything.",
        ),
    ] = ""
    equipment: Annotated[
        str, described("Machine", "The name or asset number of the machine that measured them.")
    ] = ""
    calibrated: Annotated[
        str, described("Calibrated on", "The date of its last calibration, such as 2026-01-31.")
    ] = ""

    def __post_init__(self) -> None:
        _expression(self.pattern)
        try:
            if self.calibrated:
                date.fromisoformat(self.calibrated)
        except ValueError:
            raise ValueError(f"“{self.calibrated}” is not a date such as 2026-01-31") from None

    def from_name(self, path: Path) -> dict[str, str]:
        if not self.pattern:
            return {}
        expression = _expression(self.pattern)
        match = expression.fullmatch(path.stem) or expression.fullmatch(path.name)
        if match is None:
            raise InputError(f"its name does not fit the pattern {self.pattern}", path)
        return match.groupdict()


def identify(
    batch: Batch, labels: Labels, strict: bool = False
) -> tuple[dict[str, Identity], list[InputError]]:
    """An identity for each blade that has one, and an error for each that does not.

    Where nothing gives a part or a serial, a file's name stands in for it, and the identity says
    so in `assumed`. With `strict` that is an error instead.
    """
    identities, misfits = {}, []
    for blade in batch.by_blade:
        try:
            identities[blade] = _identity(batch, blade, labels, strict)
        except InputError as error:
            misfits.append(error)
    return identities, misfits


def named_by(pattern: str, text: str) -> dict[str, str]:
    """The fields that the pattern finds in the text; none if it does not fit."""
    match = _expression(pattern).fullmatch(text)
    return match.groupdict() if match else {}


def tidy(name: str) -> str:
    """With single spaces, and none of the unseen characters that a scanner or a paste can add."""
    if not (name.isascii() and name.isprintable()):
        seen = (c for c in name if c.isspace() or unicodedata.category(c) not in ("Cc", "Cf"))
        name = unicodedata.normalize("NFC", "".join(seen))
    return " ".join(name.split())


def folded(name: str) -> str:
    """The same for names that differ only in case or spacing."""
    return tidy(name).casefold()


def _identity(batch: Batch, blade: str, labels: Labels, strict: bool) -> Identity:
    edges, drawing = batch.by_blade[blade], batch.standard.drawing
    path = edges[0].file or Path(blade)
    named = labels.from_name(path)
    given = {name: tidy(named.get(name, "")) or tidy(getattr(labels, name)) for name in _FIELDS}
    in_file = any(edge.scan and edge.scan.blade for edge in edges)
    shares_serial = in_file or ("serial" not in named and len(batch.by_blade) > 1)
    if given["serial"] and shares_serial and (in_file or "position" not in named):
        given["position"] = blade
    parts = [("its name" if "part" in named else "the label", given["part"])]
    parts += [("the scan", edge.scan.part or "") for edge in edges if edge.scan]
    given["part"] = _agreed_part([*parts, ("the standard", drawing.part)], path)
    given["serial"] = given["serial"] or (blade if in_file else "")
    given["operation"] = given["operation"] or drawing.operation
    stand_ins = {"part": batch.nominal.file.path.stem, "serial": blade}
    stand_ins = {name: text for name, text in stand_ins.items() if not given[name]}
    if stand_ins and strict:
        fields = "_".join(f"{{{name}}}" for name in stand_ins)
        lacking = " and no ".join(stand_ins)
        cause = f"it has no {lacking}: fill that in, or give a file name pattern such as {fields}"
        raise InputError(cause, path)
    return Identity(*map(tidy, (given | stand_ins).values())).assuming(stand_ins)


def _agreed_part(sources: list[tuple[str, str]], path: Path) -> str:
    stated = [(source, tidy(part)) for source, part in sources if tidy(part)]
    for source, part in stated[1:]:
        if folded(part) != folded(stated[0][1]):
            cause = f"{stated[0][0]} says part {stated[0][1]}, but {source} says part {part}"
            raise InputError(cause, path)
    return stated[0][1] if stated else ""


def _expression(pattern: str) -> re.Pattern[str]:
    """A field never holds the character that ends it, so a name can be read in one way only."""
    pieces = re.split(r"(\{[^{}]*\}|\*)", pattern)
    names = [piece[1:-1] for piece in pieces[1::2] if piece != "*"]
    if (
        not set(names) <= set(_FIELDS)
        or len(set(names)) < len(names)
        or re.search("[{}]", "".join(pieces[::2]))
    ):
        raise ValueError(
            "A pattern may hold each of {part}, {serial}, {position} and {operation} once"
        )
    if not all(pieces[2:-1:2]) or pattern.count("*") > 3:
        raise ValueError("A pattern needs something between its fields, and has three * at most")
    parts = [re.escape(piece) for piece in pieces]
    for index in range(1, len(pieces), 2):
        ends = re.escape(pieces[index + 1][:1] or pieces[index - 1][-1:] or "/")
        parts[index] = ".*?" if pieces[index] == "*" else f"(?P<{pieces[index][1:-1]}>[^{ends}]+)"
    return re.compile("".join(parts), re.IGNORECASE)
