"""Lengths that keep their value and unit inside words, until they are drawn.

A `Text` is a `str` that reads in metric units, and also holds its pieces. Drawing it in inches
formats each figure afresh from its exact value, and never looks inside the words. Whatever makes a
plain `str` of it, such as an f-string, leaves it metric: so build with `phrase`, `joined` and `+`.

>>> words = phrase("“{}” is {} over", "Bore 20 mm", mm(0.254, ".3f"))
>>> words, drawn(words, "in")
('“Bore 20 mm” is 0.254 mm over', '“Bore 20 mm” is 0.01000 in over')
"""

import re
from collections.abc import Iterable
from functools import cache
from string import Formatter
from typing import Any, Literal, NamedTuple, SupportsIndex

System = Literal["mm", "in"]
INCH = 25.4  # mm, exactly


class MetricUnit(NamedTuple):
    per_held: float  # how many of it make one of the engine's own: mm, mm², 1/mm or a ratio
    imperial: str
    to_imperial: float
    more_decimals: int  # so that the imperial figure is no coarser


UNITS = {
    "mm": MetricUnit(1.0, "in", 1 / INCH, 2),
    "µm": MetricUnit(1e3, "µin", 1e3 / INCH, -1),
    "m": MetricUnit(1e-3, "ft", 1e3 / (12 * INCH), 0),
    "mm²": MetricUnit(1.0, "in²", INCH**-2, 3),
    "1/mm": MetricUnit(1.0, "1/in", INCH, -1),
    "µm/m": MetricUnit(1e6, "µin/in", 1.0, 0),
    "µm/m/K": MetricUnit(1e6, "µin/in/K", 1.0, 0),
}


class Quantity(NamedTuple):
    """A figure, or with no value, the name of its unit."""

    value: float | None  # in `unit`
    unit: str  # one of UNITS
    spec: str = ""  # formats the metric figure

    def drawn(self, system: System) -> str:
        if system == "mm":
            return self.unit if self.value is None else format(self.value, self.spec)
        unit = UNITS[self.unit]
        if self.value is None:
            return unit.imperial
        return format(self.value * unit.to_imperial, _imperial_spec(self.spec, unit.more_decimals))


Piece = str | Quantity


class Text(str):
    pieces: tuple[Piece, ...]

    def __new__(cls, pieces: Iterable[Piece]) -> "Text":
        pieces = tuple(pieces)
        text = super().__new__(cls, _drawn(pieces, "mm"))
        text.pieces = pieces
        return text

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Text, (self.pieces,)

    def __str__(self) -> str:
        return self

    def __add__(self, other: str) -> "Text":
        return Text((*self.pieces, *pieces_of(other)))

    def __radd__(self, other: str) -> "Text":
        return Text((*pieces_of(other), *self.pieces))

    def __mul__(self, count: SupportsIndex) -> "Text":
        return Text(self.pieces * count)


class Amount(float):
    """A number for a spreadsheet's cell, which knows its unit."""

    unit: str

    def __new__(cls, value: float, unit: str = "mm") -> "Amount":
        amount = super().__new__(cls, value)
        amount.unit = unit
        return amount


def unit_name(unit: str) -> str:
    """For a heading or an axis. A unit that is no length, such as "°", stays as it is."""
    return Text([Quantity(None, unit)]) if unit in UNITS else unit


def figure(value: Any, spec: str = "g", unit: str = "mm", between: str = ", ") -> str:
    """One number or several, held in mm and shown in `unit`, whose name stands elsewhere."""
    scale, pieces = UNITS[unit].per_held, list[Piece]()
    for number in value if isinstance(value, Iterable) else (value,):
        pieces += [between, Quantity(scale * float(number), unit, spec)]
    return Text(pieces[1:])


def quantity(value: Any, spec: str, unit: str, between: str = ", ") -> str:
    """As `figure`, followed by the unit's name."""
    return Text((*pieces_of(figure(value, spec, unit, between)), " ", Quantity(None, unit)))


def mm(value: Any, spec: str = "g", between: str = ", ") -> str:
    return quantity(value, spec, "mm", between)


def um(value: Any, spec: str = "g", between: str = ", ") -> str:
    """`value` is in mm, like every length in the engine."""
    return quantity(value, spec, "µm", between)


def phrase(template: str, *values: object) -> str:
    """As `str.format` with fields in order, but quantities stay typed."""
    pieces, rest = list[Piece](), iter(values)
    for words, name, spec, _ in _fields(template):
        pieces.append(words)
        if name is not None:
            value = next(rest)
            pieces += value.pieces if isinstance(value, Text) else [format(value, spec or "")]
    return _text(pieces)


def joined(between: str, texts: Iterable[str]) -> str:
    """As `str.join`, but quantities stay typed."""
    return _text([piece for text in texts for piece in (between, *pieces_of(text))][1:])


def capitalised(text: str) -> str:
    first, *rest = [piece for piece in pieces_of(text) if piece != ""] or [""]
    return _text([first[:1].upper() + first[1:] if isinstance(first, str) else first, *rest])


def with_stop(text: str) -> str:
    return text if text.endswith((".", "?")) else text + "."


def as_sentence(text: str) -> str:
    return with_stop(capitalised(text))


def drawn(text: str, system: System) -> str:
    return _drawn(text.pieces, system) if system != "mm" and isinstance(text, Text) else text


def pieces_of(text: str) -> tuple[Piece, ...]:
    return text.pieces if isinstance(text, Text) else (text,)


def named_unit(text: str) -> str | None:
    """The unit that a heading gives its numbers: one whose name follows no figure of its own."""
    has_figure = False
    for piece in pieces_of(text):
        if isinstance(piece, Quantity):
            if piece.value is None and not has_figure:
                return piece.unit
            has_figure = piece.value is not None
    return None


def lone_amount(text: str) -> Amount | None:
    """The exact number, if the text is nothing but one figure."""
    first, *rest = [piece for piece in pieces_of(text) if piece != ""] or [""]
    if rest or isinstance(first, str) or first.value is None:
        return None
    return Amount(first.value, first.unit)


def builtin(value: object) -> object:
    """msgspec's `enc_hook`, since it encodes no subclass of `str` or `float`."""
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, float):
        return float(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"A {type(value).__name__} cannot be saved")


def _text(pieces: list[Piece]) -> str:
    is_typed = any(isinstance(piece, Quantity) for piece in pieces)
    return Text(pieces) if is_typed else _drawn(pieces, "mm")


def _drawn(pieces: Iterable[Piece], system: System) -> str:
    return "".join(piece if isinstance(piece, str) else piece.drawn(system) for piece in pieces)


@cache
def _fields(template: str) -> tuple[tuple[str, str | None, str | None, str | None], ...]:
    return tuple(Formatter().parse(template))


@cache
def _imperial_spec(spec: str, more_decimals: int) -> str:
    return re.sub(r"\.([0-9]+)f", lambda m: f".{max(int(m[1]) + more_decimals, 0)}f", spec or "g")


MM, UM = unit_name("mm"), unit_name("µm")
