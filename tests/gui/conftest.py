import multiprocessing

import pytest
from PySide6.QtCore import QEvent, QMimeData, QPointF, QSettings, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QFileDialog, QMessageBox

from gui.window import Window


class User:
    """Answers the dialogs that would wait for a person."""

    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.qtbot = window, qtbot
        self.path, self.answer, self.questions = None, QMessageBox.StandardButton.Discard, []
        for name, answer in {
            "getOpenFileName": lambda *_: (str(self.path or ""), ""),
            "getSaveFileName": lambda *_: (str(self.path or ""), ""),
            "getOpenFileNames": lambda *_: ([str(self.path)], ""),
            "getExistingDirectory": lambda *_: str(self.path or ""),
        }.items():
            monkeypatch.setattr(QFileDialog, name, answer)
        monkeypatch.setattr(QMessageBox, "warning", self._asked)

    def _asked(self, parent, title, text, *buttons):
        self.questions.append(text)
        return self.answer

    def wait(self):
        def is_still():
            return self.window.jobs.is_idle and not self.window.blades.sentencing.is_working

        self.qtbot.waitUntil(is_still, timeout=120_000)

    def choose(self, run, path):
        self.path = path
        run()
        self.wait()

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        buttons = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        self.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *buttons))
        self.wait()

    def type(self, box, text):
        box.selectAll()
        self.qtbot.keyClicks(box, text)
        self.qtbot.keyClick(box, Qt.Key.Key_Return)


@pytest.fixture
def user(qapp, qtbot, tmp_path, monkeypatch):
    """A user at a fresh window. The test fails if a widget, job or process outlives the window."""
    before = set(qapp.topLevelWidgets())
    window = Window(QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat))
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1366, 730)
    window.show()
    qtbot.waitExposed(window)
    user = User(window, qtbot, monkeypatch)
    yield user
    user.answer = QMessageBox.StandardButton.Discard
    assert window.close()
    qtbot.waitUntil(lambda: window.jobs.is_idle, timeout=60_000)
    window.deleteLater()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not [widget for widget in set(qapp.topLevelWidgets()) - before if widget.isVisible()]
    assert not multiprocessing.active_children()
