"""Many items of a document as a table: the settings that they share, and edits to its cells."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, get_args, get_origin

from msgspec import Struct

from engine.fields import Field, FieldPath, settings, value_at, with_value
from engine.named_items import Editing, Holder

_YES_NO = {True: "yes", False: "no"}
_TRUTHS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?")
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


class Column(NamedTuple):
    path: FieldPath  # it ends in a number for one of a vector's x, y and z
    field: Field
    title: str

    @property
    def is_axis(self) -> bool:
        return isinstance(self.path[-1], int)

    @property
    def is_number(self) -> bool:
        return self.is_axis or self.field.type_when_set in (int, float)

    @property
    def labels(self) -> Mapping[Any, str]:
        return _YES_NO if self.field.type is bool else self.field.labels

    def heading(self, system: str) -> str:
        unit = self.field.shown_in(system).unit
        axis = f" {'xyz'[int(self.path[-1])]}" if self.is_axis else ""
        return self.title + axis + f" ({unit})" * bool(unit)

    def text(self, value: Any, system: str) -> str:
        if self.labels or value is None:
            return self.labels.get(value, "")
        if self.is_number:
            return f"{round(value * self.field.shown_in(system).scale, 8):z.12g}"
        return str(value)

    def read(self, text: str, system: str) -> object:
        """Raises ValueError for what is not plainly one value."""
        text = " ".join(text.split())
        if self.labels:
            known = {words.casefold(): value for value, words in self.labels.items()}
            known |= _TRUTHS if self.field.type is bool else {}
            if text.casefold() not in known:
                raise ValueError(f"“{text}” is not one of: {'; '.join(self.labels.values())}")
            return known[text.casefold()]
        if not self.is_number or not text:
            return None if self.is_number else text
        field = self.field.shown_in(system)
        digits = text.replace("−", "-").removesuffix(field.unit).strip()
        if _MAY_BE_THOUSANDS.fullmatch(digits):
            raise ValueError(f"the comma in “{text}” may mark decimals or thousands: use a point")
        if not _NUMBER.fullmatch(digits):
            raise ValueError(f"“{text}” is not a number" + f" in {field.unit}" * bool(field.unit))
        value = float(digits.replace(",", ".")) / field.scale
        return int(value) if field.type_when_set is int and value.is_integer() else value


def shared_columns(items: Sequence[Any]) -> list[Column]:
    """The settings that mean the same for all of these, apart from their names."""
    unlike = {(type(item), _variety(item)): item for item in items}
    first, *others = [list(_columns(item)) for item in unlike.values()]
    return [column for column in first if all(column in columns for columns in others)]


def _variety(item: Struct) -> tuple[object, ...]:
    kinds = (type(getattr(item, name, None)) for name in ("design", "shape", "form"))
    return *kinds, frozenset(getattr(item, "unused", ()))


def _columns(item: Struct) -> Iterator[Column]:
    unused = {"name", *getattr(item, "unused", ())}
    for fields, value in settings(item):
        path, field = tuple(step.name for step in fields), fields[-1]
        title = ", ".join([fields[0].title, *(inner.title.lower() for inner in fields[1:])])
        kind = field.type_when_set
        if unused.intersection(path):
            continue
        if get_origin(kind) is not tuple and not isinstance(value, tuple):
            yield Column(path, field, title)
        elif len(get_args(kind)) == 3 and not field.is_optional:
            yield from (Column((*path, axis), field, title) for axis in range(3))


def cell(editing: Editing, document: Struct, item: Any, column: Column) -> Any:
    return value_at(editing.shown(document, item) if column.is_axis else item, column.path)


def with_cells(
    editing: Editing, document: Holder, edits: Iterable[tuple[Any, Mapping[FieldPath, object]]]
) -> Holder:
    """Each item with its new values. Raises ValueError, naming the first that is refused."""
    changed = []
    for old, values in edits:
        axes = {path: new for path, new in values.items() if isinstance(path[-1], int)}
        try:
            item = editing.shown(document, old) if axes else old
            for vector in dict.fromkeys(path[:-1] for path in axes):
                parts = enumerate(value_at(item, vector))
                item = with_value(item, vector, tuple(axes.get((*vector, n), v) for n, v in parts))
            item = editing.stored(document, old, item) if axes else item
            for path in (path for path in values if path not in axes):
                item = with_value(item, path, values[path])
        except ValueError as error:
            raise ValueError(f"{old.name}: " + error.args[0]) from None
        changed.append(editing.settled(old, item))
    return editing.changed_each(document, changed)
