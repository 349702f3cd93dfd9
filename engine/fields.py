"""What a document's fields say about themselves, for forms and reports to show."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from types import NoneType
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import replace

from engine.errors import InputError
from engine.uncertainty.quantities import UNITS, builtin, joined, quantity

Edited = TypeVar("Edited")
FieldPath = tuple[str | int, ...]

FARTHEST = 1e7  # mm
Coordinate = Annotated[float, Meta(ge=-FARTHEST, le=FARTHEST)]
Vector = tuple[Coordinate, Coordinate, Coordinate]

# Values are held in mm and radians. Each unit that they are shown in is this many to one.
_SHOWN_PER_HELD = {
    "°": 180 / math.pi,
    "″": 648_000 / math.pi,
    "µm": 1e3,
    "m": 1e-3,
    "µm/m": 1e6,
    "µm/m/K": 1e6,
    "in": 1 / 25.4,
    "µin": 1e6 / 25.4,
    "ft": 1 / 304.8,
    "µin/in": 1e6,
    "µin/in/K": 1e6,
}


class Value(Struct, frozen=True, forbid_unknown_fields=True):
    """A document, or part of one."""


def number(title: str, low: float, high: float, description: str, unit: str = "") -> Meta:
    """`low` and `high` are in the unit that is shown."""
    scale = _SHOWN_PER_HELD.get(unit)
    if scale:
        low, high = low / scale, high / scale
    return Meta(ge=low, le=high, title=title, description=description, extra={"unit": unit})


def choice(title: str, description: str, **labels: str) -> Meta:
    return Meta(title=title, description=description, extra={"labels": labels})


def described(title: str, description: str = "", unit: str = "") -> Meta:
    return Meta(title=title, description=description, extra={"unit": unit})


class Field(NamedTuple):
    name: str
    type: Any
    title: str
    description: str
    unit: str
    low: float | None
    high: float | None
    labels: Mapping[str, str]  # for a choice, the words for each value

    @property
    def is_optional(self) -> bool:
        """Whether it may be None, which means that nobody has set it."""
        return NoneType in get_args(self.type)

    @property
    def type_when_set(self) -> Any:
        return _without_none(self.type)

    @property
    def scale(self) -> float:
        return _SHOWN_PER_HELD.get(self.unit, 1.0)

    def shown_in(self, unit: str) -> "Field":
        """`unit` is "mm" or "in"."""
        is_changed = unit == "in" and self.unit in UNITS
        return self._replace(unit=UNITS[self.unit].imperial) if is_changed else self

    def show(self, value: object) -> str:
        if value is None:
            return "not set"
        if self.labels:
            return self.labels[str(value)]
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, tuple) and all(isinstance(part, str) for part in value):
            return ", ".join(value) or "none"
        if isinstance(value, int | float | tuple):
            parts = value if isinstance(value, tuple) else (value,)
            if parts and self.unit in UNITS:
                return quantity(parts, ".8g", self.unit)
            return f"{', '.join(f'{part * self.scale:.8g}' for part in parts)} {self.unit}".strip()
        return str(value) or "none"


@cache
def _hints(struct: type) -> dict[str, Any]:
    return get_type_hints(struct, include_extras=True)


def _without_none(hint: Any) -> Any:
    kinds = get_args(hint)
    return next(kind for kind in kinds if kind is not NoneType) if NoneType in kinds else hint


def _type_and_meta(hint: Any) -> tuple[Any, Meta | None]:
    """msgspec takes bounds only on the number itself, so an optional one has its Meta inside."""
    if get_origin(hint) is Annotated:
        kind, *extras = get_args(hint)
        kind, inner = _type_and_meta(kind)
        return kind, inner or next((extra for extra in extras if isinstance(extra, Meta)), None)
    if NoneType in get_args(hint):
        kind, meta = _type_and_meta(_without_none(hint))
        return kind | None, meta
    return hint, None


@cache
def titled_fields(struct: type) -> tuple[Field, ...]:
    """The fields that have a title. `Annotated[float, number(...)] | None` is an optional one."""
    fields = []
    for name, hint in _hints(struct).items():
        kind, meta = _type_and_meta(hint)
        if meta and meta.title:
            extra = meta.extra or {}
            unit, labels = extra.get("unit", ""), extra.get("labels", {})
            words = meta.title, meta.description or ""
            fields.append(Field(name, kind, *words, unit, meta.ge, meta.le, labels))
    return tuple(fields)


def settings(
    value: Struct, within: tuple[Field, ...] = ()
) -> Iterator[tuple[tuple[Field, ...], object]]:
    """Each single setting: the fields that lead to it, and its value."""
    for field in titled_fields(type(value)):
        item = getattr(value, field.name)
        if isinstance(item, Struct):
            yield from settings(item, (*within, field))
        else:
            yield (*within, field), item


def settings_text(value: Struct, hidden: Collection[str] = ()) -> str:
    def title(path: tuple[Field, ...]) -> str:
        return ", ".join([path[0].title, *(inner.title.lower() for inner in path[1:])])

    shown = (
        f"{title(path)}: " + path[-1].show(item)
        for path, item in settings(value)
        if not any(f.name in hidden for f in path)
    )
    return joined("; ", shown)


def value_at(value: Any, path: FieldPath) -> Any:
    for step in path:
        value = value[step] if isinstance(step, int) else getattr(value, step)
    return value


def with_value(value: Edited, path: FieldPath, new: object) -> Edited:
    """A copy with one setting changed. Raises ValueError if that is out of bounds, or not valid.

    `path` leads to the setting by the names of fields and the places of items, as a saved file
    has them.

    >>> from engine.cmm.study import Study
    >>> with_value(Study(), ("settings", "k"), 3.0).settings.k
    3.0
    """
    result: Any = new
    if path:
        old: Any = value
        step, changed = path[0], with_value(value_at(old, path[:1]), path[1:], new)
        if isinstance(step, int):
            result = (*old[:step], changed, *old[step + 1 :])
        else:
            if all(isinstance(inner, int) for inner in path[1:]):
                _check_bounds(type(old), step, changed)
            result = replace(old, **{step: changed})
            getattr(result, "__post_init__", lambda: None)()
    edited: Edited = result
    return edited


def check_document(document: Struct, title: str) -> None:
    """Refuses what could not have been opened from a file. A constructor checks no bounds."""
    try:
        msgspec.convert(msgspec.to_builtins(document, enc_hook=builtin), type(document))
    except msgspec.ValidationError as error:
        raise InputError(f"the {title} is not valid: {error}") from None


def _check_bounds(struct: type, name: str, value: object) -> None:
    try:
        msgspec.convert(msgspec.to_builtins(value, enc_hook=builtin), _hints(struct)[name])
    except (msgspec.ValidationError, TypeError) as error:
        field = next((field for field in titled_fields(struct) if field.name == name), None)
        is_bound = field and re.fullmatch("Expected `(int|float)` [<>]=? [^ ]+", str(error))
        if field and is_bound and field.low is not None and field.high is not None:
            low, high = field.show(field.low), field.show(field.high)
            raise ValueError(f"{field.title} must be from " + low + " to " + high) from None
        raise ValueError(f"{field.title if field else name} is not valid: {error}") from None
