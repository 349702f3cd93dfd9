"""Choosing a command, and turning what goes wrong in it into an exit status."""

import argparse
import contextlib
import errno
import io
import keyword
import os
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import NoReturn

from engine import __version__
from engine.cli.console import UNUSABLE, complain, explained, print_json, with_values_attached
from engine.errors import InputError
from engine.faults import fault_words, log_fault
from engine.formats.files import WriteError, expanded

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
    if hasattr(call, "files"):
        call.files = [name for pattern in call.files for name in expanded(pattern)]
    return call


def run(arguments: Sequence[str]) -> int:
    """Status 1, which Python would give to any exception, means that a part failed."""
    try:
        try:
            return _run(arguments)
        finally:
            sys.stdout.flush()
    except OSError as error:
        with contextlib.suppress(OSError):
            if not isinstance(error, BrokenPipeError):
                complain(f"its output cannot be written: {error.strerror}")
        for stream in (sys.stdout, sys.stderr):  # or Python would try again as it exits
            with contextlib.suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return UNUSABLE


def _unwritten(error: WriteError, since: float) -> str:
    from engine.cli.output import set_aside_older

    left = set_aside_older(Path(error.file), since) if error.file else []
    names = ", ".join(path.name for path in left)
    return f"{error}." + f" These are from an earlier run, and out of date: {names}." * bool(left)


def _run(arguments: Sequence[str]) -> int:
    started = time.time() - 0.05  # a file's time is from a coarser clock
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="replace")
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
    except InputError as error:
        is_report = (
            getattr(call, "out", None) and error.file and Path(error.file).parent == call.out
        )
        if isinstance(error, WriteError) and is_report:
            words = _unwritten(error, started)
        else:
            words = explained(error)
        complain(words)
        if call.json:
            print_json({"error": words})
        return UNUSABLE
    except KeyboardInterrupt:
        complain("stopped")
        return 130
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.EPIPE, errno.ENOSPC):
            raise
        log_fault(error)
        complain(fault_words(error))
        if call.json:
            print_json({"error": fault_words(error)})
        return UNUSABLE
    return status
