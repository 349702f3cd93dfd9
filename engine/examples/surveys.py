"""A simulated survey of the stand-in engine, and the wing join of Chen et al. 2013."""

import math
from collections.abc import Iterator
from pathlib import Path

from engine.examples.aero_engine import MODEL, engine_files, engine_mesh, vector_bar_plan
from engine.formats.documents import SUFFIX, SURVEY, encode_document
from engine.formats.files import checksum
from engine.reports.render.sheets import sheet_csv
from engine.reports.survey.report import observation_sheet
from engine.source import LinkedFile
from engine.tracker.assessment import assess
from engine.tracker.survey.document import (
    Component,
    NamedPoint,
    Requirement,
    Settings,
    Source,
    Survey,
)
from engine.tracker.survey.with_plan import simulated_readings

# Table 1 of the paper: each target's nominal and measured place, in mm.
TABLE_1 = {
    "P1": ((-3487.138, 11989.798, -702.421), (3658.114, 3670.936, 1835.196)),
    "P2": ((-3487.138, 1429.798, -702.421), (3658.114, -6888.892, 1835.196)),
    "P3": ((-28147.138, 6927.857, 1697.579), (-21109.033, -1390.032, 2488.166)),
    "P4": ((62.8614, 14239.1554, 920.9225), (7084.8736, 5920.4025, 3704.6484)),
    "P5": ((-10564.9264, 1349.6608, 1738.6847), (-3574.3307, -6969.2918, 3770.4976)),
    "P6": ((-22664.4987, 11856.6994, 2044.5322), (-15665.3233, 3537.8311, 3221.1391)),
}


def engine_survey_files(folder: Path) -> Iterator[tuple[Path, bytes]]:
    files = dict(engine_files("engine-vector-bar", folder))
    links = {
        path.name: LinkedFile(str(path.absolute()), checksum(data)) for path, data in files.items()
    }
    plan = vector_bar_plan(links[MODEL])
    readings = simulated_readings(assess(plan, {links[MODEL]: engine_mesh()}))
    data, path = (
        b"# Simulated observations\n" + sheet_csv(observation_sheet(readings), plain=True),
        folder / "engine-observations.csv",
    )
    survey = Survey(
        settings=Settings(
            "Engine survey (simulated)", k=3.0, environment=plan.settings.environment
        ),
        instrument=plan.instruments[0],
        sources=(Source(name=path.name, file=LinkedFile(str(path.absolute()), checksum(data))),),
        plan=links[f"engine-vector-bar{SUFFIX}"],
    )
    document = folder / f"engine-survey{SUFFIX}"
    yield from ((document, encode_document(document, SURVEY, survey)), (path, data), *files.items())


def wing_join() -> Survey:
    """The targets are the paper's. Their σ, the interface and the requirements are made up."""

    def component(name: str, targets: list[str], base: str = "") -> Component:
        nominal, measured = (
            tuple(NamedPoint(target, TABLE_1[target][side]) for target in targets)
            for side in (0, 1)
        )
        corners = ((2000.0, -600.0), (11000.0, -600.0), (11000.0, 900.0), (2000.0, 900.0))
        interface = tuple(
            NamedPoint(f"Root {n}", (-2000.0, y, z)) for n, (y, z) in enumerate(corners, 1) if base
        )
        return Component(
            name=name,
            nominal=nominal,
            measured=measured,
            interface=interface,
            sigma=0.25,
            base=base,
        )

    front, rear, outboard = (-2000.0, 2000.0, 150.0), (-2000.0, 11000.0, 150.0), (1.0, 0.0, 0.0)
    return Survey(
        settings=Settings("Wing join (targets from Chen et al. 2013, table 1; limits made up)"),
        components=(
            component("Fuselage", ["P4", "P5", "P6"]),
            component("Wing", ["P1", "P2", "P3"], "Fuselage"),
        ),
        requirements=(
            Requirement(
                name="Front gap", component="Wing", point=front, mate=front, direction=outboard
            ),
            Requirement(
                name="Rear gap", component="Wing", point=rear, mate=rear, direction=outboard
            ),
            Requirement(name="Step", component="Wing", point=rear, mate=rear, low=-0.8, high=0.8),
            Requirement(
                name="Front pin",
                component="Wing",
                kind="concentricity",
                point=front,
                mate=front,
                direction=outboard,
                high=2.0,
            ),
            Requirement(
                name="Setting",
                component="Wing",
                kind="angle",
                line=(0.0, 1.0, 0.0),
                low_angle=math.radians(-0.01),
                high_angle=math.radians(0.01),
            ),
        ),
    )


def wing_join_files(folder: Path) -> Iterator[tuple[Path, bytes]]:
    document = folder / f"wing-join{SUFFIX}"
    yield document, encode_document(document, SURVEY, wing_join())
    for side, name in enumerate(("nominal", "measured")):
        rows = "".join(
            f"{target},{','.join(map(str, TABLE_1[target][side]))}\n"
            for target in ("P1", "P2", "P3")
        )
        yield (
            folder / f"wing-{name}.csv",
            f"# Chen et al. 2013, table 1\nname,x (mm),y (mm),z (mm)\n{rows}".encode(),
        )
