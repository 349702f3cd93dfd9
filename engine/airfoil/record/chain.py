"""A record's hash chain: its head, and whether anything was changed outside the program."""

import re
from pathlib import Path

from engine.airfoil.record.audit import LIMITS, Verification, audit
from engine.airfoil.record.database import opened
from engine.airfoil.record.links import last_hash
from engine.errors import InputError
from engine.work import UNWATCHED, Watch

__all__ = ["LIMITS", "Verification", "head", "verify"]


def head(path: Path) -> str:
    """The last link's SHA-256. It is empty for a read-only record of format 1, which has none."""
    with opened(path) as db:
        return last_hash(db)


def verify(path: Path, watch: Watch = UNWATCHED, head: str | None = None) -> Verification:
    """Read the whole record. `head` is one that it had earlier, which must be in its chain."""
    digits = "".join((head or "").split()).lower()
    if head is not None and not re.fullmatch("[0-9a-f]{16,64}", digits):
        raise InputError("a head is 64 digits of 0 to 9 and a to f: give at least the first 16")
    with opened(path) as db:
        return audit(db, watch, digits)
