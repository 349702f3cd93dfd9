"""Releasing a standard, beginning its next revision, and approving it for this workstation."""

from collections.abc import Callable
from typing import Annotated

from PySide6.QtWidgets import QHBoxLayout, QWidget

from engine.airfoil.batch import NominalBlade
from engine.airfoil.shop.users import Permission
from engine.airfoil.standards.standard import Standard
from engine.errors import InputError
from engine.fields import Value, described
from engine.formats.workstation import Approval
from engine.jobs.workstation import approve
from gui.blades.sentencing import Sentencing
from gui.signing import sign
from gui.tab import DocumentTab
from gui.widgets.editors import button
from gui.widgets.form_dialog import FormDialog


class Signature(Value, frozen=True):
    by: Annotated[str, described("Released by", "Your name.")] = ""
    revision: Annotated[str, described("Revision", "Such as A, or 2.")] = ""


class Approving(Value, frozen=True):
    by: Annotated[str, described("Approved by", "Your name.")] = ""
    part: Annotated[str, described("Part number", "As file names and barcodes give it.")] = ""
    operation: Annotated[str, described("Operation", "As file names and barcodes give it.")] = ""


class ReleaseBar(QWidget):
    def __init__(self, tab: DocumentTab[Standard], sentencing: Sentencing) -> None:
        super().__init__()
        self._tab, self._sentencing, self._document = tab, sentencing, tab.document
        self.release = button("Release…", self._signed(Permission.RELEASE, self._ask_to_release))
        self.release.setToolTip("Until then, every verdict is marked as a draft's")
        self.revise = button("New revision", self._revise)
        self.revise.setToolTip("Begin a draft from this release, which stays as it is")
        self.approve = button("Approve…", self._signed(Permission.APPROVE, self._ask_to_approve))
        self.approve.setToolTip("Let operator mode run it on this workstation")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.release, self.revise, self.approve):
            layout.addWidget(widget)
        self._document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        is_released = self._document.value.is_released
        self.release.setVisible(not is_released)
        self.revise.setVisible(is_released)
        self.approve.setVisible(is_released)

    def _signed(
        self, permission: Permission, then: Callable[[str | None], None]
    ) -> Callable[[], None]:
        def ask() -> None:
            self._tab.finish_typing()
            sign(self, permission, then)

        return ask

    def _ask_to_release(self, signer: str | None) -> None:
        def release(given: Signature) -> None:
            nominal = self._sentencing.nominal
            if nominal is None:
                raise InputError("a standard needs its nominal before it is released")
            blade = NominalBlade(nominal, self._document.value)
            self._document.settle(blade.released(signer or given.by, given.revision))

        advice = (
            "Verdicts will carry this name and revision. A release cannot be undone: after it, "
            "a change needs a new revision."
        )
        dialog = FormDialog(self, "Release", advice, Signature(signer or ""), release)
        dialog.fix("by", signer is not None)
        dialog.accepted.connect(lambda: self._tab.save() if self._document.path else None)

    def _revise(self) -> None:
        """The release is saved first, or it would be lost. The draft has no file yet."""
        if not self._document.is_modified or self._tab.save():
            self._document.settle(self._document.value.revised(), keeps_path=False)

    def _ask_to_approve(self, signer: str | None) -> None:
        standard, options, tab = self._document.value, self._sentencing.scans.options, self._tab

        def done(approval: Approval) -> None:
            tab.said.emit(f"Approved on this workstation for {approval.title}")

        def use(given: Approving) -> None:
            names = given.part, given.operation, signer or given.by
            if not all(names):
                raise InputError("an approval needs a part number, an operation and a name")
            tab.jobs.start(
                self,
                lambda watch: approve(standard, *names, options),
                done,
                tab.banner.show_error,
                "Writing",
            )

        advice = (
            "Operator mode will run it for this part and operation, in place of any other. Its "
            "scans will be read as those that are now open: with the same probe, filter, columns "
            "and units."
        )
        first = Approving(signer or "", standard.drawing.part, standard.drawing.operation)
        FormDialog(self, "Approve", advice, first, use).fix("by", signer is not None)
