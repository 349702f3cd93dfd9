"""How soon the window is up, and the longest that each action holds it. It needs a display."""

import gc
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import pairwise
from pathlib import Path

import platformdirs
from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QTabWidget

from gui.window import Window
from tests.benchmarks.blisk import write_blisk

# Each ends its process once its window has been painted.
EXIT_ON_PAINT = """
import os
from PySide6.QtWidgets import QApplication, QMainWindow
QMainWindow.paintEvent = lambda *_: os._exit(0)
"""
STARTS = {
    "an empty Qt window": "a = QApplication([]); w = type('W', (QMainWindow,), {})(); w.show(); "
    "a.exec()",
    "Datumline": "import main; main.main([])",
}


def time_starts():
    for name, script in STARTS.items():
        times = []
        for _ in range(5):
            start = time.perf_counter()
            subprocess.run([sys.executable, "-c", EXIT_ON_PAINT + script], check=True, timeout=30)
            times.append(time.perf_counter() - start)
        print(f"{name} is up in {statistics.median(times):.2f} s")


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


def pages(tabs: QTabWidget):
    for index in [*range(1, tabs.count()), 0]:
        yield f"page {tabs.tabText(index)}", partial(tabs.setCurrentIndex, index)


def actions(window, folder):
    yield "idle", lambda: None
    for tab, example in (
        (window.tracker, "engine-poor-start"),
        (window.survey, "engine-survey"),
        (window.cmm, "artefact-b-dense"),
    ):
        yield tab.title, partial(window.show_tab, tab)
        yield "open an example", partial(tab.open_example, example)
        for key in list(tab.tree.rows)[:: len(tab.tree.rows) // 4 + 1]:
            yield f"choose {key}", partial(tab.tree.setCurrentItem, tab.tree.rows[key])
        if tab is not window.survey:
            yield "Monte Carlo", tab.simulate.trigger
        yield from pages(tab.results)
        yield "write a PDF", tab.report.trigger
    yield (
        "optimise",
        lambda: (window.show_tab(window.tracker), window.tracker.optimiser.optimise.trigger()),
    )
    yield "undo", window.tracker.document.history.undo

    tab = window.blades
    yield tab.title, partial(window.show_tab, tab)
    yield "open the nominal", partial(window.open_paths, [folder / "nominal.csv"])
    yield "sentence 180 × 17", partial(window.open_paths, [folder / "scans"])
    yield "next failure", tab.next_failure.trigger
    yield "scroll the map", tab.map.table.scrollToBottom
    yield "record", partial(tab.shop.use_record, folder / "record.sqlite", True)
    yield from pages(tab.views)
    yield "overlay 180 blades", partial(tab.views.plots.views.setCurrentIndex, 1)
    yield "write a PDF", tab.report.trigger
    yield "inches", window.units.actions()[1].trigger
    yield "the manual", window.help.trigger


def main():
    time_starts()
    application = QApplication([])
    application.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_blisk(folder)
        platformdirs.user_data_path = lambda *_, **__: folder / "data"
        QFileDialog.getSaveFileName = lambda *_: (str(folder / "report.pdf"), "")
        window = Window(QSettings(str(folder / "settings.ini"), QSettings.Format.IniFormat))
        gc.freeze()
        window.show()
        for name, act in actions(window, folder):
            longest_hold(window, name, act)
        window.jobs.shut_down()


if __name__ == "__main__":
    main()
