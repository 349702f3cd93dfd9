"""A characteristic as a drawing shows it: a feature control frame, or a dimension."""

import math
from typing import NamedTuple

from engine.cmm.propagation import nominal_value
from engine.cmm.setup import Setup
from engine.cmm.study import Characteristic, DatumSystem, Study
from engine.uncertainty.quantities import figure, joined, phrase

_MARKS = {"none": "", "maximum": " (M)", "least": " (L)"}
_PREFIXES = {"size": "⌀", "radius": "R"}


class ControlFrame(NamedTuple):
    symbol: str  # none for a dimension
    cells: tuple[str, ...]

    @property
    def words(self) -> str:
        return joined(" | ", self.cells)


def control_frame(setup: Setup, spec: Characteristic) -> ControlFrame:
    evaluator, symbol = setup.evaluators.get(spec.name), spec.definition.symbol
    datums = _datums(setup.study, spec)
    if not evaluator:
        return ControlFrame(symbol, ("?", *datums))
    if not spec.is_zone:
        return ControlFrame("", (_dimension(spec, nominal_value(setup, evaluator)), *datums))
    is_round = evaluator.is_axis and spec.zone != "planes" and "zone" in spec.definition.fields
    count = len(evaluator.zone_axes) if spec.definition.is_centred else 1 + is_round
    used = spec.definition.used_fields
    pieces = [("", "⌀", "S⌀")[count - 1], _length(spec.stated_tolerance)]
    pieces += [_MARKS[spec.modifier]] * spec.has_bonus
    if spec.projection and "projection" in used:
        pieces += [" (P) ", _length(abs(spec.projection))]
    if spec.offset and "offset" in used:
        is_asme = evaluator.is_asme
        pieces += (
            [" (U) ", _length(spec.offset + spec.stated_tolerance / 2)]
            if is_asme
            else [" UZ ", _length(spec.offset)]
        )
    return ControlFrame(symbol, (joined("", pieces), *datums))


def _length(value: float) -> str:
    return figure(value, "z.6g")


def _dimension(spec: Characteristic, nominal: float) -> str:
    def shown(value: float) -> str:
        return f"{math.degrees(value):z.6g}°" if spec.is_angle else _length(value)

    prefix, half = _PREFIXES.get(spec.kind, ""), spec.width / 2
    if not spec.is_judged:
        return phrase("({}{})", prefix, shown(nominal))
    if abs(spec.middle) < 1e-4 * half:
        return phrase("{}{} ± {}", prefix, shown(nominal), shown(half))
    return phrase(
        "{}{} to {}", prefix, *(shown(nominal + spec.middle + end) for end in (-half, half))
    )


def _datums(study: Study, spec: Characteristic) -> list[str]:
    frame = study.find(spec.datums)
    if not isinstance(frame, DatumSystem):
        return []
    names = [name.removeprefix("Datum ") for name in frame.features]
    letters = frame.letters if len(frame.letters) == len(names) else names
    return [
        own + _MARKS[modifier] for own, (modifier, _) in zip(letters, frame.modifiers, strict=True)
    ]
