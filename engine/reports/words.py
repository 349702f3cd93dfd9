"""Phrases that every report uses."""

from datetime import datetime

from engine import __version__

PROGRAM = f"Datumline {__version__}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def now() -> str:
    return datetime.now().astimezone().isoformat(" ", "minutes")
