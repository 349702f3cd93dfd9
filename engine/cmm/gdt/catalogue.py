"""Finding a kind of characteristic by its key, its name in QIF, or the shape that it suits."""

from collections.abc import Callable, Iterable

from engine.cmm.gdt import kinds
from engine.cmm.gdt.definition import Definition
from engine.errors import InputError

_LISTED: list[Definition] = [kind() for kind in vars(kinds).values() if isinstance(kind, type)]


def _index(names: Callable[[Definition], Iterable[str]]) -> dict[str, Definition]:
    index: dict[str, Definition] = {}
    for definition in _LISTED:
        for name in names(definition):
            if index.setdefault(name, definition) is not definition:
                raise ValueError(f"Two kinds of characteristic claim “{name}”")
    return index


DEFINITIONS = _index(lambda definition: [definition.key])
BY_QIF_NAME = _index(lambda definition: definition.qif_names)
USUAL_FOR_SHAPE = _index(lambda definition: definition.usual_for)


def definition_of(key: str) -> Definition:
    if key not in DEFINITIONS:
        raise InputError(f"“{key}” is not a kind of characteristic that Datumline knows")
    return DEFINITIONS[key]
