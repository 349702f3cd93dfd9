"""What is asked before an overrule and before a recall."""

from collections.abc import Callable
from typing import Annotated, Literal

from PySide6.QtWidgets import QWidget

from engine.airfoil.record.reading import Entry
from engine.airfoil.record.recall import RecallScope
from engine.airfoil.record.recall_error import MachineError
from engine.airfoil.record.writing import check_overrule
from engine.airfoil.shop.users import Permission
from engine.errors import InputError
from engine.fields import Value, choice, described
from engine.uncertainty.verdict import Verdict
from gui.signing import sign
from gui.widgets.form_dialog import FormDialog

_VERDICTS = {"": "Choose…", "pass": "Pass", "review": "Review", "fail": "Fail"}
_DATE = "Of recording, such as 2026-01-31. A blank is any."


class Overrule(Value, frozen=True):
    verdict: Annotated[
        Literal["", "pass", "review", "fail"],
        choice("New verdict", "", **_VERDICTS),
    ] = ""
    reason: Annotated[str, described("Reason", "It is kept with the verdict for good.")] = ""
    concession: Annotated[str, described("Concession number", "A pass needs one.")] = ""
    inspector: Annotated[str, described("Inspector", "Your name.")] = ""


class RecallTerms(Value, frozen=True):
    is_new_standard: Annotated[
        bool, described("Under the open standard", "Otherwise each blade keeps its own.")
    ] = False
    part: Annotated[str, described("Part", "A blank is any.")] = ""
    operation: Annotated[str, described("Operation", "A blank is any.")] = ""
    since: Annotated[str, described("From date", _DATE)] = ""
    until: Annotated[str, described("To date", _DATE)] = ""
    machine: Annotated[MachineError, described("A machine that was out")] = MachineError()

    @property
    def scope(self) -> RecallScope:
        return RecallScope(self.part, self.operation, self.since, self.until)


def ask_to_overrule(
    parent: QWidget, entry: Entry, then: Callable[[Verdict, str, str, str], None]
) -> None:
    """`then` is given the verdict, the reason, the inspector and the concession."""
    place = " ".join(filter(None, (entry.serial, entry.position, entry.operation, entry.section)))
    advice = f"{place} stands as “{entry.verdict}”. That verdict stays in the record."

    def use(given: Overrule) -> None:
        if not given.verdict:
            raise InputError("choose the new verdict")
        details = Verdict(given.verdict), given.reason, given.inspector, given.concession
        check_overrule(*details, strict=True)
        then(*details)

    def ask(signer: str | None) -> None:
        dialog = FormDialog(parent, "Overrule", advice, Overrule(inspector=signer or ""), use)
        dialog.fix("inspector", signer is not None)

    sign(parent, Permission.OVERRULE, ask)


def ask_to_recall(parent: QWidget, then: Callable[[RecallTerms], None]) -> None:
    def use(terms: RecallTerms) -> None:
        if not (terms.is_new_standard or terms.machine.words):
            raise InputError("tick the open standard, or say how far a machine was out")
        then(terms)

    advice = (
        "The recorded points are sentenced again, to list the blades whose verdict would change. "
        "No entry is altered."
    )
    FormDialog(parent, "Recall", advice, RecallTerms(), use)
