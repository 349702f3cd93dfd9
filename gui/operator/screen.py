"""The operator's screen. Nothing on it can change a limit."""

import time
from collections.abc import Callable
from typing import Annotated

from PySide6.QtCore import QLockFile, Qt, QTimer, Signal
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QWidget,
)

from engine.airfoil.shop.outcomes import NEXT_STEPS, WARNED, Outcome
from engine.airfoil.shop.users import Permission
from engine.errors import InputError
from engine.faults import data_folder
from engine.fields import Value, described
from engine.jobs.shift import Board, Shift
from engine.reports.render.checks import not_checked_words
from engine.uncertainty.verdict import Verdict
from gui.jobs import JobRunner
from gui.operator.verdict_panel import Notice, VerdictPanel
from gui.signing import sign
from gui.theme import verdict_icon
from gui.widgets.alarm import Alarm
from gui.widgets.banner import error_words
from gui.widgets.editors import button
from gui.widgets.form_dialog import FormDialog
from gui.widgets.text import plain_label, tooltip

_POLL_MS, _TICK_MS = 200, 250
# In seconds. An old pass must not be taken for the next blade's; a double click must not
# acknowledge a failure that was never seen; and a share that hangs raises no error.
PASS_SHOWN, LEAST_SEEN, _STALLED = 60.0, 1.0, 30.0


class Operator(Value, frozen=True):
    name: Annotated[str, described("Your name", "It is recorded with each verdict.")] = ""


class OperatorScreen(QWidget):
    leave_wanted = Signal()

    def __init__(self, jobs: JobRunner) -> None:
        super().__init__()
        self._jobs, self.shift, self.board = jobs, Shift(), Board()
        self.clock: Callable[[], float] = time.monotonic
        self._lock = QLockFile(str(data_folder() / "operator-mode.lock"))
        self._lock.setStaleLockTime(0)  # it is stale only once its process has gone
        self._heard = self._since = self.clock()
        self._shown: Outcome | None = None  # the one that is to be acknowledged
        self._fresh: tuple[Outcome, float] | None = None  # a pass that has just come, and when
        self._refusal = self._fault = ""
        self._poller, self._ticker = QTimer(self, singleShot=True), QTimer(self, interval=_TICK_MS)
        self._poller.timeout.connect(self._poll)
        self._ticker.timeout.connect(self._show)

        self.alarm, self.panel = Alarm(2.2, is_dismissible=False), VerdictPanel()
        self.warning, self.gaps = plain_label(scale=1.6, bold=True), plain_label()
        self.warning.setStyleSheet("background: #f0b429; color: black; padding: 6px;")
        self.gaps.setMaximumHeight(3 * self.fontMetrics().lineSpacing())
        self.gaps.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.before, self.job, self.who = QListWidget(), QComboBox(), plain_label(scale=1.2)
        self.job.setPlaceholderText("Choose the job")
        self.barcode = QLineEdit(placeholderText="Scan or type the serial, then measure")
        self.acknowledge = button("Acknowledge (F12)", self._acknowledge)
        self.cancel = button("Cancel", lambda: self._do(self.shift.cancel))
        self.sign_in = button("Sign in…", self.ask_for_operator)
        self.leave = button("Leave operator mode…", self.leave_wanted.emit)
        self._arrange()
        QShortcut(Qt.Key.Key_F12, self, self.acknowledge.click)
        self.barcode.returnPressed.connect(self._scan)
        self.job.activated.connect(self._choose_job)

    def begin(self) -> None:
        self._poll()
        self._ticker.start()
        self.barcode.setFocus()
        self.ask_for_operator()

    def shut_down(self) -> None:
        self._poller.stop()
        self._ticker.stop()
        self._jobs.drop(self)
        self._lock.unlock()

    def show_fault(self, error: BaseException) -> None:
        self._fault = error_words(error)
        self._show()

    def ask_for_operator(self) -> None:
        def use(name: str) -> None:
            if not name.strip():
                raise InputError("give your name")
            self.shift.operator, self._refusal = " ".join(name.split()), ""
            self.barcode.setFocus()
            self._show()

        def signed(name: str | None) -> None:
            if name:
                use(name)
            else:
                FormDialog(self, "Sign in", "", Operator(), lambda given: use(given.name))

        sign(self, Permission.OPERATE, signed)

    def _arrange(self) -> None:
        for widget, scale in {self.before: 1.7, self.barcode: 2, self.acknowledge: 2}.items():
            font = widget.font()
            font.setPointSizeF(scale * font.pointSizeF())
            widget.setFont(font)
        # A scanner types into the one field, and its Enter presses no button.
        others = self.before, self.job, self.acknowledge, self.cancel, self.sign_in, self.leave
        for other in others:
            other.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.before.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.before.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.before.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.cancel.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        top, bottom = QHBoxLayout(), QHBoxLayout()
        for widget in (self.who, self.job, self.sign_in, self.leave):
            top.addWidget(widget, int(widget is self.who))
        bottom.addWidget(self.barcode, 1)
        bottom.addWidget(self.cancel)
        layout = QGridLayout(self)
        layout.addLayout(top, 0, 0, 1, 2)
        layout.addWidget(self.alarm, 1, 0, 1, 2)
        layout.addWidget(self.panel, 2, 0)
        layout.addWidget(self.before, 2, 1, 3, 1)
        layout.addWidget(self.warning, 3, 0)
        layout.addWidget(self.gaps, 4, 0)
        layout.addLayout(bottom, 5, 0)
        layout.addWidget(self.acknowledge, 5, 1)
        layout.setRowStretch(2, 1)
        layout.setColumnStretch(0, 5)
        layout.setColumnStretch(1, 2)

    def _poll(self) -> None:
        def heard(board: Board) -> None:
            self._heard = self.clock()
            self._take(board)
            self._poller.start(0 if self.shift.has_more else _POLL_MS)

        def failed(error: Exception) -> None:
            heard(self.board._replace(alarm=error_words(error)))

        if self._lock.isLocked() or self._lock.tryLock(0):
            self._jobs.start(self, self.shift.poll, heard, failed)
        else:
            failed(InputError("operator mode is already open in another window"))

    def _do(self, work: Callable[[], Board]) -> None:
        def refuse(error: Exception) -> None:
            self._refusal = error_words(error)
            QApplication.beep()
            self._show()

        self._refusal, self._fresh = "", None
        self._jobs.start(object(), lambda watch: work(), self._take, refuse)
        self._show()

    def _scan(self) -> None:
        barcode, shift = self.barcode.text().strip(), self.shift
        self.barcode.clear()
        if barcode and self.board.log.unacknowledged:
            self._refusal = "Acknowledge this part first, and then scan the barcode again."
            self._show()
        elif barcode:
            self._do(lambda: shift.scan(barcode))

    def _acknowledge(self) -> None:
        shown, shift = self._shown, self.shift
        self._fault = ""
        if shown:
            self._do(lambda: shift.acknowledge(shown))

    def _choose_job(self) -> None:
        self.shift.job = self.job.currentText()

    def _take(self, board: Board) -> None:
        old = self.board
        if board.number < old.number:
            return
        self.board, outcomes = board, board.log.outcomes
        if board.jobs != old.jobs:
            self.job.clear()
            self.job.addItems(board.jobs)
            self.job.setCurrentIndex(self.job.findText(self.shift.job))
        if board.log != old.log:
            self._list(outcomes)
            self._refusal = ""
            known = {outcome.key for outcome in old.log.outcomes}
            if outcomes and outcomes[-1].key not in known and old.reading:
                # A pass that came behind a failure, or beside other parts, is only listed: the
                # operator may have another blade in hand when it is reached.
                is_alone = len(old.reading) == 1 and self._fresh is None and not board.reading
                is_clear = is_alone and not board.log.unacknowledged
                self._fresh = (outcomes[-1], self.clock()) if is_clear else None
        if board.reading or board.notice != old.notice:
            self._fresh = None
        if board.alarm and not old.alarm:
            QApplication.beep()
        self._show()

    def _list(self, outcomes: tuple[Outcome, ...]) -> None:
        self.before.clear()
        for outcome in reversed(outcomes):
            notice = _verdict(outcome)
            words = f"{notice.word}  {outcome.name}"
            item = QListWidgetItem(verdict_icon(notice.verdict or outcome.verdict), words)
            seen = f"Acknowledged by {outcome.acknowledged}" * bool(outcome.acknowledged)
            item.setToolTip(tooltip(words, _job_words(outcome), outcome.why, seen))
            self.before.addItem(item)

    def _show(self) -> None:
        board, now = self.board, self.clock()
        held = board.log.unacknowledged
        if (held[0] if held else None) != self._shown:
            self._shown, self._since = held[0] if held else None, now
            if held:
                QApplication.beep()
        if self._fresh and now - self._fresh[1] > PASS_SHOWN:
            self._fresh = None
        stalled = "The folder or the record is not answering." * (now - self._heard > _STALLED)
        alarm = stalled or board.alarm
        self.alarm.say(f"ALARM: {alarm}" * bool(alarm))
        outcome = self._shown or (self._fresh[0] if self._fresh and not alarm else None)
        self.panel.show_notice(
            _verdict(outcome) if outcome else _waiting(board, bool(alarm), self.shift.job)
        )
        more = [f"{len(held) - 1} more to acknowledge after this."] * (len(held) > 1)
        drift = [f"Drift: {words}" for words in board.drift[:2]]
        warnings = self._fault, self._refusal, *more, *drift, board.notice
        self.warning.setText(" ".join(filter(None, warnings)))
        self.warning.setVisible(any(warnings))
        is_pass = outcome is not None and outcome.verdict is Verdict.PASS
        self.gaps.setText(not_checked_words(outcome.not_checked) if outcome and is_pass else "")
        self.gaps.setToolTip(tooltip(*outcome.not_checked) if outcome and is_pass else "")
        self.acknowledge.setEnabled(bool(held or self._fault) and now - self._since >= LEAST_SEEN)
        self.cancel.setVisible(bool(board.awaited))
        self.job.setVisible(board.needs_job)
        name = self.shift.operator
        self.who.setText(f"Operator: {name}" if name else "Nobody is signed in")
        self.sign_in.setText("Change operator…" if name else "Sign in…")


def _job_words(outcome: Outcome) -> str:
    job = f"{outcome.part}, operation {outcome.operation}" * bool(outcome.part)
    return " · ".join(filter(None, (job, outcome.standard, outcome.time[:16])))


def _verdict(outcome: Outcome) -> Notice:
    verdict, why = outcome.verdict, " ".join((*outcome.warnings, outcome.why))
    word, job = verdict.upper(), _job_words(outcome)
    if verdict is Verdict.PASS and outcome.warnings:
        return Notice("CHECK", outcome.name, job, why, WARNED, Verdict.REVIEW)
    return Notice(word, outcome.name, job, why, NEXT_STEPS[verdict], verdict)


def _waiting(board: Board, is_stopped: bool, job: str) -> Notice:
    if is_stopped:
        return Notice("STOPPED", why="No part is being sentenced.", next_step="Send no part on.")
    if board.reading:
        names = ", ".join(board.reading[:3]) + " …" * (len(board.reading) > 3)
        return Notice("WAIT", board.awaited, why=f"Reading {names}")
    if board.awaited:
        return Notice("WAIT", board.awaited, "", board.awaited_note, "Measure this part.")
    if not board.number:
        return Notice("WAIT", why="Opening the approved standards")
    if board.needs_job and job not in board.jobs:
        return Notice("WAIT", next_step="Choose the job, at the top.")
    first = "Scan the next part's barcode, then measure it." * board.needs_barcode
    why = "The list has the verdict on each part so far." * bool(board.log.outcomes)
    return Notice("READY", why=why, next_step=first or "Measure the next part.")
