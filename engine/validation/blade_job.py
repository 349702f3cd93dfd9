"""Blades, from files of sections given by formula to verdicts, and through the record."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from engine.airfoil.batch import Batch
from engine.airfoil.record.identity import Labels, identify
from engine.airfoil.record.reading import Query, reopen, search
from engine.airfoil.record.writing import record_batch
from engine.arrays import Floats
from engine.formats.documents import BLADE_STANDARD, open_document
from engine.jobs.sentence import sentence_files
from engine.source import ReadOptions
from engine.validation.aerofoil import FormulaSection
from engine.validation.case import Case, closed_form, figure_case, word_case
from engine.validation.independent import SIGMAS, rotation
from engine.validation.inputs import link_to, scratch_folder, write_document, write_table

NOMINAL = FormulaSection()
BLUNT = NOMINAL._replace(exponent=4.0)
_SHARP, _POINTED = NOMINAL._replace(nose=2.8), NOMINAL._replace(exponent=1.4)
_THIN_ALLOWED = {"thickness": 20.0}  # a longer nose is thinner at the window's end, by up to 18 %
_FINE = 0.004  # mm between points: chords this short are within 0.02 µm of the nose
# A spline through chords, with its knots 0.02 h apart, is within 0.3 % of an ellipse's curvature.
_CURVATURE = 0.003
_FORMULA = closed_form("A section given by formula")
_BANDS = closed_form("The formula's curvature, against the bands and rules of Lobato 2011")


def write_section(path: Path, points: Floats, unit: str = "mm") -> Path:
    scaled = points / {"mm": 1.0, "in": 25.4}[unit]
    return write_table(path, f"section,x ({unit}),y ({unit})", [("AA", *point) for point in scaled])


def posed(points: Floats) -> Floats:
    """A scan is not in the nominal's frame."""
    return np.asarray(points @ rotation((0, 0, 0.6))[:2, :2].T + (12.0, -7.0))


def write_standard(folder: Path, **criteria: Any) -> Path:
    nominal = write_section(folder / "nominal.csv", NOMINAL.points(_FINE))
    content = {"name": "Validation", "nominal": link_to(nominal), "criteria": criteria}
    return write_document(folder / "standard.datumline", "blade-standard", content)


def sentenced(
    scans: Mapping[str, Floats], unit: str = "mm", ball: float = 0.0, **criteria: Any
) -> Batch:
    with scratch_folder() as folder:
        standard = open_document(write_standard(folder, **criteria), BLADE_STANDARD)
        paths = [
            write_section(folder / f"{name}.csv", posed(points), unit)
            for name, points in scans.items()
        ]
        return sentence_files(paths, standard, options=ReadOptions(probe_radius=ball))


def _verdict_case(batch: Batch, blade: str, source: str, verdict: str) -> Case:
    return word_case(f"Blade “{blade}”: its verdict", source, verdict, batch.blades.get(blade))


def _peak_case(batch: Batch, blade: str, section: FormulaSection, within: float = 0.0) -> Case:
    figures, expected = batch.by_blade[blade][0].figures, section.peak(NOMINAL.half_thickness)
    name, peak = f"Blade “{blade}”: peak curvature × h", figures.peak if figures else None
    return figure_case(name, _FORMULA, expected, peak, within, _CURVATURE)


def _dimension(batch: Batch, blade: str, name: str) -> float | None:
    dimensions = batch.by_blade[blade][0].dimensions
    return next((dimension.value for dimension in dimensions if dimension.name == name), None)


def blade_curvature() -> Iterator[Case]:
    """By formula the nominal's peak is 2.00, so the upper band is at 1.1 × 2.00 + 0.6 = 2.80.

    The sharp nose's peak is 2.83, and it breaks no rule. That of the nearly sharp one is 2.78.
    """
    sections = {
        "as designed": (NOMINAL, "pass"),
        "nearly too sharp": (NOMINAL._replace(nose=2.6), "pass"),
        "sharp": (_SHARP, "fail"),
        "blunt": (BLUNT, "fail"),
        "pointed": (_POINTED, "fail"),
    }
    exact = {name: section.points(_FINE) for name, (section, _) in sections.items()}
    batch = sentenced(exact, damage=_THIN_ALLOWED)
    for name, (section, verdict) in sections.items():
        yield _verdict_case(batch, name, _BANDS, verdict)
        if section.exponent == 2:
            yield _peak_case(batch, name, section)
    yield word_case("Blades: the batch's verdict", _BANDS, "fail", batch.checklist.verdict)

    side = {"delta": 1.0, "psi_y": 0.0}
    band = {"pressure": side, "suction": side}
    off = {"applied": False, "upper": band, "lower": band}
    scans = {"sharp, by rules alone": _SHARP, "blunt, by rules alone": BLUNT}
    batch = sentenced(
        {name: section.points(_FINE) for name, section in scans.items()},
        cvnal_bands=off,
        cvntp_bands=off,
        damage=_THIN_ALLOWED,
    )
    for name, verdict in zip(scans, ("pass", "fail"), strict=True):
        yield _verdict_case(batch, name, _BANDS, verdict)


def blade_dimensions() -> Iterator[Case]:
    good = NOMINAL._replace(nose=1.4, chord=40.06, thickness=3.03)
    scans = {"in tolerance": good, "long": good._replace(chord=40.14)}
    scans["thin"] = good._replace(thickness=2.93)
    tolerances = {"chord": 0.1, "max_thickness": 0.05}
    batch = sentenced({name: s.points(_FINE) for name, s in scans.items()}, tolerances=tolerances)
    for name, verdict in zip(scans, ("pass", "fail", "fail"), strict=True):
        yield _verdict_case(batch, name, _FORMULA, verdict)
    batches = {
        "in tolerance": batch,
        "in inches": sentenced({"in inches": good.points(_FINE)}, "in", tolerances=tolerances),
        "ball centres": sentenced(
            {"ball centres": good.points(_FINE, 0.25)},
            ball=0.25,
            tolerances=tolerances,
            setup={"greatest_lean": 0.0},
        ),
    }
    expected = {
        "Chord": good.chord,
        "Maximum thickness": good.thickness,
        "Leading-edge radius": good.leading_radius,
    }
    for blade, batch in batches.items():
        # The points are exact, so this is the last digit that a report prints.
        for name, value in expected.items():
            title = f"Blade “{blade}”: {name.lower()} (mm)"
            yield figure_case(title, _FORMULA, value, _dimension(batch, blade, name), 1e-4)
        yield _peak_case(batch, blade, good)
        name = f"Blade “{blade}”, as a batch: its verdict"
        if len(batch.blades) == 1:
            yield word_case(name, _FORMULA, "pass", batch.checklist.verdict)


def blade_noise() -> Iterator[Case]:
    """With this noise the measured trace cannot decide a good edge, so its shape is inferred."""
    sigma, spacing, generator = 0.0015, 0.03, np.random.default_rng(7)
    sections = {"noisy": NOMINAL, "noisy and pointed": _POINTED, "noisy and blunt": BLUNT}
    every = sections | {"noisy and sharp": _SHARP}
    scans = {name: section.points(spacing) for name, section in every.items()}
    scans = {name: generator.normal(points, sigma) for name, points in scans.items()}
    batch = sentenced(scans | {"coarse": NOMINAL.points(0.13)})
    for name, verdict in zip(sections, ("pass", "fail", "fail"), strict=True):
        yield _verdict_case(batch, name, _BANDS, verdict)
    # It is outside the band by less than the noise, so it may fail or need review.
    is_held = batch.blades["noisy and sharp"] in ("review", "fail")
    outcome = "held back" if is_held else batch.blades["noisy and sharp"]
    yield word_case("Blade “noisy and sharp”", _BANDS, "held back", outcome)
    source = closed_form("Its points are 0.22 h apart, and a pass needs 0.15 h")
    yield _verdict_case(batch, "coarse", source, "review")
    figures = batch.by_blade["noisy"][0].figures
    # About 100 points lie in the window, and their fourth differences are worth a third as many.
    share, noise = SIGMAS / math.sqrt(2 * 100 / 3), figures.noise if figures else None
    source = closed_form("The noise that was added")
    yield figure_case("Blade “noisy”: σ of a point (mm)", source, sigma, noise, share=share)


def blade_record() -> Iterator[Case]:
    sections = {"SN1": (NOMINAL, "pass"), "SN2": (_SHARP, "fail")}
    batch = sentenced({name: section.points(_FINE) for name, (section, _) in sections.items()})
    with scratch_folder() as folder:
        path = folder / "record.sqlite"
        record_batch(path, batch, identify(batch, Labels())[0], "Validation")
        entries = search(path, Query()).entries
        reopened = reopen(path, entries[0].batch)
    listed = {entry.serial: entry.verdict for entry in entries}
    for serial, (section, verdict) in sections.items():
        yield word_case(f"Record: the entry of {serial}", _BANDS, verdict, listed.get(serial))
        yield _verdict_case(reopened, serial, _BANDS, verdict)
        yield _peak_case(reopened, serial, section)
    yield word_case("Record: the batch's verdict", _BANDS, "fail", reopened.checklist.verdict)


GROUPS = (blade_curvature, blade_dimensions, blade_noise, blade_record)
