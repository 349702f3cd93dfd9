"""Edits to any document that keeps named items in groups. Each may raise ValueError to refuse."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from itertools import count
from typing import Any, Protocol, TypeVar

from msgspec import Struct
from msgspec.structs import asdict, replace


class Named(Protocol):
    @property
    def name(self) -> str: ...


Holder = TypeVar("Holder", bound=Struct)


def check_names(names: Iterable[str]) -> None:
    for name, uses in Counter(names).items():
        if not name.strip():
            raise ValueError("Every item needs a name")
        if uses > 1:
            raise ValueError(f"Two items are called {name}")


class Editing:
    """`groups` gives the field for each class of item, and `references` those that hold names."""

    def __init__(self, groups: Mapping[type, str], references: Collection[str]) -> None:
        self.groups, self._references = groups, references

    def free_name(self, document: Struct, stem: str) -> str:
        """The stem with the first number that no item has."""
        taken = {item.name for group in self.groups.values() for item in getattr(document, group)}
        return next(name for number in count(1) if (name := f"{stem}{number}") not in taken)

    def copy_name(self, document: Struct, name: str) -> str:
        stem = re.sub(r"[0-9]+$", "", name)
        return self.free_name(document, f"{stem} " if stem == name else stem)

    def added(self, document: Holder, items: Iterable[Named]) -> Holder:
        new: dict[str, list[Named]] = {}
        for item in items:
            new.setdefault(self.groups[type(item)], []).append(item)
        fields = {group: (*getattr(document, group), *more) for group, more in new.items()}
        return _checked(replace(document, **fields))

    def changed(self, document: Holder, name: str, item: Named) -> Holder:
        """Puts `item` in the place of the one called `name`. Whatever named that one follows."""
        group = self.groups[type(item)]
        fields = asdict(document) | {
            group: tuple(item if old.name == name else old for old in getattr(document, group))
        }
        if item.name != name:
            fields = {key: self._renamed(value, name, item.name) for key, value in fields.items()}
        return type(document)(**fields)

    def changed_each(self, document: Holder, items: Iterable[Named]) -> Holder:
        """Each takes the place of the one with its name."""
        groups: dict[str, dict[str, Named]] = {}
        for item in items:
            groups.setdefault(self.groups[type(item)], {})[item.name] = item
        fields = {
            group: tuple(new.get(old.name, old) for old in getattr(document, group))
            for group, new in groups.items()
        }
        return _checked(replace(document, **fields))

    def named(self, document: Struct, names: Collection[str]) -> list[Any]:
        """These items, in the document's order."""
        wanted, groups = set(names), (getattr(document, group) for group in self.groups.values())
        return [item for group in groups for item in group if item.name in wanted] if names else []

    def shown(self, document: Any, item: Any) -> Any:
        """As the user sees and types it."""
        return item

    def stored(self, document: Any, old: Any, edited: Any) -> Any:
        """From an edit of what is shown of `old`."""
        return edited

    def settled(self, old: Any, edited: Any) -> Any:
        """With whatever else must change in an item after this edit of it."""
        return edited

    def removed(self, document: Holder, names: Collection[str]) -> Holder:
        """Whatever names a removed item keeps the name, and so reports its loss."""
        names = set(names)
        fields = {
            group: tuple(item for item in getattr(document, group) if item.name not in names)
            for group in self.groups.values()
        }
        return _checked(replace(document, **fields))

    def _renamed(self, value: Any, old: str, new: str, is_name: bool = False) -> Any:
        if isinstance(value, Struct):
            fields = asdict(value).items()
            return type(value)(
                **{k: self._renamed(v, old, new, k in self._references) for k, v in fields}
            )
        if isinstance(value, tuple):
            return tuple(self._renamed(part, old, new, is_name) for part in value)
        return new if is_name and value == old else value


def _checked(document: Holder) -> Holder:
    getattr(document, "__post_init__", lambda: None)()
    return document
