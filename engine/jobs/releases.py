"""Keeping a released standard as it was released."""

from contextlib import suppress
from pathlib import Path

from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.formats.documents import BLADE_STANDARD, open_document


def is_same_release(released: Standard, other: object) -> bool:
    """Its scores, and where its nominal is kept, may differ: they decide nothing."""
    return isinstance(other, Standard) and other.is_released and other.release == released.release


def check_edit(old: Standard, new: Standard) -> None:
    if old.is_released and not is_same_release(old, new):
        raise InputError("a released standard cannot be changed: press New revision")


def check_replaceable(path: Path, document: object) -> None:
    """Raises InputError if saving `document` there would destroy a release."""
    old = Standard()
    with suppress(InputError):
        old = open_document(path, BLADE_STANDARD)
    if old.release and old.is_released and not is_same_release(old, document):
        cause = f"it holds revision {old.release.revision}, which is released: give a new name"
        raise InputError(cause, path)
