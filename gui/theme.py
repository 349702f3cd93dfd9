"""Colours and icons, which follow the system's light or dark palette."""

from collections.abc import Callable, Sequence
from functools import cache

import qtawesome
from PySide6.QtGui import QAction, QColor, QGuiApplication, QIcon, QKeySequence, QPalette
from PySide6.QtWidgets import QWidget

from engine.reports.render.chart import DARK_INKS, LIGHT_INKS, Ink
from engine.uncertainty.verdict import Verdict

_VERDICT_ICONS = {
    Verdict.PASS: "mdi6.check",
    Verdict.REVIEW: "mdi6.help-circle",
    Verdict.FAIL: "mdi6.close-box",
    Verdict.ERROR: "mdi6.alert",
}


def is_dark() -> bool:
    return QGuiApplication.palette().color(QPalette.ColorRole.Base).lightness() < 128


def colour(ink: Ink | Verdict, alpha: int = 255) -> QColor:
    chosen = QColor((DARK_INKS if is_dark() else LIGHT_INKS)[Ink(ink.value)])
    chosen.setAlpha(alpha)
    return chosen


def icon(name: str, ink: Ink | Verdict = Ink.GUIDE) -> QIcon:
    return _icon(name, colour(ink).name())


def verdict_icon(verdict: Verdict, is_overruled: bool = False) -> QIcon:
    if is_overruled:
        return icon("mdi6.gavel", Verdict.REVIEW if verdict is Verdict.PASS else verdict)
    return icon(_VERDICT_ICONS[verdict], verdict)


@cache
def _icon(name: str, hue: str) -> QIcon:
    """Drawn once, so that Qt need not call Python each time it paints it."""
    source = qtawesome.icon(name, color=hue)
    drawn = QIcon()
    for size in (16, 24, 32, 64):
        drawn.addPixmap(source.pixmap(size, size))
    return drawn


def action(
    owner: QWidget,
    text: str,
    run: Callable[[], object],
    keys: Sequence[str | QKeySequence.StandardKey] = (),
    icon_name: str = "",
    tip: str = "",
) -> QAction:
    made = QAction(icon(icon_name) if icon_name else QIcon(), text, owner)
    made.setShortcuts([QKeySequence(key) for key in keys])
    shortcut = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    made.setToolTip(f"{tip or made.iconText()}{f' ({shortcut})' if shortcut else ''}")
    made.triggered.connect(lambda: run())
    return made
