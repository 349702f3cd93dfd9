import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt

from engine.formats.points import read_points
from engine.jobs.survey import ADJUSTMENT
from engine.tracker.survey.document import Requirement


@pytest.fixture
def tab(user):
    user.window.show_tab(user.window.survey)
    return user.window.survey


def state(user, **settings):
    tab = user.window.survey
    tab.surveying.choose(ADJUSTMENT)
    for name, text in settings.items():
        editor = tab.properties.form.editors[name,]
        editor.click() if text is True else user.type(editor, text)
        user.wait()


def test_from_import_to_report(user, tab, shared, tmp_path):
    user.choose(tab.additions.observations.trigger, shared / "tracker" / "metro.csv")
    assert "clockwise azimuth and zenith angle in gon" in tab.properties.note.text()
    state(user, sigma_angle="0.972", sigma_distance="1", levelled=True)
    assert tab.headline.detail.text().startswith("s0 = 1.0133, with redundancy 47")

    sights = tab.results.tables["Sights"]
    tab.results.setCurrentWidget(sights)
    sights.sortByColumn(6, Qt.SortOrder.DescendingOrder)
    worst = sights.model().index(0, 6)
    assert float(worst.data()) == max(float(row[6]) for row in sights.grid.rows)
    sights.doubleClicked.emit(worst)
    user.wait()
    assert "redundancy 44" in tab.headline.detail.text()
    tab.document.history.undo()
    user.wait()

    user.choose(tab.additions.control.trigger, shared / "tracker" / "metro-adjusted.csv")
    user.choose(tab.export.trigger, tmp_path / "points.csv")
    points = read_points(tmp_path / "points.csv")
    assert points.points[points.names.index("31")] == pytest.approx(
        [1012471.833, -5002501.397, 100182.879], abs=0.01
    )
    for suffix in ("pdf", "html", "xlsx"):
        user.choose(tab.report.trigger, tmp_path / f"r.{suffix}")
    assert len(list(tmp_path.glob("r.*"))) == 3
    assert "18 points to" in " ".join(PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())
    saved = tab.document.value
    user.choose(tab.save, tmp_path / "s.datumline")
    tab.new()
    user.drop(tmp_path / "s.datumline")
    assert tab.document.value == saved


def test_the_girder(user, tab, shared):
    user.drop(shared / "tracker" / "girder-two-stations.csv")
    assert "is used for points" in tab.headline.detail.text()
    state(user, sigma_angle="0.486", sigma_distance="0.01", groups="FIDS*")
    assert tab.headline.answer.text().startswith("88 points")
    assert tab.headline.detail.text().startswith("s0 = 1.0045, with redundancy 42")


def test_a_plans_simulated_observations_come_back_through_it(user, tab, examples, tmp_path):
    user.drop(examples / "engine-v-groove.datumline")
    user.choose(user.window.tracker.observe.trigger, tmp_path / "o.csv")
    user.window.show_tab(tab)
    user.drop(tmp_path / "o.csv")
    user.choose(tab.additions.plan.trigger, examples / "engine-v-groove.datumline")
    assert [key.name for key in tab.surveying.found.result.keys] == [
        "Fan case",
        "Exhaust",
        "A1 to A2",
    ]


def test_a_component_is_judged(user, tab, examples, tmp_path):
    user.choose(tab.additions.component.trigger, examples / "wing-nominal.csv")
    user.choose(tab.properties.widgets[0].click, examples / "wing-measured.csv")
    tab.additions.blanks[Requirement].trigger()
    user.type(tab.properties.form.editors["mate",].boxes[2], "2782")
    user.wait()
    assert tab.headline.answer.text().startswith("wing-nominal ")
    assert "probability of conformance" in tab.headline.answer.text()
    assert tab.results.judgement.table.grid.rows[0][1].startswith("0.059 mm ±")

    rng = np.random.default_rng(0)
    rows = rng.normal(0, (0.1, 0, 0), (40, 1, 3)) + rng.normal(0, 0.01, (40, 2, 3))
    np.savetxt(
        tmp_path / "m.csv",
        rows.reshape(-1, 3),
        delimiter=",",
        header="x (mm),y (mm),z (mm)",
        comments="",
    )
    user.choose(tab.additions.movement.trigger, tmp_path / "m.csv")
    assert [row[-1].text == "It moves" for row in tab.results.tables["Movement"].grid.rows] == [
        True,
        False,
        False,
    ]


def test_a_file_imported_again_by_another_path_stays_one_source(
    user, tab, examples, linked_examples
):
    for folder in (examples, linked_examples):
        user.choose(tab.additions.observations.trigger, folder / "engine-observations.csv")
    assert [source.name for source in tab.document.value.sources] == ["engine-observations.csv"]
