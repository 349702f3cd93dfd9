import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from engine.fields import with_value
from engine.formats.documents import SURVEY, open_document
from engine.formats.reading import read_points
from engine.tracker.survey.document import Requirement
from engine.tracker.survey.problems import ADJUSTMENT, REPEATS
from engine.uncertainty.verdict import Verdict
from tests.agreement import forced
from tests.formats.tracker.tied import TIED
from tests.surveys import CASES, with_key_point_moved


@pytest.fixture
def tab(user):
    user.window.show_tab(user.window.survey)
    return user.window.survey


def state(user, **settings):
    tab = user.window.survey
    tab.controller.choose(ADJUSTMENT)
    for name, text in settings.items():
        editor = tab.properties.form.editors[name,]
        editor.click() if text is True else user.type(editor, text)
        user.wait()


def test_from_import_to_report(user, tab, shared, tmp_path):
    user.choose(tab.additions.observations.trigger, shared / "tracker" / "metro.csv")
    assert "clockwise azimuth and zenith angle in gon" in tab.properties.note.text()
    state(user, sigma_angle="0.972", sigma_distance="1", levelled=True)
    assert tab.headline.detail.text().startswith("s0 = 1.0133, with redundancy 47")

    observations = tab.results.tables["Observations"]
    tab.results.setCurrentWidget(observations)
    observations.sortByColumn(6, Qt.SortOrder.DescendingOrder)
    worst = observations.model().index(0, 6)
    assert float(worst.data()) == max(float(row[6]) for row in observations.grid.rows)
    observations.doubleClicked.emit(worst)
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
    assert "94 names are used for points" in tab.headline.detail.text()
    state(user, sigma_angle="0.486", sigma_distance="0.01", groups="FIDS*")
    assert tab.headline.answer.text().startswith("88 points")
    assert tab.headline.detail.text().startswith("s0 = 1.0045, with redundancy 42")


def test_a_plans_simulated_observations_come_back_through_it(user, tab, examples, tmp_path):
    user.drop(examples / "engine-v-groove.datumline")
    user.choose(user.window.tracker.observe.trigger, tmp_path / "o.csv")
    user.window.show_tab(tab)
    user.drop(tmp_path / "o.csv")
    user.choose(tab.additions.plan.trigger, examples / "engine-v-groove.datumline")
    assert [key.name for key in tab.controller.found.result.keys] == [
        "Fan case",
        "Exhaust",
        "A1 to A2",
    ]


def test_a_component_is_judged(user, tab, examples, tmp_path):
    user.choose(tab.additions.component.trigger, examples / "wing-nominal.csv")
    user.choose(tab.properties.widgets[0].click, examples / "wing-measured.csv")
    tab.additions.blanks[Requirement].trigger()
    user.wait()
    editors = tab.properties.form.editors
    boxes = {"0": editors["point",].boxes[0], "2782": editors["mate",].boxes[2]}
    boxes |= {"-5": editors["low",], "5": editors["high",]}
    for text, box in boxes.items():
        assert tab.headline.answer.text() == "Not judged: Requirement 1 is not filled in"
        assert (tab.headline.verdict, box.cleanText()) == (None, "")
        user.type(box, text)
        user.wait()
        assert box.cleanText() == text
    assert tab.headline.answer.text().startswith("wing-nominal passes: probability of conformance")
    assert tab.headline.verdict is Verdict.PASS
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
    assert tab.headline.answer.text() == "Movement in x needs review"
    user.choose(tab.save, tmp_path / "s.datumline")
    assert open_document(tmp_path / "s.datumline", SURVEY) == tab.document.value
    tab.controller.choose(REPEATS)
    tab.properties.widgets[0].click()
    user.wait()
    assert tab.headline.verdict is Verdict.PASS


def test_a_saved_requirement_that_was_never_filled_in_is_blank(user, tab):
    user.drop(CASES / "control" / "default-requirement.datumline")
    tab.controller.choose("New")
    user.wait()
    editors = tab.properties.form.editors
    user.type(editors["low",], "2")  # above the default that stands behind the blank upper limit
    user.wait()
    assert (editors["low",].cleanText(), editors["high",].cleanText()) == ("2", "")
    assert tab.headline.verdict is None
    assert "New is not filled in (Point, Mates with, Upper limit)" in tab.headline.not_checked[0]

    user.type(editors["high",], "1")  # refused
    user.qtbot.waitUntil(lambda: editors["high",].cleanText() == "")
    assert tab.document.value.requirements[0].not_set == ("point", "mate", "high")
    user.qtbot.keyClicks(editors["high",], "3")
    tab.controller.refresh()
    user.wait()
    user.qtbot.keyClick(editors["high",], Qt.Key.Key_Return)
    user.wait()
    assert tab.document.value.requirements[0].limits == (2, 3)
    for _ in range(2):
        tab.document.history.undo()
    user.wait()
    assert (editors["low",].cleanText(), editors["high",].cleanText()) == ("", "")


def test_a_key_point_outside_its_tolerance_fails_the_headline_and_the_pdf(
    user, tab, examples, tmp_path
):
    user.drop(with_key_point_moved(examples, tmp_path))
    assert tab.headline.answer.text() == "Fan case: Deviation fails"
    assert tab.headline.verdict is Verdict.FAIL
    user.choose(tab.report.trigger, tmp_path / "r.pdf")
    text = " ".join(PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split())
    assert "✕ Fan case: Deviation fails" in text


@pytest.mark.parametrize("example", ["engine-survey", "wing-join"])
def test_every_check_counts_in_the_headline(user, tab, examples, example):
    with forced():
        user.drop(examples / f"{example}.datumline")
    assert tab.headline.verdict is Verdict.PASS
    document = tab.document.value
    for number, check in enumerate(tab.controller.found.checklist.checks):
        with forced((check.item or None, check.name)):
            tab.document.edit(with_value(document, ("settings", "name"), f"{number}"), "renaming")
            user.wait()
        assert tab.headline.verdict is Verdict.FAIL
        assert tab.headline.answer.text().endswith(f"{check.name} fails")


def test_a_file_imported_again_by_another_path_stays_one_source(
    user, tab, examples, linked_examples
):
    for folder in (examples, linked_examples):
        user.choose(tab.additions.observations.trigger, folder / "engine-observations.csv")
    assert [source.name for source in tab.document.value.sources] == ["engine-observations.csv"]


def test_an_assumed_unit_is_under_the_headline(user, tab, tmp_path):
    text = "\n".join(map(",".join, TIED)).replace(" (mm)", "")
    (tmp_path / "bay.csv").write_text(text)
    user.choose(tab.additions.observations.trigger, tmp_path / "bay.csv")
    shown = " ".join(label.text() for label in tab.headline.findChildren(QLabel))
    assert "No unit is stated in bay.csv" in shown
