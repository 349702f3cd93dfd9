"""The plan's editor on a million triangles with 8 stations, beside release 25e4523.

It needs a display, and git. A step is timed from its mouse event until its result is painted.
"""

import gc
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT, RELEASE = Path(__file__).parents[2], "25e4523"


def plan_of(folder, count):
    """It uses nothing that the release lacks."""
    from engine.formats.models import read_model
    from engine.tracker.items import Body, CadModel, KeyPoint, Station, Target
    from engine.tracker.plan import Floor, Plan

    def round_it(number, radius, height, turn):
        angles = turn + np.arange(number) * 2 * np.pi / number
        return [
            (8000 + radius * np.cos(a).item(), radius * np.sin(a).item(), height) for a in angles
        ]

    name, keys = Plan().instruments[0].name, np.load(folder / f"{count}.npy").tolist()
    model = CadModel(read_model(folder / "aircraft.stl").link)
    return Plan(
        floor=Floor(height=-2200.0),
        bodies=(Body(name="Aircraft", role="part", shape=model),),
        stations=tuple(
            Station(name=f"S{n}", position=place, instrument=name)
            for n, place in enumerate(round_it(8, 10_500, -1300.0, 0.3))
        ),
        targets=tuple(
            Target(name=f"R{n}", position=place)
            for n, place in enumerate(round_it(12, 8500, -2175.0, 0.1))
        ),
        key_points=tuple(
            KeyPoint(name=f"K{n}", position=tuple(row[:3]), facing=tuple(row[3:]), cone=np.pi / 2)
            for n, row in enumerate(keys)
        ),
    )


def measure(folder, count):
    import platformdirs
    from PySide6.QtCore import QEvent, QEventLoop, QPointF, QSettings, Qt
    from PySide6.QtGui import QMouseEvent
    from PySide6.QtWidgets import QApplication

    from gui.scene.gl_renderer import gl_renderer
    from gui.window import Window

    application, left, kinds = QApplication([]), Qt.MouseButton.LeftButton, QEvent.Type
    platformdirs.user_data_path = lambda *_, **__: folder / "data"
    window = Window(QSettings(str(folder / "settings.ini"), QSettings.Format.IniFormat))
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1366, 730)
    window.show()
    gc.freeze()
    tab, view = window.tracker, window.tracker.scene.view

    def settle(seconds=0.0):
        end = time.perf_counter() + seconds
        while not window.jobs.is_idle or time.perf_counter() < end:
            is_waiting = not window.jobs.is_idle
            flags = QEventLoop.ProcessEventsFlag
            application.processEvents(flags.WaitForMoreEvents if is_waiting else flags.AllEvents)
        application.processEvents()

    def send(pixel, *events):
        start = time.perf_counter()
        for kind in events:
            event = QMouseEvent(kind, pixel, pixel, left, left, Qt.KeyboardModifier.NoModifier)
            application.sendEvent(view, event)
        settle()
        return time.perf_counter() - start

    def stroke(first):
        """And the bytes that a step sends to the GPU, once it is under way."""
        send(first, kinds.MouseButtonPress)
        send(first + QPointF(6, 0), kinds.MouseMove)
        before = getattr(gl_renderer(), "bytes_sent", 0)
        times = [send(first + QPointF(6 + n, n / 2), kinds.MouseMove) for n in range(1, 22)]
        sent = (getattr(gl_renderer(), "bytes_sent", 0) - before) // len(times)
        send(first, kinds.MouseButtonRelease)
        settle(0.5)
        return statistics.median(times), sent

    plan = plan_of(folder, count)
    tab.begin(plan, None)
    settle(1)
    pixels = [view.pixel(np.array(station.position)) for station in plan.stations]
    clicks = [send(p, kinds.MouseButtonPress, kinds.MouseButtonRelease) for p in pixels[::-1] * 2]
    settle(0.5)
    drag, drag_sent = stroke(pixels[0])
    assert (tab.controller if hasattr(tab, "controller") else tab.planning).found.linear
    assert tab.document.value.stations[0] != plan.stations[0]
    orbit, orbit_sent = stroke(QPointF(200, 20))
    print(json.dumps([orbit, statistics.median(clicks), drag, orbit_sent, drag_sent]))
    window.jobs.shut_down()


def measured(folder, source, count):
    command = [sys.executable, __file__, str(folder), str(count)]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(source)})
    return json.loads(output.splitlines()[-1])


def main():
    import trimesh

    from tests.aircraft import aircraft, skin_points

    upright = np.array([(1, 0, 0), (0, 0, 1), (0, -1, 0)], float)
    with tempfile.TemporaryDirectory() as scratch:
        folder, mesh = Path(scratch), aircraft(380)
        trimesh.Trimesh(mesh.vertices @ upright, mesh.triangles, process=False).export(
            folder / "aircraft.stl"
        )
        for count in (20, 2000, 20_000):
            np.save(
                folder / f"{count}.npy", np.hstack([a @ upright for a in skin_points(mesh, count)])
            )
        packed = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder / RELEASE, filter="data")
        print(f"{len(mesh.triangles):,} triangles")
        runs = (ROOT, 20), (ROOT, 2000), (folder / RELEASE, 2000), (ROOT, 20_000)
        # Each is run three times, in turn with the others, and its median is given.
        rounds = [[measured(folder, *run) for run in runs] for _ in range(3)]
        for (source, count), figures in zip(runs, np.median(rounds, axis=0), strict=True):
            *times, orbit_sent, drag_sent = figures
            words = "orbit {:.3f} s, selection {:.3f} s, drag step {:.3f} s".format(*times)
            words += f"; sent {orbit_sent:,.0f} and {drag_sent:,.0f} bytes a step" * (
                source == ROOT
            )
            print(f"{'now' if source == ROOT else RELEASE}, {count:,} key points: {words}")


if __name__ == "__main__":
    measure(Path(sys.argv[1]), int(sys.argv[2])) if sys.argv[1:] else main()
