"""A requirement's fields that nobody has set, shown as blanks until something is typed in them."""

from collections.abc import Collection

from msgspec import UNSET
from msgspec.structs import replace
from PySide6.QtCore import QSignalBlocker

from engine.fields import with_value
from engine.tracker.survey.document import TO_FILL_IN, Requirement
from gui.widgets.editors import NumberBox, VectorBox
from gui.widgets.form import Form

_BLANK = " "  # a spin box shows this special text in the place of its minimum


def with_blanks(requirement: Requirement) -> Requirement:
    """One from a file that lists no blanks lists them from now on, if it has any."""
    is_new = requirement.blanks is UNSET and requirement.not_set
    return replace(requirement, blanks=TO_FILL_IN) if is_new else requirement


def show_blanks(form: Form, fields: Collection[str]) -> None:
    for field in TO_FILL_IN:
        for box in _boxes(form, field):
            if field in fields:
                with QSignalBlocker(box):
                    box.setSpecialValueText(_BLANK)
                    box.setValue(box.minimum())
            elif box.specialValueText():
                box.setSpecialValueText("")


def filled_in(requirement: Requirement, form: Form) -> Requirement:
    """Without the blanks that now hold a number, even a zero. Raises ValueError if not valid."""
    if requirement.blanks is UNSET:
        return requirement
    blanks = tuple(
        field
        for field in requirement.blanks
        if all(box.value() == box.minimum() for box in _boxes(form, field))
    )
    return with_value(requirement, ("blanks",), blanks)


def _boxes(form: Form, field: str) -> list[NumberBox]:
    editor = form.editors.get((field,))
    if isinstance(editor, VectorBox):
        return editor.boxes
    return [editor] if isinstance(editor, NumberBox) else []
