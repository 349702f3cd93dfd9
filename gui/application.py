"""Starting the window."""

import gc
import signal
import sys
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QSettings, Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from engine import __version__


def run_window(paths: Sequence[Path]) -> int:
    QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_ShareOpenGLContexts)
    application = QApplication(sys.argv[:1])
    application.setOrganizationName("Datumline")
    application.setApplicationName("Datumline")
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("datumline")
    application.setStyle("Fusion")
    application.setWindowIcon(QIcon(str(files("resources") / "icons" / "datumline.svg")))
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    # What is made here lasts as long as the program, so no collection need ever look at it.
    gc.disable()
    from gui.window import Window

    window = Window(QSettings())
    gc.freeze()
    gc.enable()

    sys.excepthook = lambda kind, error, trace: window.show_fault(error)
    window.show()
    window.operating.resume()
    if not window.operating.screen:
        window.open_paths(paths)
        window.recovery.offer()
    return application.exec()
