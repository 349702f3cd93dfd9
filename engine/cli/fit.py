"""Fit a shape to the points in each file."""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from engine.cli import console
from engine.errors import InputError
from engine.faults import faults_as_errors
from engine.formats.feature_points import read_feature_points
from engine.geometry.fitting import METHOD_NAMES, METHODS, fit_points
from engine.source import assumed_unit_words


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shape", choices=[shape for shape in METHODS if shape != "point"])
    parser.add_argument("files", nargs="+", metavar="FILE")
    methods = "; ".join(f"{method}, {name}" for method, name in METHOD_NAMES.items())
    parser.add_argument("--method", choices=METHOD_NAMES, default="ls", help=methods)
    parser.add_argument(
        "--probe-radius", type=float, default=0.0, metavar="MM", help="the points are ball centres"
    )
    parser.add_argument(
        "--side", choices=("hole", "boss"), help="of a round feature, for --probe-radius"
    )
    parser.add_argument(
        "--outward", type=float, nargs=3, metavar=("X", "Y", "Z"), help="a plane's side of air"
    )
    parser.add_argument(
        "--axis",
        type=float,
        nargs=3,
        metavar=("X", "Y", "Z"),
        help="roughly, where several fit alike",
    )
    console.add_reading_options(parser)


def run(call: argparse.Namespace) -> int:
    if call.method not in METHODS[call.shape]:
        raise InputError(f"a {call.shape} has no {METHOD_NAMES[call.method]} fit")
    if not 0 <= call.probe_radius < math.inf or (
        call.outward and not 0 < math.hypot(*call.outward) < math.inf
    ):
        raise InputError("--probe-radius must be a length, and --outward a direction")
    if call.probe_radius and call.shape not in ("plane", "line") and not call.side:
        raise InputError("--probe-radius needs --side hole or --side boss")
    fits = [_fit(call, name) for name in call.files]
    if call.json:
        console.print_json({"shape": call.shape, "method": call.method, "fits": fits})
    for entry in fits:
        if "error" in entry:
            console.complain(entry["error"])
        elif not call.json:
            console.say(
                f"{entry['file']}: {call.shape} by {METHOD_NAMES[call.method]}, "
                f"{entry['points']} points"
            )
            for key, unit in {
                "point": "mm",
                "direction": "",
                "diameter": "mm",
                "angle": "°",
                "form": "mm",
            }.items():
                if key in entry:
                    values = np.atleast_1d(
                        math.degrees(entry[key]) if key == "angle" else entry[key]
                    )
                    shown = ", ".join(f"{round(value, 7) + 0.0:.7f}" for value in values)
                    console.say(f"  {key:10}{shown} {unit}")
            for note in entry["notes"]:
                console.say(f"  {note}")
    return console.UNUSABLE if any("error" in entry for entry in fits) else console.PASSED


def _fit(call: argparse.Namespace, name: str) -> dict[str, Any]:
    radius = call.probe_radius * (-1 if call.side == "boss" else 1)
    try:
        with faults_as_errors():
            options = replace(console.reading_options(call), probe_radius=call.probe_radius)
            outward, axis = (np.array(way) if way else None for way in (call.outward, call.axis))
            file = read_feature_points(Path(name), call.shape, options, axis)
            fit = fit_points(call.shape, file.points, call.method, radius, outward, axis)
    except InputError as error:
        return {"file": name, "error": console.explained(error.at(Path(name)))}
    figures = {
        key: getattr(fit, key) for key in ("point", "direction", "diameter", "angle", "form")
    }
    given = {key: np.asarray(value).tolist() for key, value in figures.items() if value is not None}
    notes = [*file.notes, *fit.notes]
    if not (file.unit_stated or options.has_unit):
        notes.append(assumed_unit_words([file.path.name], file.unit))
    return {"file": name, **given, "points": len(file.points), "notes": notes}
