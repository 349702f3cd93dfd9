"""Which blade a scan is of: its part, serial, position and operation."""

import re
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


class Labels(Value, frozen=True):
    """What the operator gives. Whatever the pattern finds in a file's name comes first."""

    operator: Annotated[str, described("Operator", "Who measured the blades.")] = ""
    part: Annotated[
        str, described("Part", "With none, the scan's part number is used, or the nominal's name.")
    ] = ""
    serial: Annotated[
        str,
        described(
            "Serial",
            "Type or scan it. Several blades under one serial are positions on one rotor. With "
            "none, each blade's name is its serial.",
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


def identify(batch: Batch, labels: Labels) -> tuple[dict[str, Identity], list[InputError]]:
    """For each blade whose file's name fits; and an error for each that does not."""
    identities, misfits = {}, []
    for blade, edges in batch.by_blade.items():
        path = edges[0].file or Path(blade)
        try:
            named = labels.from_name(path)
        except InputError as error:
            misfits.append(error)
            continue
        given = {name: named.get(name) or getattr(labels, name) for name in _FIELDS}
        in_file = any(edge.scan and edge.scan.blade for edge in edges)
        shares_serial = in_file or ("serial" not in named and len(batch.by_blade) > 1)
        if given["serial"] and shares_serial and (in_file or "position" not in named):
            given["position"] = blade
        given["serial"] = given["serial"] or blade
        stated = next((edge.scan.part for edge in edges if edge.scan and edge.scan.part), None)
        given["part"] = given["part"] or stated or batch.nominal.file.path.stem
        identities[blade] = Identity(
            **{name: " ".join(text.split()) for name, text in given.items()}
        )
    return identities, misfits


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
