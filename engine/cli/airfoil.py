"""Give the chord, thickness, edge radii and camber of sections, with no nominal."""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.airfoil.compensation import needs_lean, under_setup
from engine.airfoil.scan.excess import STEEPEST, greatest_excess
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.setup import MeasuringSetup
from engine.cli import console
from engine.cli.section_options import add_section_options, section_options
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.formats.files import list_files
from engine.formats.reading import read_sections
from engine.reports.render.pages import Grid

if TYPE_CHECKING:
    from engine.airfoil.dimensions.measurement import Dimensions

_MEASURES = ("chord", "max_thickness", "max_thickness_at", "le_radius", "te_radius", "max_camber")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="sections, models, or folders")
    parser.add_argument(
        "--leading-edge",
        choices=("min_x", "max_x", "min_y", "max_y"),
        default="min_x",
        help="which end of the chord is upstream (default min_x)",
    )
    parser.add_argument(
        "--thickness-at",
        type=console.positive,
        action="append",
        default=[],
        metavar="MM",
        help="also give the thickness this far from each edge; it can be repeated",
    )
    add_section_options(parser)


def run(call: argparse.Namespace) -> int:
    files = list_files(map(Path, call.files)).files
    if not files:
        raise InputError(f"there are no sections directly in {', '.join(call.files)}")
    setup = MeasuringSetup()
    if call.machine:
        from engine.jobs.measuring import machine_named, with_machine

        setup = with_machine(Criteria(), machine_named(call.machine)).setup
    entries: list[dict[str, Any]] = []
    with console.progress_bar("Measuring") as watch:
        for done, path in enumerate(files):
            watch.step(done, len(files))
            entries += _entries(path, call, setup)
    errors = [entry["error"] for entry in entries if "error" in entry]
    basis = f"Each U includes the errors of {setup.machine}: {setup.error_words}."
    basis = f"{setup.assumption} Name yours with --machine." if setup.is_assumed else basis
    if call.json:
        console.print_json({"sections": entries, "setup": basis})
    else:
        _print([entry for entry in entries if "error" not in entry], basis)
    for error in errors:
        console.complain(error)
    return console.UNUSABLE if errors else console.PASSED


def _entries(
    path: Path, call: argparse.Namespace, setup: MeasuringSetup
) -> Iterator[dict[str, Any]]:
    from engine.airfoil.dimensions.measurement import measure_section
    from engine.airfoil.dimensions.systematic import as_measured
    from engine.reports.blades.dimension_findings import section_notes

    try:
        with faults_as_errors(path):
            file = read_sections(path, section_options(call))
    except InputError as error:
        yield {"file": str(path), "error": console.explained(error.at(path))}
        return
    assumed = [] if file.unit_stated else [f"It states no unit, and was read as {file.unit}."]
    first: dict[str | None, float] = {}  # the stagger of each blade's first section
    for given in file.sections:
        entry = {"file": str(path), "blade": given.blade, "section": given.name}
        try:
            with faults_as_errors():
                section = under_setup(given, setup.probe_radius)
                excess = greatest_excess(section, None)
                dimensions = measure_section(section.points, call.leading_edge)
                dimensions = as_measured(dimensions, setup, excess)
                figures, remarks = (
                    _figures(dimensions, call.thickness_at),
                    section_notes(dimensions),
                )
        except InputError as error:
            placed = InputError(
                f"section {given.name}: {error.cause}", path, given.line, error.option
            )
            yield entry | {"error": console.explained(placed)}
            continue
        twist = dimensions.stagger.value - first.setdefault(section.blade, dimensions.stagger.value)
        yield {
            **entry,
            "points": len(section.points),
            **figures,
            "twist": math.remainder(twist, math.tau),
            "notes": [*assumed, *file.notes, *section.notes, *remarks, *_doubts(section)],
        }


def _doubts(section: Section) -> Iterator[str]:
    if needs_lean(section) and section.greatest_lean is None:
        yield (
            "The blade's lean is not known, and could make these sizes too large: U allows for "
            f"{math.degrees(STEEPEST):.0f}°. Export i, j and k, or give --greatest-lean."
        )


def _figures(dimensions: "Dimensions", distances: list[float]) -> dict[str, Any]:
    from engine.geometry.curves import as_points, centroid

    measures = {name: getattr(dimensions, name) for name in (*_MEASURES, "stagger")}
    places = {"leading_edge": dimensions.leading_edge, "trailing_edge": dimensions.trailing_edge}
    places["centroid"] = centroid(dimensions.outline)

    def thickness(distance: float, from_trailing: bool) -> float | None:
        measure = dimensions.thickness(distance, from_trailing)
        return measure.value if measure else None

    return {
        **{name: measure.value if measure else None for name, measure in measures.items()},
        "u": {name: measure.sigma if measure else None for name, measure in measures.items()},
        **{name: [point.real, point.imag] for name, point in places.items()},
        "thickness": [
            {"distance": d, "leading": thickness(d, False), "trailing": thickness(d, True)}
            for d in distances
        ],
        "camber_line": as_points(dimensions.camber_line).tolist(),
    }


def _print(entries: list[dict[str, Any]], basis: str) -> None:
    def cells(entry: dict[str, Any]) -> list[str]:
        lengths = [entry[name] for name in _MEASURES]
        lengths += [place[end] for place in entry["thickness"] for end in ("leading", "trailing")]
        return [
            Path(entry["file"]).name,
            " ".join(filter(None, (entry["blade"], entry["section"]))),
            *(f"{math.degrees(entry[name]):.2f}°" for name in ("stagger", "twist")),
            *("–" if value is None else f"{value:.5g}" for value in lengths),
        ]

    if entries:
        header = [
            "File",
            "Section",
            "Stagger",
            "Twist",
            "Chord",
            "Max. thickness",
            "at",
            "LE radius",
        ]
        header += ["TE radius", "Camber"]
        header += [
            f"{place['distance']:g} from {end}"
            for place in entries[0]["thickness"]
            for end in ("LE", "TE")
        ]
        console.say("Lengths are in mm. A blunt or open edge has no radius.")
        console.print_grid(Grid(tuple(header), [*map(cells, entries)]))
        chord, thickness = (
            2 * max(entry["u"][name] for entry in entries) for name in _MEASURES[:2]
        )
        console.say(
            f"U (k = 2) is at most {chord:.2g} on a chord, and {thickness:.2g} on a thickness."
        )
        console.say(basis)
    notes = (f"{Path(entry['file']).name}: {note}" for entry in entries for note in entry["notes"])
    for note in dict.fromkeys(notes):
        console.say(note)
