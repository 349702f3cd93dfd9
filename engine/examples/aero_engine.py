"""Plans on a stand-in aero engine, after Muelaner et al. 2016.

The paper does not give its engine's coordinates. This one has the paper's distances to the edge,
tangent radii, temperature, instrument and arcs; its shape is made up. The axis runs along x.
"""

import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

from engine.fields import Vector
from engine.formats.documents import SUFFIX, TRACKER_PLAN, encode_document
from engine.formats.files import checksum
from engine.formats.models import stl_bytes
from engine.geometry.datum_frames import Datum, DatumPlane
from engine.geometry.mesh import Mesh, joined, revolved, rod
from engine.geometry.vectors import as_vector, cross, square_pair, unit
from engine.source import LinkedFile
from engine.tracker.instrument import PAPER_TRACKER
from engine.tracker.items import Body, Box, CadModel, KeyDistance, KeyPoint, Station, Target, Zone
from engine.tracker.plan import Floor, Plan, Settings
from engine.tracker.tools import Design, Tool, VectorBar, VGroove
from engine.uncertainty.thermal import Thermal

MODEL = "engine-stand-in.stl"
_AXIS_Z, _FLOOR = -1183.0, -3200.0
_GAP, _LUG = 80.0, 20.0
# (x, radius), from the spinner round the fan case to the exhaust cone.
_CASING = [
    *[(-2200, 0), (-2050, 220), (-1800, 380), (-1800, 1440), (-2300, 1440), (-2360, 1500)],
    *[(-2280, 1560), (-2100, 1577), (-1100, 1577), (-900, 1520), (-900, 700), (-600, 640)],
    *[(250, 640), (250, 700), (290, 700), (290, 600), (900, 600), (1200, 650), (1950, 650)],
    *[(2000, 600), (2000, 380), (2300, 0)],
]
# Each datum point, its bore's axis, and the way that its lugs stand out from the casing.
_LUGS: dict[str, tuple[Vector, Vector, Vector]] = {
    "A1": ((1550.0, 611.64, -660.955), (1.0, 0.0, 0.0), (0.0, 0.76, 0.65)),
    "A2": ((-720.0, 600.0, 0.0), (0.0, 1.0, 0.0), (1.0, 0.0, 0.0)),
    "A3": ((-720.0, -600.0, 0.0), (0.0, 1.0, 0.0), (1.0, 0.0, 0.0)),
    "A4": ((-300.0, 0.0, -2000.0), (1.0, 0.0, 0.0), (0.0, 0.0, -1.0)),
    "A5": ((0.0, -820.0, _AXIS_Z), (0.0, 0.0, 1.0), (0.0, -1.0, 0.0)),
    "A6": ((0.0, 820.0, _AXIS_Z), (0.0, 0.0, 1.0), (0.0, 1.0, 0.0)),
}
_DATUM = Datum(
    "planes",
    planes=(
        DatumPlane("XY", ("A2", "A3"), "A1", 660.955),
        DatumPlane("XZ", ("A4",), "A1", 611.64),
        DatumPlane("YZ", ("A5", "A6")),
    ),
)


@cache
def engine_mesh() -> Mesh:
    pieces = [revolved(_CASING, (0, 0, _AXIS_Z), (1, 0, 0), 96)]
    for point, axis, outward in _LUGS.values():
        bore, out = np.array(axis), unit(outward)
        for side in (1, -1):
            face = np.add(point, side * _GAP / 2 * bore)
            eye = [(0, 15), (0, 45), (_LUG, 45), (_LUG, 15), (0, 15)]
            pieces.append(revolved(eye, face, side * bore, 24))
            for lean in (1, -1):
                top = face + side * _LUG / 2 * bore + lean * 30 * cross(bore, out)
                pieces.append(rod(top, top - 220 * out + lean * 40 * cross(bore, out), _LUG / 2))
    return joined(pieces)


def _groove(name: str, towards: Vector, arc: float) -> VGroove:
    first, second = square_pair(np.array(_LUGS[name][1]))
    bearing = round(math.degrees(math.atan2(second @ towards, first @ towards)))
    return VGroove(85.0, 5, math.radians(arc), math.radians(bearing), _LUG + 25)


def _plan(
    link: LinkedFile,
    title: str,
    designs: list[Design],
    stations: list[Vector],
    targets: list[Vector],
) -> Plan:
    cradle = Box(700.0, 1400.0, 430.0)
    return Plan(
        settings=Settings(f"{title} (simulated engine)", k=3.0, environment=2.0),
        thermal=Thermal(22e-6, 4.0, 3.0),
        floor=Floor(True, _FLOOR),
        datum=_DATUM,
        instruments=(PAPER_TRACKER,),
        bodies=(
            Body(name="Engine", role="part", shape=CadModel(link)),
            Body(name="Front cradle", position=(-1600.0, 0.0, _FLOOR), shape=cradle),
            Body(
                name="Rear cradle", position=(1500.0, 0.0, _FLOOR), shape=Box(300.0, 500.0, 1360.0)
            ),
        ),
        zones=(Zone(name="Gangway", position=(-3600.0, 0.0, _FLOOR), length=1200.0, width=9000.0),),
        stations=tuple(
            Station(name=f"S{number}", position=place, instrument=PAPER_TRACKER.name)
            for number, place in enumerate(stations, 1)
        ),
        targets=tuple(
            Target(name=f"R{number}", position=place) for number, place in enumerate(targets, 1)
        ),
        tools=tuple(
            Tool(name=name, position=point, axis=axis, lugs="pair", gap=_GAP, design=design)
            for (name, (point, axis, _)), design in zip(_LUGS.items(), designs, strict=True)
        ),
        key_points=(
            KeyPoint(
                name="Fan case",
                position=(-1300.0, 1577.0, _AXIS_Z),
                facing=(0.0, 1.0, 0.0),
                cone=math.pi / 2,
                tolerance=2.0,
            ),
            KeyPoint(
                name="Exhaust",
                position=(1700.0, -650.0, _AXIS_Z),
                facing=(0.0, -1.0, 0.0),
                cone=math.pi / 2,
                tolerance=2.0,
            ),
        ),
        distances=(KeyDistance(name="A1 to A2", start="A1", end="A2", tolerance=1.5),),
    )


def v_groove_plan(link: LinkedFile) -> Plan:
    towards = [
        (0, 0.8, 0.6),
        (0.5, 0, -0.9),
        (0.5, 0, -0.9),
        (0, 0.6, -0.8),
        (0.6, -0.8, 0),
        (0.6, 0.8, 0),
    ]
    arcs = (80, 80, 80, 80, 60, 60)
    designs: list[Design] = [
        _groove(name, as_vector(way), arc)
        for name, way, arc in zip(_LUGS, towards, arcs, strict=True)
    ]
    stations = [(2200.0, 5400.0, -1600.0), (2200.0, -5400.0, -1600.0), (-200.0, 6000.0, -2300.0)]
    targets = [
        (3200.0, 0.0, -3175.0),
        (300.0, 0.0, -3175.0),
        (4200.0, 1500.0, -1700.0),
        (4200.0, -1500.0, -3175.0),
        (0.0, 2000.0, -3175.0),
    ]
    return _plan(link, "V-groove tooling", designs, stations, targets)


def vector_bar_plan(link: LinkedFile) -> Plan:
    symmetrical, double, single = (
        VectorBar(-200.0, 200.0),
        VectorBar(-250.0, 150.0),
        VectorBar(60.0, 200.0),
    )
    designs: list[Design] = [double, symmetrical, symmetrical, single, single, single]
    stations = [(900.0, 2900.0, -1500.0), (900.0, -2900.0, -1500.0), (-1500.0, 3200.0, -2500.0)]
    targets = [
        (3000.0, 0.0, -3175.0),
        (300.0, 0.0, -3175.0),
        (3000.0, -600.0, -500.0),
        (-300.0, -1500.0, -3175.0),
        (-300.0, 1500.0, -3175.0),
        (3000.0, 2000.0, -1700.0),
    ]
    return _plan(link, "Vector bar tooling", designs, stations, targets)


def poor_start_plan(link: LinkedFile) -> Plan:
    """The vector bars, with the stations far off and the targets huddled together."""
    stations = [(2400.0, 5600.0, -1900.0), (2400.0, -5600.0, -1900.0), (-400.0, 5900.0, -2300.0)]
    targets = [(4800.0 + 250 * (n % 3), 300.0 * (n // 3), -3175.0) for n in range(6)]
    return _plan(
        link,
        "A poor start",
        [tool.design for tool in vector_bar_plan(link).tools],
        stations,
        targets,
    )


PLANS = {
    "engine-poor-start": poor_start_plan,
    "engine-v-groove": v_groove_plan,
    "engine-vector-bar": vector_bar_plan,
}


def engine_files(name: str, folder: Path) -> Iterator[tuple[Path, bytes]]:
    model = stl_bytes(engine_mesh(), "Simulated stand-in engine, mm. It is not of any real part.")
    plan = PLANS[name](LinkedFile(str((folder / MODEL).absolute()), checksum(model)))
    document = folder / f"{name}{SUFFIX}"
    yield document, encode_document(document, TRACKER_PLAN, plan)
    yield folder / MODEL, model
