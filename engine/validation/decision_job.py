"""Measured parts, from files of values or of raw points to each part's verdict."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from msgspec.structs import replace

from engine.arrays import Floats
from engine.formats.documents import CMM_STUDY, open_document
from engine.jobs.study import DecisionResult, decide_batch, decide_files
from engine.validation.case import Case, closed_form, figure_case, word_case
from engine.validation.independent import normal_cdf
from engine.validation.inputs import scratch_folder, verdicts_on, write_table
from engine.validation.part_files import written_limits
from engine.validation.study_job import circle, size_uncertainty, write_study

_NOISE, _BALL = 0.005, 1.5  # mm: of a point, and the probe's radius
_EXACT = 1e-7  # mm
# How far each part's size is outside 20 ± 0.05 mm, in U; and its verdict by guard band and by 95 %.
# With k = 2.5, 95 % needs 0.66 U.
_SIZES = (
    (-1.2, "pass", "pass"),
    (-0.8, "review", "pass"),
    (-0.5, "review", "review"),
    (0.5, "review", "review"),
    (0.8, "review", "fail"),
    (1.2, "fail", "fail"),
)


def decided_values() -> Iterator[Case]:
    expanded = size_uncertainty(_NOISE)
    parts = {
        f"{abs(excess)} U {'outside' if excess > 0 else 'inside'} the {limit} limit": (
            20 + sign * (0.05 + excess * expanded),
            excess,
            verdicts,
        )
        for (limit, sign), (excess, *verdicts) in product((("upper", 1), ("lower", -1)), _SIZES)
    }
    with scratch_folder() as folder:
        study = open_document(write_study(folder, _NOISE, 0.1), CMM_STUDY)
        rows = [(part, size / 25.4, 400 / 25.4) for part, (size, _, _) in parts.items()]
        path = write_table(folder / "values.csv", "part,Size (in),Span (in)", rows)
        by_band = decide_files(study, [path])
    stated = replace(by_band.batch, rule="probability", source="stated", stated=expanded, k=2.5)
    by_chance = decide_batch(study, stated)
    source = closed_form("ISO 14253-1, with U = k·2σ/√n; the values are in inches")
    sizes = next(row for row in by_chance.decided if row.row.name == "Size")
    for (part, (_, excess, verdicts)), decision in zip(parts.items(), sizes.decisions, strict=True):
        for rule, result, verdict in zip(
            ("guard band", "probability"), (by_band, by_chance), verdicts, strict=True
        ):
            name = f"Size {part}: its verdict by {rule}"
            yield word_case(name, source, verdict, verdicts_on(result.checklist, part))
        name, chance = f"Size {part}: probability of conformance", normal_cdf(-2.5 * excess)
        yield figure_case(name, source, chance, decision.probability, 1e-6)
    yield word_case(
        "Measured sizes: the batch's verdict", source, "fail", by_band.checklist.verdict
    )


def _ring(x: float, radius: float, form: float) -> Floats:
    """Points whose minimum zone is exactly `form` wide, and whose mean radius is `radius`.

    Four touch the zone, outside and inside in turn, which makes it the least. The rest lean to one
    side, which draws the least-squares centre away and so widens its zone.
    """
    angles = np.arange(24) * np.pi / 12
    heights = 0.4 * form * np.sign(np.cos(angles))
    heights[::6] = np.array([1, -1, 1, -1]) * form / 2
    radii = radius + heights
    return np.column_stack([x + radii * np.cos(angles), radii * np.sin(angles), 0 * angles])


def _face(form: float) -> Floats:
    """The same for a plane: its corners are high and low in turn, and the rest lean along x."""
    x, y = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-1, 1, 5)] * 2))
    heights = form * np.where(np.abs(x * y) == 1, x * y / 2, 0.4 * np.sign(x))
    return np.column_stack([40 * x, 40 * y, 10 + heights + _BALL])


def _value(result: DecisionResult, part: str, name: str) -> float | None:
    check = result.checklist.find(part, name)
    return check.value if check else None


def decided_points() -> Iterator[Case]:
    """The points are the centres of a ball, which is inside a bore and outside a pin."""
    face = {"name": "Face", "shape": "plane", "position": (0, 0, 10), "length": 80, "width": 80}
    maximum = {"modifier": "maximum", "size_tolerance": 0.05}
    characteristics = [
        {"name": "Bore size", "kind": "size", "feature": "Bore", "tolerance": 0.1},
        {"name": "Pin size", "kind": "size", "feature": "Pin", "tolerance": 0.1},
        {"name": "Position", "kind": "position", "feature": "Bore", "tolerance": 0.1, **maximum},
        {"name": "Roundness", "kind": "roundness", "feature": "Ring", "tolerance": 0.02},
        {"name": "Flatness", "kind": "flatness", "feature": "Face", "tolerance": 0.02},
    ]
    names = [str(characteristic["name"]) for characteristic in characteristics]
    # The values of those five, and the one that fails. A bore of 20.03 earns a bonus of 0.08.
    parts = {
        "Good": ((20.03, 19.98, 0.16, 0.016, 0.016), ""),
        "Large pin": ((20.03, 20.07, 0.16, 0.016, 0.016), "Pin size"),
        "Small bonus": ((19.97, 19.98, 0.16, 0.016, 0.016), "Position"),
        "Out of round": ((20.03, 19.98, 0.16, 0.024, 0.016), "Roundness"),
        "Not flat": ((20.03, 19.98, 0.16, 0.016, 0.024), "Flatness"),
    }
    rows = [
        (part, feature, *point, _BALL)
        for part, ((bore, pin, position, roundness, flatness), _) in parts.items()
        for feature, points in (
            ("Bore", _ring(position / 2, bore / 2 - _BALL, 0)),
            ("Pin", _ring(60, pin / 2 + _BALL, 0)),
            ("Ring", _ring(120, 10 - _BALL, roundness)),
            ("Face", _face(flatness)),
        )
        for point in points
    ]
    with scratch_folder() as folder:
        document = write_study(
            folder,
            0.0002,
            settings={"trials": 2000},
            features=[circle("Bore"), circle("Pin", 60, side="boss"), circle("Ring", 120), face],
            characteristics=characteristics,
        )
        path = write_table(folder / "points.csv", "part,feature,x,y,z,probe radius", rows)
        result = decide_files(open_document(document, CMM_STUDY), [path])
    source = closed_form("Points made by formula, with a known size, place and minimum zone")
    for name, expected in zip(names, parts["Good"][0], strict=True):
        obtained = _value(result, "Good", name)
        yield figure_case(f"Raw points: {name.lower()} (mm)", source, expected, obtained, _EXACT)
    for part, (_, failing) in parts.items():
        checks = result.checklist.by_item[part].checks
        against = [f"{check.name} {check.verdict}" for check in checks if check.verdict != "pass"]
        yield word_case(
            f"Raw points of the part “{part}”: what does not pass",
            source,
            f"{failing} fail" if failing else "nothing",
            ", ".join(against) or "nothing",
        )


GROUPS = (decided_values, decided_points, written_limits)
