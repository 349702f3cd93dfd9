"""Q-DAS ASCII transfer format (.dfq), with a K-field on each line."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from engine.reports.customer.columns import Column, by_drawing, columns
from engine.reports.customer.figures import decimals_for, exact, scale_of
from engine.reports.customer.model import InspectedPart, Result
from engine.reports.customer.statements import caveats, comment, plain, reserved
from engine.reports.render.units import DisplayUnits
from engine.uncertainty.quantities import joined
from engine.uncertainty.verdict import Verdict

Field = tuple[str, object]  # one with no value is left out
_CLASSES = {"minor": 1, "major": 3, "critical": 4}  # K2005 runs from 0, unimportant, to 4
_NO_VALUE = 255  # K0002: an empty field that keeps its place
# So that our own remarks do not make a file that only a Unicode reader can take.
_ASCII = str.maketrans(
    {"±": "+/-", "°": " deg", "µ": "u", "×": "x", "−": "-", "–": "-", "“": '"', "”": '"'}
)


def dfq_bytes(parts: Sequence[InspectedPart], units: DisplayUnits) -> bytes:
    """ASCII; or UTF-8 with its mark, if some name needs it."""
    lines, count = list[str](), 0

    def add(index: int, fields: Iterator[Field]) -> None:
        for key, value in fields:
            text = plain(value if isinstance(value, str) else str(value), units)
            if value is not None and text:
                is_remark = key in ("K0009", "K1900", "K2900")
                lines.append(f"{key}/{index} {text.translate(_ASCII) if is_remark else text}")

    for number, group in enumerate(by_drawing(parts).values(), 1):
        add(number, _part_fields(group))
        listed = [split for column in columns(group) for split in _without_bonus(column)]
        for index, column in enumerate(listed, count + 1):
            add(index, _characteristic_fields(column, index, units))
        for place, part in enumerate(group):
            for index, column in enumerate(listed, count + 1):
                add(index, _value_fields(part, column.results.get(place), units))
        count += len(listed)
    text = "".join(f"{line}\r\n" for line in (f"K0100 {count}", *lines))
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _rounded(number: float) -> str:
    """Without the noise of converting a unit, and alike for a value and its limits."""
    return exact(float(f"{number:.10g}"))


def _without_bonus(column: Column) -> Iterator[Column]:
    """A limit cannot vary from part to part, so it goes on the value less its bonus."""
    if not any(result.bonus for result in column.results.values()):
        yield column
        return

    def unlimited(result: Result) -> Result:
        return result._replace(check=replace(result.check, high=None), bonus=None)

    def less_bonus(result: Result) -> Result:
        check, name = result.check, result.check.name + ", less its bonus"
        value = None if check.value is None else check.value - (result.bonus or 0.0)
        check = replace(check, name=name, value=value, high=result.stated_high)
        return result._replace(
            check=check, bonus=None, number=result.number and f"{result.number}b"
        )

    for changed in (unlimited, less_bonus):
        results = {place: changed(result) for place, result in column.results.items()}
        yield Column(changed(column.first), results)


def _part_fields(parts: Sequence[InspectedPart]) -> Iterator[Field]:
    drawing, inspection = parts[0].drawing, parts[0].inspection
    calibrated = inspection.calibrated and f"calibrated on {inspection.calibrated}"
    yield "K1001", drawing.part
    yield "K1002", drawing.name
    yield "K1004", drawing.revision
    yield "K1041", drawing.number
    yield "K1086", drawing.operation
    yield "K1202", ", ".join(filter(None, (inspection.equipment, calibrated)))
    yield "K1222", inspection.operator
    yield "K1900", caveats(parts)


def _characteristic_fields(column: Column, index: int, units: DisplayUnits) -> Iterator[Field]:
    first = column.first
    zone = first.balloon.zone and f"Drawing zone {first.balloon.zone}."
    yield "K2001", first.number or f"#{index}"
    yield "K2002", first.title
    yield "K2004", int(bool(first.requirement))
    yield "K2005", _CLASSES.get(first.balloon.criticality)
    if first.requirement:
        yield "K2900", f"{first.requirement}: 0 is a pass, and 1 is not. {zone}"
        return
    scale = scale_of(first.check.unit, units)
    yield "K2022", max(decimals_for(result, units) for result in column.results.values())
    for key, figure in zip(
        ("K2101", "K2110", "K2111"), (first.nominal, *first.limits), strict=True
    ):
        number = scale.of(figure)
        yield key, None if number is None else _rounded(number)
    yield "K2142", scale.unit.replace("°", "deg")
    yield "K2900", zone


def _value_fields(
    part: InspectedPart, result: Result | None, units: DisplayUnits
) -> Iterator[Field]:
    value, remarks = None, ["Not measured."]
    if result:
        check = result.check
        scale = scale_of(check.unit, units)
        value, expanded = scale.of(check.value), scale.of(check.expanded)
        if result.requirement:
            value = float(result.verdict is not Verdict.PASS)
        remarks = [f"{result.verdict.upper()}.", *["DRAFT."] * part.inspection.is_draft]
        remarks += [*reserved([part]), comment(result)]
        if expanded is not None and check.k:
            remarks.append(f"U = {expanded:.3g} (k = {check.k:.3g}).")
    yield "K0001", _rounded(value or 0.0)
    yield "K0002", _NO_VALUE if value is None else 0
    yield "K0004", part.inspection.made.strftime("%d.%m.%Y/%H:%M:%S")
    yield "K0009", joined(" ", filter(None, remarks))
    yield "K0014", part.label
    if result and result.requirement:
        yield "K0020", 1000  # a subgroup of one, in thousandths
        yield "K0021", int(value or 0)
