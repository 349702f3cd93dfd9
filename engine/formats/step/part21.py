"""The entity instances of a STEP file (ISO 10303-21), each parsed when it is first wanted."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from engine.errors import InputError

_STRING = r"'(?:[^']|'')*+'"
_COMMENT_OR_STRING = re.compile(rf"({_STRING})|/\*.*?(?:\*/|\Z)", re.S)
_INSTANCE = re.compile(rf"#([0-9]{{1,18}})\s*=\s*((?:[^';]++|{_STRING})*+);|{_STRING}")
_TOKEN = re.compile(rf"{_STRING}|[(),]|[^\s(),']+")
_NAME = re.compile(r"\w+")
_ESCAPE = re.compile(r"\\X2\\((?:[0-9A-F]{4})+)\\X0\\|\\X\\([0-9A-F]{2})|\\S\\(.)|\\\\")
_DEEPEST = 20  # brackets. The schema needs four.


class Typed(NamedTuple):
    """A value that names its type, such as LENGTH_MEASURE(2.5)."""

    kind: str
    value: Any


class Entity:
    """A simple instance has one kind, with every attribute. A complex one has each kind's own."""

    def __init__(self, file: "StepFile", number: int, text: str) -> None:
        self.number, self._file, self._text = number, file, text

    @cached_property
    def parts(self) -> dict[str, list[Any]]:
        values = self._file.parsed(self._text, self.number)
        parts = values[0] if self._text.startswith("(") else values
        return {part.kind: part.value for part in parts}

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        simple = _NAME.match(self._text)
        return (simple[0].upper(),) if simple else tuple(self.parts)

    def own(self, kind: str, start: int = 0) -> list[Any]:
        """The attributes of this kind, which in a simple instance begin at `start`."""
        return self.parts[kind] if len(self.kinds) > 1 else self.parts[self.kinds[0]][start:]

    def __getitem__(self, index: int | slice) -> Any:
        return self.parts[self.kinds[0]][index]

    def is_a(self, *kinds: str) -> bool:
        return any(kind in self.kinds for kind in kinds)


class StepFile:
    def __init__(self, text: str) -> None:
        text = _COMMENT_OR_STRING.sub(lambda match: match[1] or " ", re.sub(r"[\r\n]", "", text))
        self.entities: dict[int, Entity] = {}
        self._by_kind: dict[str, list[Entity]] = {}
        for match in _INSTANCE.finditer(text):
            if match[1]:
                entity = Entity(self, int(match[1]), match[2])
                if self.entities.setdefault(entity.number, entity) is not entity:
                    raise InputError(f"it defines #{entity.number} twice")
        for entity in self.entities.values():
            for kind in entity.kinds:
                self._by_kind.setdefault(kind, []).append(entity)

    @property
    def kinds(self) -> list[str]:
        return list(self._by_kind)

    def every(self, *kinds: str) -> list[Entity]:
        """In the order of their numbers."""
        found = {e.number: e for kind in kinds for e in self._by_kind.get(kind, ())}
        return [found[number] for number in sorted(found)]

    def parsed(self, text: str, number: int) -> list[Any]:
        try:
            return self._values(iter([*_TOKEN.findall(text), ")"]), 0)
        except KeyError as error:
            raise InputError(f"#{number} refers to #{error}, which is not in the file") from None
        except (ValueError, StopIteration):
            raise InputError(f"#{number} is not valid STEP") from None

    def _values(self, tokens: Iterator[str], depth: int) -> list[Any]:
        if depth > _DEEPEST:
            raise ValueError
        values: list[Any] = []
        while (token := next(tokens)) != ")":
            first = token[0]
            if first == "(":
                values.append(self._values(tokens, depth + 1))
            elif first == "#":
                values.append(self.entities[int(token[1:])])
            elif first == "'":
                values.append(_ESCAPE.sub(_unescaped, token[1:-1].replace("''", "'")))
            elif first in "$*":
                values.append(None)
            elif first == "." and not token[1:2].isdigit():
                values.append(token.strip(".").lower())
            elif first.isalpha() and next(tokens) == "(":
                values.append(Typed(token.upper(), self._values(tokens, depth + 1)))
            elif first != ",":
                values.append(float(token))
        return values


def _unescaped(match: re.Match[str]) -> str:
    if match[1]:
        return bytes.fromhex(match[1]).decode("utf-16-be", "replace")
    return chr(int(match[2], 16)) if match[2] else chr(ord(match[3]) + 128) if match[3] else "\\"


def bare(value: Any) -> Any:
    """Without the name of its type."""
    return value.value[0] if isinstance(value, Typed) else value
