"""What a document's fields say about themselves, for forms and reports to show."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple, TypeVar, get_args, get_type_hints

from msgspec import Meta, Struct
from msgspec.structs import replace

Value = TypeVar("Value", bound=Struct)
FieldPath = tuple[str, ...]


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
    def is_group(self) -> bool:
        return isinstance(self.type, type) and issubclass(self.type, Struct)

    def show(self, value: object) -> str:
        if self.labels:
            return self.labels[str(value)]
        if isinstance(value, bool):
            return "yes" if value else "no"
        return f"{value:.10g} {self.unit}".strip() if isinstance(value, int | float) else str(value)


@cache
def titled_fields(struct: type) -> tuple[Field, ...]:
    fields = []
    for name, hint in get_type_hints(struct, include_extras=True).items():
        meta = next(
            (extra for extra in getattr(hint, "__metadata__", ()) if isinstance(extra, Meta)), None
        )
        if meta and meta.title:
            extra = meta.extra or {}
            unit, labels = extra.get("unit", ""), extra.get("labels", {})
            words = meta.title, meta.description or ""
            fields.append(Field(name, get_args(hint)[0], *words, unit, meta.ge, meta.le, labels))
    return tuple(fields)


def settings(
    value: Struct, within: tuple[Field, ...] = ()
) -> Iterator[tuple[tuple[Field, ...], object]]:
    """Each single setting: the fields that lead to it, and its value."""
    for field in titled_fields(type(value)):
        item = getattr(value, field.name)
        if field.is_group:
            yield from settings(item, (*within, field))
        else:
            yield (*within, field), item


def value_at(value: Struct, path: FieldPath) -> Any:
    found: Any = value
    for name in path:
        found = getattr(found, name)
    return found


def with_value(value: Value, path: FieldPath, new: object) -> Value:
    """A copy with one setting changed. Raises ValueError if the whole would not be valid."""
    changed = with_value(getattr(value, path[0]), path[1:], new) if path[1:] else new
    result = replace(value, **{path[0]: changed})
    getattr(result, "__post_init__", lambda: None)()
    return result
