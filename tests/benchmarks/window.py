"""The longest that the GUI thread is held while the window works on a full blisk.

Run from the checkout, with a display: python -m tests.benchmarks.window
"""

import tempfile
import time
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtWidgets import QApplication

from gui.blades.reporting import save_report
from gui.window import Window
from tests.benchmarks.blisk import write_blisk


def longest_hold(window, name, act):
    """Times the gaps between the ticks of a 5 ms timer, until the window is idle again."""
    ticks, loop, timer = [time.perf_counter()], QEventLoop(), QTimer(interval=5)
    idle = []

    def tick():
        ticks.append(time.perf_counter())
        idle.append(window.jobs.is_idle and not window.blades.sentencing.is_working)
        if len(idle) > 20 and all(idle[-20:]):
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    act()
    loop.exec()
    timer.stop()
    held = max(later - earlier for earlier, later in pairwise(ticks))
    print(f"{name}: {ticks[-1] - ticks[0]:.2f} s in all; held at most {1000 * held:.0f} ms")


def main():
    application = QApplication([])
    application.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_blisk(folder)
        window = Window(QSettings(str(folder / "settings.ini"), QSettings.Format.IniFormat))
        window.show()
        tab = window.blades
        window.show_tab(tab)

        for name, act in {
            "idle": lambda: None,
            "open the nominal": lambda: window.open_paths([folder / "nominal.csv"]),
            "sentence 180 × 17": lambda: window.open_paths([folder / "scans"]),
            "next failure": tab.next_failure.trigger,
            "scroll the map": tab.map.table.scrollToBottom,
            "overlay 180 blades": lambda: tab.plots.views.setCurrentIndex(1),
            "write a PDF": lambda: save_report(tab, tab.sentencing.batch, folder / "report.pdf"),
        }.items():
            longest_hold(window, name, act)
        window.close()


if __name__ == "__main__":
    main()
