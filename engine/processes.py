"""Starting helper processes that never run the calling script again.

Forking is not safe beside Qt's threads, so they are spawned. Python would begin each by importing
the main script, and a script with no `if __name__ == "__main__"` guard would do its work twice.
"""

import io
import pickle
import sys
import threading
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any

_STARTING = threading.Lock()


class _MainWithoutSource(ModuleType):
    """The main module as other threads know it, but with no file or name to import it by."""

    def __init__(self, main: ModuleType) -> None:
        super().__init__("__main__")
        self.__main = main

    def __getattr__(self, name: str) -> Any:
        if name == "__file__":
            raise AttributeError(name)
        return getattr(self.__main, name)


class _Process(SpawnProcess):
    def start(self) -> None:
        with _STARTING:
            main = sys.modules["__main__"]
            sys.modules["__main__"] = _MainWithoutSource(main)
            try:
                super().start()
            finally:
                sys.modules["__main__"] = main


class _Context(SpawnContext):
    Process = _Process


SPAWN = _Context()


class _WithoutMain(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if getattr(thing, "__module__", None) == "__main__":
            raise pickle.PicklingError
        return NotImplemented


def can_be_sent(thing: object) -> bool:
    """Whether a process that knows nothing of the calling script could be given this."""
    try:
        _WithoutMain(io.BytesIO()).dump(thing)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True
