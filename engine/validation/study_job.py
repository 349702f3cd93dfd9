"""A CMM study, from its document to each U and its verdict. Each study has one source of error."""

import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from engine.cmm.propagation import LinearPropagation
from engine.formats.documents import CMM_STUDY, open_document
from engine.jobs.study import StudyResult, run_study
from engine.validation.case import Case, closed_form, figure_case, word_case
from engine.validation.independent import SIGMAS, sd_share
from engine.validation.inputs import scratch_folder, verdicts_on, write_document

TRIALS, K, POINTS = 20_000, 2.5, 12
_SPAN = 400.0  # mm, between the two bores
_ROUNDING = 1e-8  # mm: a trial's error is kept in single precision


def machine(**errors: Any) -> dict[str, Any]:
    """E₀,MPE = 2 + L/250 µm, in a volume of 900 × 700 × 600 mm."""
    return {"name": "CMM", "mpe_constant": 0.002, "mpe_slope": 4e-6, "errors": errors}


def circle(name: str, x: float = 0.0, **more: Any) -> dict[str, Any]:
    sizes = {"position": (x, 0, 0), "diameter": 20.0, "sampling": {"count": POINTS}}
    return {"name": name, "shape": "circle", **sizes, **more}


def write_study(folder: Path, noise: float = 0.0, tolerance: float = 1.0, **changes: Any) -> Path:
    """Two bores, with the size of one and the distance between them."""
    steady = {"cte": 0.0, "temperature_range": 0.0}
    content = {
        "settings": {"k": K, "trials": TRIALS, "seed": 1, "share": 10.0},
        "machine": machine(type="simple", sigma=noise),
        "probe": {},
        "temperature": {"part": steady, "scales": steady},
        "features": [circle("Bore"), circle("Far bore", _SPAN)],
        "characteristics": [
            {"name": "Size", "kind": "size", "feature": "Bore", "tolerance": tolerance},
            {"name": "Span", "kind": "distance", "feature": "Bore", "other": "Far bore"}
            | {"tolerance": 1.0},
        ],
    }
    return write_document(folder / "study.datumline", "cmm-study", content | changes)


def size_uncertainty(noise: float) -> float:
    """U of a least-squares diameter, from evenly spaced points: k·2σ/√n."""
    return K * 2 * noise / math.sqrt(POINTS)


def _studied(*arguments: Any, **changes: Any) -> StudyResult:
    with scratch_folder() as folder:
        return run_study(open_document(write_study(folder, *arguments, **changes), CMM_STUDY))


def _outcome_cases(
    title: str, source: str, result: StudyResult, name: str, u: float, bias: float = 0.0
) -> Iterator[Case]:
    """The mean of n trials has a standard error of u/√n, and their standard deviation u/√(2n).

    The second is that of normal errors: it is less for flat ones, and a fifth more for half-normal.
    """
    title, expanded = f"CMM, {title}:", K * u + abs(bias)
    for_bias, for_u = SIGMAS * u / math.sqrt(TRIALS) + _ROUNDING, sd_share(TRIALS) * u + _ROUNDING
    outcome = result.simulation.outcomes[name]
    yield figure_case(f"{title} bias (mm)", source, bias, outcome.bias, for_bias)
    check = next(check for check in result.checklist.checks if name in (check.item, check.name))
    within = K * for_u + for_bias
    yield figure_case(f"{title} U (mm, k = 2.5)", source, expanded, check.value, within)
    if linear := LinearPropagation(result.setup).outcomes().get(name):
        name = f"{title} U, linear (mm, k = 2.5)"
        yield figure_case(name, source, expanded, linear.expanded, _ROUNDING, 1e-4)


def study_noise() -> Iterator[Case]:
    """The machine's 3 µm and the probe's 4 µm make 5 µm."""
    u, probe = size_uncertainty(0.005) / K, {"repeatability": 0.004}
    source, result = closed_form("u = 2σ/√n"), _studied(0.003, probe=probe)
    yield from _outcome_cases("size with noise", source, result, "Size", u)
    yield from _outcome_cases("distance with noise", source, result, "Span", u)
    source, result = closed_form("Twice the tip radius's u"), _studied(probe={"tip": 0.001})
    yield from _outcome_cases("size with an uncertain tip", source, result, "Size", 0.002)
    source = closed_form("That U is 10 % inside or outside a tenth of the tolerance")
    for title, margin, verdict in (("capable", 1.1, "pass"), ("incapable", 0.9, "fail")):
        checklist = _studied(0.003, margin * 10 * K * u, probe=probe).checklist
        name = f"CMM, {title} size:"
        yield word_case(f"{name} its verdict", source, verdict, verdicts_on(checklist, "Size"))
        yield word_case(f"{name} the study's verdict", source, verdict, checklist.verdict)


def study_scale() -> Iterator[Case]:
    nodes = [(x, y, z, 2e-5 * x, 0, 0) for x, y, z in product((0, 900), (0, 700), (0, 600))]
    result = _studied(machine=machine(type="map", nodes=nodes, uncertainty=0, repeatability=0))
    source = closed_form("An X scale that reads 20 µm/m long")
    yield from _outcome_cases(
        "distance with a scale error", source, result, "Span", 0, 2e-5 * _SPAN
    )
    yield from _outcome_cases("size with a scale error", source, result, "Size", 0, 2e-5 * 20 / 2)


def study_mpe() -> Iterator[Case]:
    """Each machine just passes its length test, and in some the longest length on X is the worst.

    So the largest error of that length is its MPE, less what the test's own noise took.
    """
    length, noise = 810.0, 1e-5
    ends = [
        {"name": name, "shape": "point", "position": (x, 0, 0), "direction": (way, 0, 0)}
        for name, x, way in (("Start", 0, -1), ("End", length, 1))
    ]
    result = _studied(
        machine=machine(type="constraints", repeatability=noise),
        placement={"offset": (0, 0, 300)},
        features=ends,
        characteristics=[{"name": "Length", "kind": "width", "feature": "Start", "other": "End"}],
    )
    errors = result.simulation.outcomes["Length"].errors
    yield figure_case(
        "CMM that just meets its MPE: largest error of 810 mm (mm)",
        closed_form("E₀,MPE = A + L/K (ISO 10360-2)"),
        0.002 + 4e-6 * length,
        None if errors is None else np.abs(errors).max(),
        SIGMAS * 2 * noise,  # two points in the trial, and two in the test
    )


def study_temperature() -> Iterator[Case]:
    part = {"cte": 23e-6, "cte_range": 0.0, "temperature": 23.0, "temperature_range": 1.0}
    scales = {"cte": 8e-6, "cte_range": 0.0, "temperature": 21.0, "temperature_range": 2.0}
    u = _SPAN * math.hypot(23e-6 * 1.0, 8e-6 * 2.0) / math.sqrt(3)
    source = closed_form("L·(α·ΔT of the part − α·ΔT of the scales), each ΔT rectangular")
    for title, bias in (("compensated", 0.0), ("uncompensated", _SPAN * (23e-6 * 3 - 8e-6 * 1))):
        result = _studied(temperature={"is_compensated": not bias, "part": part, "scales": scales})
        yield from _outcome_cases(f"warm distance, {title}", source, result, "Span", u, bias)


def study_form() -> Iterator[Case]:
    lobes = {"type": "lobes", "order": POINTS, "amplitude": 0.004}
    result = _studied(features=[circle("Bore", form=lobes), circle("Far bore", _SPAN)])
    source = closed_form("Each point meets the same phase, so the size is out by 2A·cos φ")
    title = "size with as many lobes as points"
    yield from _outcome_cases(title, source, result, "Size", 2 * 0.004 / math.sqrt(2))

    # Three points on a line and their minimum zone: |z₂ − (z₁ + z₃)/2|, which is half-normal.
    edge = {"name": "Edge", "shape": "line", "direction": (1, 0, 0), "across": (0, 0, 1)}
    result = _studied(
        0.002,
        features=[edge | {"length": 100.0, "sampling": {"count": 3}}],
        characteristics=[{"name": "Form", "kind": "straightness", "feature": "Edge"}],
    )
    scale, source = 0.002 * math.sqrt(1.5), closed_form("|z₂ − (z₁ + z₃)/2| is half-normal")
    mean, u = scale * math.sqrt(2 / math.pi), scale * math.sqrt(1 - 2 / math.pi)
    yield from _outcome_cases("straightness of three noisy points", source, result, "Form", u, mean)


GROUPS = (study_noise, study_scale, study_mpe, study_temperature, study_form)
