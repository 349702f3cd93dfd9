"""Opening the display and no more, for `engine.window_check`."""

import os
import sys


def try_display() -> int:
    from PySide6.QtCore import QtMsgType, qInstallMessageHandler
    from PySide6.QtWidgets import QApplication

    def heard(kind: QtMsgType, context: object, words: str) -> None:
        print(words, file=sys.stderr, flush=True)
        if kind is QtMsgType.QtFatalMsg:
            os._exit(2)  # before Qt aborts, which would leave a core file

    qInstallMessageHandler(heard)
    QApplication([])
    return 0
