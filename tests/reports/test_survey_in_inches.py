"""Every length in a survey's reports, tables and sheets can be drawn in inches."""

import numpy as np
import pytest
from msgspec.structs import replace

from engine.examples.surveys import wing_join
from engine.formats.documents import SURVEY, open_document
from engine.jobs.survey import evaluate
from engine.reports.survey.report import observation_sheet, survey_report, survey_sheets
from engine.tracker.survey.document import Component, NamedPoint, Offset, Requirement, ScaleBar
from tests.inches import INCHES, metric_left
from tests.surveys import noisy, observed, ring, survey, with_key_point_moved


def troubled(folder):
    """It has every kind of item, a blunder, a reused name, a misfit and a target that moves."""
    rng = np.random.default_rng(0)
    exact, points = ring(6, 12, 8)
    readings = noisy(exact, rng)
    readings[0] = readings[0]._replace(beam=readings[0].beam * 1.0002)
    readings += [readings[9], *(readings[n]._replace(target="Twice") for n in (1, 2))]
    known = tuple(NamedPoint(f"T{n}", tuple(points[n] + (0, 0, n == 3))) for n in (0, 3, 7, 9))
    repeats = rng.normal(0, 0.1, (20, 1, 3)) + rng.normal(0, 0.01, (20, 2, 3))
    length = float(np.linalg.norm(points[0] - points[6]))
    document = survey(
        frame="control",
        control=known,
        bars=(ScaleBar(name="Bar", start="T0", end="T6", length=length),),
        offsets=(Offset(name="Nests", targets="T1"),),
        components=(Component(name="Part", nominal=known),),
        requirements=(Requirement(name="New", component="Part"),),
        repeats=tuple(NamedPoint("M", tuple(place)) for place in repeats.reshape(-1, 3)),
    )
    return observed(document, readings, folder)


@pytest.mark.parametrize("kind", ["troubled", "plan", "wing"])
def test_no_length_stays_metric(examples, tmp_path, kind):
    make = {
        "troubled": lambda: troubled(tmp_path),
        "plan": lambda: open_document(with_key_point_moved(examples, tmp_path), SURVEY),
        "wing": wing_join,
    }
    result = evaluate(make[kind]())
    if kind == "troubled":
        names = {check.name for check in result.checklist.troubles}
        assert names >= {"Blunder", "Same-point test", "Fit of targets", "Movement in x"}
    # The unit that a file was written in, and the user's own words, are no lengths to convert.
    own_words = ["and distance in mm.", result.survey.instrument.source]
    assert metric_left(survey_report(result), own_words) == []
    assert metric_left(survey_sheets(result), own_words) == []


def test_simulated_observations_can_be_written_in_inches():
    assert metric_left(observation_sheet(ring(3, 6, 4)[0])) == []


def test_each_entry_of_the_covariance_has_the_units_of_its_row_and_column():
    result = evaluate(replace(wing_join(), requirements=()))
    sheet = INCHES.sheet(survey_sheets(result)["Covariance 2"])
    titles = ["α (rad)", "β (rad)", "γ (rad)", "dx (in)", "dy (in)", "dz (in)"]
    assert (sheet.header[:6], [row[6] for row in sheet.rows]) == (titles, titles)
    scale = np.repeat([1, 1 / 25.4], 3)
    expected = result.alignments[1].relative.covariance * np.outer(scale, scale)
    assert np.array([row[:6] for row in sheet.rows]) == pytest.approx(expected, rel=1e-12, abs=0)
