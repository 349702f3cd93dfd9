"""Running every case, and the report for a quality department."""

import math
import platform
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from importlib import metadata

from engine import __version__
from engine.reports.render.finding import Finding, note_grid
from engine.reports.render.pages import Grid, verdict_cell
from engine.reports.render.words import counted
from engine.uncertainty.verdict import Verdict
from engine.validation import blades, budgets, cmm, geometry, tracker
from engine.validation.case import Case
from engine.work import UNWATCHED, Watch

TITLE = "Validation report"
GROUPS: tuple[Callable[[], Iterator[Case]], ...] = (
    geometry.exact_fits,
    geometry.models,
    tracker.tooling_factors,
    tracker.engine_budget,
    tracker.wing_alignment,
    cmm.lobed_circle,
    cmm.artefact_holes,
    cmm.datum_form,
    budgets.length_budgets,
    budgets.end_gauge,
    budgets.guard_bands,
    blades.ellipse_curvature,
    blades.naca_0012,
    blades.simulated_verdicts,
)
NOT_COVERED = (
    "Hole 3B of Lobato 2011 is a known miss, and is not among the cases: its position's U "
    "is 0.051 mm "
    "here, and 0.057 mm in the thesis.",
    "These cases check the arithmetic. They do not show that your limits, machines or instruments "
    "are described rightly.",
)
LIBRARIES = ("numpy", "scipy", "msgspec", "trimesh", "embreex", "cascadio", "python-calamine")


def validate(watch: Watch = UNWATCHED) -> list[Case]:
    found: list[Case] = []
    for done, group in enumerate(GROUPS):
        watch.step(done, len(GROUPS))
        try:
            for case in group():
                found.append(case)
        except Exception as error:  # a broken copy may fail in any way, and must still be reported
            name = f"{group.__name__.replace('_', ' ').capitalize()} stopped: {error!r}"
            found.append(Case(name, "This copy of the program", 0, math.nan, 0))
    return found


def versions() -> dict[str, str]:
    def installed(name: str) -> str:
        try:
            return metadata.version(name)
        except metadata.PackageNotFoundError:
            return "not known"

    return {
        "Datumline": __version__,
        "System": platform.platform(),
        "Python": platform.python_version(),
        "SQLite": sqlite3.sqlite_version,
        **{name: installed(name) for name in LIBRARIES},
    }


def validation_finding(found: Sequence[Case]) -> Finding:
    failed = sum(not case.passed for case in found)
    rows = [
        (
            verdict_cell(Verdict.PASS if case.passed else Verdict.FAIL),
            *(
                case.name,
                f"{case.expected:.9g}",
                f"{case.obtained:.9g}",
                f"{case.tolerance:.3g}",
                case.source,
            ),
        )
        for case in sorted(found, key=lambda case: case.passed)
    ]
    header = "Outcome", "Case", "Expected", "Obtained", "Tolerance ±", "Source"
    return Finding(
        f"{failed} of {counted(len(found), 'case')} fail"
        if failed
        else f"All {len(found)} cases pass",
        "Do not sentence parts with this copy."
        if failed
        else "Each was recomputed just now, by this copy.",
        Verdict.FAIL if failed else Verdict.PASS,
        {
            "Cases": Grid(header, rows),
            "Versions": Grid(("Item", "Version"), list(versions().items())),
            "Not covered": note_grid(NOT_COVERED),
        },
    )
