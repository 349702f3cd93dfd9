"""Which build of the program this is."""

import subprocess
from functools import cache
from pathlib import Path

from engine import __version__

STAMP = Path(__file__).with_name("commit.txt")  # a bundle has one, since it has no repository


@cache
def commit() -> str:
    """Its first ten digits, with "+changes" if the checkout differs from it; or else blank."""
    root = Path(__file__).parents[1]
    if STAMP.is_file():
        return STAMP.read_text("ascii").strip()
    if not (root / ".git").exists():
        return ""
    command = "git", "describe", "--always", "--abbrev=10", "--exclude=*", "--dirty=+changes"
    try:
        found = subprocess.run(
            command, cwd=root, capture_output=True, text=True, check=True, timeout=10
        )
    except (OSError, subprocess.SubprocessError):
        return ""
    return found.stdout.strip()


def build_name() -> str:
    """Such as "0.2.0 (25e4523f01)"."""
    return f"{__version__} ({commit()})" if commit() else __version__
