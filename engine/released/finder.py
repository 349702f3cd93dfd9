"""Makes every name in the table of moves import from where it used to be.

An old module's name gives the very module that took its place. A name that left a module, or was
changed, is looked up when a program asks that module for it, so nothing is loaded until then.
"""

import importlib
import sys
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from engine.released.moves import MOVES


def _old_names() -> dict[str, dict[str, str]]:
    """By the module that must offer them: each old name, and where it is now."""
    names: dict[str, dict[str, str]] = {}
    for old, new in MOVES.items():
        module, _, name = old.partition(":")
        if name:
            names.setdefault(MOVES.get(module, module), {})[name] = new
        else:
            package, _, leaf = module.rpartition(".")
            names.setdefault(package, {})[leaf] = new
    return names


def _resolved(place: str) -> Any:
    module, _, name = place.partition(":")
    thing = importlib.import_module(module)
    return getattr(thing, name) if name else thing


class _Alias:
    """The loader of a module that has moved."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVES[module.__name__])


class _WithOldNames:
    """A module's own loader, which also gives it a `__getattr__` (PEP 562)."""

    def __init__(self, loader: Any, names: Mapping[str, str]) -> None:
        self._loader, self._names = loader, names

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        def old_name(name: str) -> Any:
            if name not in self._names:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return _resolved(self._names[name])

        self._loader.exec_module(module)
        public = (name for name in vars(module) if not name.startswith("_"))
        vars(module)["__all__"] = [*public, *self._names]  # for `from module import *`
        vars(module)["__getattr__"] = old_name


class _Finder:
    def __init__(self) -> None:
        self._old_names = _old_names()

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        loader: Any
        if name in MOVES:
            loader = _Alias()
            return ModuleSpec(name, loader)
        if name not in self._old_names:
            return None
        others = (finder for finder in sys.meta_path if not isinstance(finder, _Finder))
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec:
            loader = _WithOldNames(spec.loader, self._old_names[name])
            spec.loader = loader
        return spec


def install() -> None:
    sys.meta_path.insert(0, _Finder())
