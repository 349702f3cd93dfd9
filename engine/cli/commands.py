"""Choosing a command, and turning what goes wrong in it into an exit status."""

import argparse
import contextlib
import io
import keyword
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from engine import __version__
from engine.cli.console import UNUSABLE, complain, explained, print_json, with_values_attached
from engine.errors import InputError
from engine.faults import fault_words, log_fault

_NAMES = (
    *("plan", "adjust", "align", "import", "simulate", "decide", "experiment", "fit"),
    *("sentence", "record", "chart", "recall", "airfoil", "profiles", "validate", "examples"),
)


class _Commands(Mapping[str, ModuleType]):
    """Each command's module, which is imported only when it is wanted."""

    def __getitem__(self, name: str) -> ModuleType:
        if name not in _NAMES:
            raise KeyError(name)
        return import_module(f"engine.cli.{name}" + "_" * keyword.iskeyword(name))

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)


COMMANDS = _Commands()


class _WrongCall(SystemExit):
    def __init__(self, words: str) -> None:
        super().__init__(UNUSABLE)
        self.words = words


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        with contextlib.suppress(SystemExit):
            super().error(message)
        raise _WrongCall(message)


def parser(names: Sequence[str] = _NAMES) -> argparse.ArgumentParser:
    root = _Parser(
        prog="datumline",
        description="With no arguments, or with a document, opens the window.",
        epilog="Exit status: 0 all passed; 1 something failed or needs review; 2 a wrong call, or "
        "some input could not be used.",
    )
    root.add_argument("--version", action="version", version=f"Datumline {__version__}")
    commands = root.add_subparsers(dest="command", required=True)
    for name in names:
        module = COMMANDS[name]
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument(
            "--json", action="store_true", help="print one JSON object and nothing else"
        )
    return root


def _parsed(arguments: Sequence[str]) -> argparse.Namespace:
    root = parser([name for name in arguments[:1] if name in _NAMES] or _NAMES)
    call, extra = root.parse_known_args(with_values_attached(list(arguments)))
    if extra and hasattr(call, "files") and not any(word.startswith("-") for word in extra):
        call.files += extra  # files on both sides of an option
    elif extra:
        root.error(f"unrecognised arguments: {' '.join(extra)}")
    return call


def run(arguments: Sequence[str]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        call = _parsed(arguments)
    except _WrongCall as wrong:
        if "--json" in arguments:
            print_json({"error": wrong.words})
        raise
    try:
        if getattr(call, "save_profile", None) is not None:
            COMMANDS["profiles"].save_from_call(call)
        status: int = COMMANDS[call.command].run(call)
        sys.stdout.flush()
    except InputError as error:
        complain(explained(error))
        if call.json:
            print_json({"error": explained(error)})
        return UNUSABLE
    except KeyboardInterrupt:
        complain("stopped")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return UNUSABLE
    except Exception as error:  # status 1, which Python would give, means that a part failed
        log_fault(error)
        complain(fault_words(error))
        if call.json:
            print_json({"error": fault_words(error)})
        return UNUSABLE
    return status
