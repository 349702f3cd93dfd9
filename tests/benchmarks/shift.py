"""How soon operator mode shows a verdict, with 300,000 edges in the record and with none."""

import os
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QSettings
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from engine.airfoil.batch import NominalBlade, sentence_batch
from engine.airfoil.record.database import prepare
from engine.airfoil.record.identity import Labels, identify
from engine.airfoil.record.reading import Query, search
from engine.airfoil.record.writing import record_batch
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.simulated import outline, scan
from engine.examples.blisk import blade_design, section_csv
from engine.formats.reading import read_sections
from engine.formats.workstation import ShiftSetup, Workstation
from engine.jobs.workstation import approve, change_workstation
from engine.source import LinkedFile
from gui.window import Window
from tests.benchmarks.blisk import SECTIONS, write_blisk
from tests.benchmarks.record import ROTORS

BLADES = 9


def until(condition):
    while not condition():
        QApplication.processEvents()
        time.sleep(0.005)


def delays(folder, standard, record):
    """Seconds from each file's settling to its verdict on the screen."""
    folder.mkdir()
    prepare(record)
    change_workstation(lambda _: Workstation(shift=ShiftSetup(str(folder), str(record))))
    approve(standard, "P1", "10", "Bench")
    window = Window(QSettings(str(folder.with_suffix(".ini")), QSettings.Format.IniFormat))
    window.show()
    window.operating.enter()
    screen, rng, seconds = window.operating.screen, np.random.default_rng(15), []
    screen.shift.operator = "Bench"
    curves = {name: outline(shape) for name, shape in blade_design(SECTIONS).items()}
    for blade in range(BLADES):
        until(lambda: screen.board.jobs and not (screen.board.alarm or screen.shift.has_more))
        QTest.qWait(int(rng.uniform(500, 1000)))
        serial = f"{folder.name}{blade}"
        text = section_csv({name: scan(curve, rng) for name, curve in curves.items()}, "Simulated")
        (folder / f"P1_{serial}_10.csv").write_bytes(text)
        settled = time.perf_counter() + screen.shift.settle
        until(
            lambda serial=serial: screen.before.count() and serial in screen.before.item(0).text()
        )
        seconds.append(time.perf_counter() - settled)
    until(lambda: not screen.shift.has_more)
    window.close()
    return seconds


def main():
    application = QApplication([])
    with tempfile.TemporaryDirectory() as scratch:
        folder, full = Path(scratch), Path(scratch) / "full.sqlite"
        os.environ["DATUMLINE_DATA"] = str(folder / "data")
        write_blisk(folder)
        nominal = read_sections(folder / "nominal.csv")
        draft = Standard("Bench", LinkedFile(str(nominal.path), nominal.sha256))
        standard = NominalBlade(nominal, draft).released("Bench", "A")
        scans = sorted((folder / "scans").iterdir())
        batch = sentence_batch(nominal, scans, read_sections, standard, workers=2)
        for rotor in range(ROTORS):
            labels = Labels(part="P1", serial=f"D{rotor:03}", operation="10")
            record_batch(full, batch, identify(batch, labels)[0], "Bench")
        for name, record in {"empty": folder / "empty.sqlite", "full": full}.items():
            seconds = delays(folder / name, standard, record)
            print(f"{search(record, Query()).total} edges, {SECTIONS} to a blade: ", end="")
            print(f"median {statistics.median(seconds):.2f} s; longest {max(seconds):.2f} s")
    application.quit()


if __name__ == "__main__":
    main()
