"""A survey, from files of observations to coordinates, poses and verdicts."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.formats.documents import SURVEY, open_document
from engine.jobs.survey import align_files, evaluate
from engine.tracker.survey.evaluated import Evaluated
from engine.validation.case import Case, cases, closed_form, figure_case, solver, word_case
from engine.validation.independent import (
    SIGMAS,
    Bundle,
    best_fit,
    bundle_adjustment,
    normal_cdf,
    polar,
    rotation,
)
from engine.validation.inputs import (
    link_to,
    scratch_folder,
    verdicts_on,
    write_document,
    write_table,
)
from engine.validation.plan_job import ARM, CENTRE, TARGETS, K, write_plan

_NAMES = [*TARGETS, "Key"]
_NOMINAL = np.array([*TARGETS.values(), CENTRE + ARM])
# Each station's position and rotation vector. None is level.
_POSES = np.array(
    [
        (0, 0, 1000, 0.004, -0.002, 0.3),
        (4500, 4000, 1600, -0.003, 0.005, 2.1),
        (8000, -2500, 700, 0.002, 0.003, -1.2),
    ]
)
_SIGMAS = np.array([5e-6, 5e-6, 0.01])  # of azimuth and zenith angle in radians, and distance in mm
_SCIPY = solver("A dense bundle adjustment with SciPy's least_squares")
# Both solvers find the same minimum, so they may differ only by where they stop: σ / 1000.
_CONVERGED = 1e-5  # mm


def observations(key_shift: float = 0.0, noise: float = 1.0) -> Floats:
    """(stations, points, 3), simulated. The key point is `key_shift` above its nominal."""
    points = _NOMINAL.copy()
    points[-1, 2] += key_shift
    exact = np.array([polar(pose, points) for pose in _POSES])
    return np.asarray(np.random.default_rng(12).normal(exact, noise * _SIGMAS))


def write_observations(folder: Path, observed: Floats) -> Path:
    rows = [
        (f"S{station}", name, math.degrees(azimuth) % 360, math.degrees(zenith), distance)
        for station, readings in enumerate(observed, 1)
        for name, (azimuth, zenith, distance) in zip(_NAMES, readings, strict=True)
    ]
    header = "station,target,azimuth (deg),zenith (deg),distance (mm)"
    return write_table(folder / "observations.csv", header, rows)


def _named(points: Floats) -> list[dict[str, Any]]:
    return [{"name": name, "position": point} for name, point in zip(_NAMES, points, strict=False)]


def _evaluated(folder: Path, content: Mapping[str, Any]) -> Evaluated:
    path = write_document(folder / "survey.datumline", "survey", content)
    return evaluate(open_document(path, SURVEY))


def _surveyed(observed: Floats, has_plan: bool = False) -> Evaluated:
    """With a plan, its datum targets alone are the control, since the key point may have moved."""
    sigmas = {"sigma_angle": _SIGMAS[0], "sigma_distance": _SIGMAS[2]}
    with scratch_folder() as folder:
        content = {
            "settings": {"frame": "control", **sigmas},
            "sources": [{"name": "File", "file": link_to(write_observations(folder, observed))}],
            "control": _named(_NOMINAL[:-1] if has_plan else _NOMINAL),
            "plan": link_to(write_plan(folder)) if has_plan else None,
        }
        return _evaluated(folder, content)


def _against(title: str, result: Evaluated, bundle: Bundle) -> Iterator[Case]:
    adjusted = result.adjusted
    if adjusted is None:
        raise ValueError(" ".join(problem.words for problem in result.problems))
    order = [adjusted.names.index(name) for name in _NAMES]
    worst = np.abs(adjusted.points[order] - bundle.points).max()
    yield figure_case(f"{title}: worst coordinate's error (mm)", _SCIPY, 0, worst, _CONVERGED)
    yield figure_case(f"{title}: s0", _SCIPY, bundle.s0, adjusted.s0, 1e-5)
    yield figure_case(f"{title}: redundancy", _SCIPY, bundle.dof, adjusted.redundancy)
    # The second solver's Jacobian is by differences, which are good to about a part in 100,000.
    names = [f"{title}: σ of the key point in {axis} (mm)" for axis in "xyz"]
    sigmas = np.sqrt(adjusted.covariances[order[-1]].diagonal())
    yield from cases(_SCIPY, names, np.sqrt(bundle.covariance.diagonal()[-3:]), sigmas, share=1e-4)
    error = np.abs(adjusted.covariance(_NAMES) - bundle.covariance).max() / bundle.covariance.max()
    yield figure_case(f"{title}: worst relative error of any covariance", _SCIPY, 0, error, 1e-4)


def survey_adjustment() -> Iterator[Case]:
    observed = observations()
    result = _surveyed(observed)
    yield from _against("Survey", result, bundle_adjustment(observed, _SIGMAS, _POSES, _NOMINAL))
    source = closed_form("Noise as stated, or three times that")
    yield word_case("Survey: its verdict", source, "pass", result.checklist.verdict)
    noisy = _surveyed(observations(noise=3.0)).checklist
    yield word_case("Survey noisier than stated: its verdict", source, "review", noisy.verdict)


def survey_blunder() -> Iterator[Case]:
    observed, title = observations(), "Survey with a blunder"
    observed[1, 4, 2] += 25 * _SIGMAS[2]
    result, source = _surveyed(observed), closed_form("One distance was made 25 σ too long")
    outliers = result.adjusted.outliers if result.adjusted else []
    named = ", ".join(f"{outlier.target} from {outlier.station}" for outlier in outliers)
    yield word_case(f"{title}: what is left out", source, "T5 from S2", named or "nothing")
    yield word_case(f"{title}: its verdict", source, "review", result.checklist.verdict)
    observed[1, 4] = np.nan
    yield from _against(title, result, bundle_adjustment(observed, _SIGMAS, _POSES, _NOMINAL))


def survey_key_point() -> Iterator[Case]:
    """Its tolerance is ±1 mm, and its U about 0.06 mm."""
    source = closed_form("The key point was moved by this much")
    for shift, verdict in ((0.5, "pass"), (1.0, "review"), (5.0, "fail")):
        observed, title = observations(shift), f"Survey, key point {shift:g} mm out in ±1 mm:"
        result = _surveyed(observed, has_plan=True)
        checklist = result.checklist
        yield word_case(f"{title} its verdict", source, verdict, verdicts_on(checklist, "Key"))
        yield word_case(f"{title} the survey's verdict", source, verdict, checklist.verdict)
    bundle = bundle_adjustment(observed, _SIGMAS, _POSES, _NOMINAL)

    def deviation(points: Floats) -> Floats:
        turn, shift = best_fit(points[:-1], _NOMINAL[:-1])
        return np.asarray(turn @ points[-1] + shift - _NOMINAL[-1])

    steps = 1e-3 * np.eye(_NOMINAL.size).reshape(-1, *_NOMINAL.shape)
    jacobian = np.array(
        [deviation(bundle.points + s) - deviation(bundle.points - s) for s in steps]
    )
    expanded = K * math.sqrt(np.trace(jacobian.T @ bundle.covariance @ jacobian)) / 2e-3
    names, (key,) = [f"{title} deviation in {axis} (mm)" for axis in "xyz"], result.keys
    yield from cases(_SCIPY, names, deviation(bundle.points), key.deviation, _CONVERGED)
    yield figure_case(f"{title} U (mm, k = 3)", _SCIPY, expanded, key.achieved, share=1e-3)


def survey_pose() -> Iterator[Case]:
    nominal, sigma = _NOMINAL[:-1] - CENTRE, 0.05
    noise = np.random.default_rng(3).normal(0, sigma, nominal.shape)
    measured = nominal @ rotation((0.4, -0.7, 1.1)).T + (7000, -8300, 2800) + noise
    with scratch_folder() as folder:
        paths = [
            write_table(
                folder / name, "name,x,y,z", [(n, *p) for n, p in zip(TARGETS, points, strict=True)]
            )
            for name, points in (("nominal.csv", nominal), ("measured.csv", measured))
        ]
        result = align_files(paths[0], paths[1], sigma)
    (turn, shift), pose = best_fit(nominal, measured), result.alignment.pose
    source, error = solver("SciPy's align_vectors"), np.abs(pose.matrix[:3, :3] - turn).max()
    names = [f"Pose: shift in {axis} (mm)" for axis in "xyz"]
    yield from cases(source, names, shift, pose.matrix[:3, 3], 1e-7)
    yield figure_case("Pose: worst error of the rotation matrix", source, 0, error, 1e-10)
    source, spread = closed_form("σ / √n at the centroid"), math.sqrt(pose.covariance[3, 3])
    yield figure_case("Pose: σ of the shift (mm)", source, sigma / 8**0.5, spread, share=1e-6)
    yield word_case("Pose: its verdict", source, "pass", result.checklist.verdict)


def survey_alignment() -> Iterator[Case]:
    """A gap in z of ±0.5 mm, at 3 m along x from the centroid of the component's targets."""
    nominal, sigma, lever = _NOMINAL[:-1] - CENTRE, 0.05, 3000.0
    u = sigma * math.sqrt(1 / len(nominal) + lever**2 / (nominal[:, [0, 2]] ** 2).sum())
    source = closed_form("u² = σ²(1/n + x²/Iyy), and a normal error")
    for gap, verdict in ((0.2, "pass"), (0.47, "review"), (0.7, "fail")):
        measured = _named(nominal + CENTRE + (0, 0, gap))
        component = {"name": "Wing", "nominal": _named(nominal), "measured": measured}
        places = {"point": (lever, 0, 0), "mate": np.add(CENTRE, (lever, 0, 0))}
        content = {
            "components": [component | {"sigma": sigma}],
            "requirements": [
                {"name": "Gap", "component": "Wing", "low": -0.5, "high": 0.5, **places}
            ],
        }
        with scratch_folder() as folder:
            result = _evaluated(folder, content)
        title, (judged,) = f"Alignment, gap of {gap} mm in ±0.5 mm:", result.alignments[0].judged
        chance = normal_cdf((0.5 - gap) / u) - normal_cdf((-0.5 - gap) / u)
        # It is the share of 100,000 draws, so it is binomial; the last term is one draw.
        within = SIGMAS * math.sqrt(chance * (1 - chance) / 100_000) + 1e-5
        yield figure_case(f"{title} value (mm)", source, gap, judged.value, 1e-7)
        yield figure_case(f"{title} σ (mm)", source, u, judged.sigma, share=1e-6)
        yield figure_case(f"{title} probability", source, chance, judged.probability, within)
        yield word_case(f"{title} the survey's verdict", source, verdict, result.checklist.verdict)


GROUPS = (survey_adjustment, survey_blunder, survey_key_point, survey_pose, survey_alignment)
