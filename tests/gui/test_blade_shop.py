"""The Blade edges tab in production: its studies, learning, and the record."""

import pytest

from engine.airfoil.record.reading import Query, search
from gui.blades.cut_dialog import CutDialog
from gui.widgets.form_dialog import FormDialog
from tests.formats.test_blade_inputs import extruded
from tests.shapes import aerofoil


@pytest.fixture
def tab(user, examples):
    scans = [examples / f"blisk-scans/simulated-0{n}.csv" for n in (1, 3, 5)]
    user.drop(examples / "blisk.datumline", *scans)
    return user.window.blades


def show(user, tab, title):
    tab.views.setCurrentIndex([tab.views.tabText(i) for i in range(tab.views.count())].index(title))
    user.wait()
    return tab.views.currentWidget()


def answer(user, tab, **values):
    dialog = next(one for one in tab.findChildren(FormDialog) if one.isVisible())
    for name, value in values.items():
        dialog.form.editors[name,].edited.emit(value)
    dialog.use.click()
    user.wait()
    return dialog


def set_limit(user, tab, *path, to):
    tab.editor.form.editors[path].edited.emit(to)
    user.wait()


def test_probability_and_noise(user, tab):
    def ribbon():
        area = next(
            one for one in tab.views.plots.curvature.chart.series if one.label == "U (k = 2)"
        )
        return area.y[0] - area.y[-1]

    before = ribbon()
    assert tab.views.details.verdict.detail.text().endswith("Probability of conformance: < 1 %.")
    tab.editor.machines.aboutToShow.emit()
    tab.editor.machines.actions()[2].trigger()
    user.wait()
    assert tab.document.value.criteria.noise.stated == pytest.approx(0.0006)
    assert tab.document.value.criteria.setup.mpe_constant == 0.003
    assert "Machine C" in tab.editor.status.text()
    user.type(tab.editor.form.editors["noise", "stated"], "2.1")
    user.wait()
    assert ribbon() == pytest.approx(3 * before, rel=0.3)
    figures = show(user, tab, "Capability").form.editors
    assert figures["figures", "name"].text() == "Machine C"
    assert figures["figures", "noise"].value() == pytest.approx(2.1)


def test_dimensions_rework_and_the_trailing_edge(user, tab, tmp_path):
    page = show(user, tab, "Dimensions")
    assert page.view.charts[0].chart.title.startswith("Profile deviation ×")
    set_limit(user, tab, "tolerances", "profile", to=0.02)
    assert page.headline.detail.text().startswith("Profile, lowest is out of tolerance")
    for suffix in ("html", "xlsx"):
        user.choose(tab.report.trigger, tmp_path / f"report.{suffix}")
    assert "Profile deviation ×" in (tmp_path / "report.html").read_text("utf-8")
    page = show(user, tab, "Rework")
    assert page.headline.answer.text() == "Removing metal cannot do it"
    set_limit(user, tab, "tolerances", "profile", to=0.3)
    assert "was sentenced: pass" in page.headline.detail.text()
    user.choose(page.save.click, tmp_path / "rework.html")
    assert "simulated-03, section BB" in (tmp_path / "rework.html").read_text("utf-8")

    show(user, tab, "Edge")
    set_limit(user, tab, "trailing", "applied", to=True)
    leading = tab.views.details.facts.grid
    tab.views.plots.trailing.click()
    user.wait()
    assert tab.views.details.facts.grid.rows[5] != leading.rows[5]


def test_scoring_learning_and_reference_shapes(user, tab, tmp_path):
    page = show(user, tab, "Learn")
    user.window.activateWindow()
    batch = tab.sentencing.batch
    page.scores[4].click()
    user.wait()
    assert (len(tab.document.value.scores), tab.map.edge.blade) == (1, "simulated-05")
    assert tab.sentencing.current is batch
    page.references.aboutToShow.emit()
    page.references.actions()[0].trigger()
    user.wait()
    rows = [f"{e.blade};{e.section};{5 if e.verdict == 'fail' else 1}" for e in batch.edges]
    (tmp_path / "scores.csv").write_text("\n".join(["Blade;Section;Score", *rows, "other;AA;2"]))
    user.choose(page.take.click, tmp_path / "scores.csv")
    assert "line 20: the open batch has no sentenced edge at other" in tab.banner.label.text()
    (tmp_path / "scores.csv").write_text("\n".join(["Blade;Section;Score", *rows]))
    user.choose(page.take.click, tmp_path / "scores.csv")
    set_limit(user, tab, "cvnal_bands", "upper", "pressure", "psi_y", to=0.01)
    assert tab.sentencing.batch.counts["pass"] < 15
    page.learn.click()
    user.wait()
    assert (
        page.result.headline.answer.text() == "It fails 3 of 3 rejected edges, and 0 of 15 accepted"
    )
    page.apply.click()
    user.wait()
    assert tab.sentencing.batch.counts == {"pass": 15, "fail": 3}
    assert page.result.headline.verdict is None  # it was of the standard before


def test_the_record(user, tab, tmp_path):
    record, editors = tmp_path / "shop.sqlite", tab.shop.form.editors
    user.choose(tab.add_to_record.trigger, record)
    assert (record.exists(), tab.side.currentWidget()) == (False, tab.shop)
    user.type(editors["operator",], "Inspector")
    user.type(editors["part",], "B1")
    for operation in ("milled", "polished"):
        user.type(editors["operation",], operation)
        user.type(editors["serial",], "D7")
        user.choose(tab.add_to_record.trigger, record)
        assert editors["serial",].text() == ""
    tab.new()
    tab.show_record.trigger()
    page = tab.views.record
    user.type(page.words, "d7 polished 03")
    page.verdict.setCurrentText("Fail")
    user.wait()
    assert [str(cell) for cell in page.table.grid.rows[0][:5]] == [
        "D7",
        "simulated-03",
        "polished",
        "BB",
        "✕ Fail, draft",
    ]
    page.table.selectRow(0)
    page.compare.trigger()
    user.wait()
    assert page.result.headline.detail.text() == "milled, then polished"
    page.overrule.click()
    answer(user, tab, reason="Blended", concession="C-4", inspector="Chief", verdict="pass")
    assert page.count.text() == "0 edges"
    page.verdict.setCurrentIndex(0)
    page.trends.trigger()
    user.wait()
    assert page.result.headline.answer.text() == "6 of 6 edges pass"
    assert list(page.result.view.finding.plots) == ["By section", "By position", "By date"]
    user.choose(page.back_up.trigger, tmp_path / "copy.sqlite")
    assert search(tmp_path / "copy.sqlite", Query()).total == 36

    page.table.selectRow(4)
    page.reopen.click()
    user.wait()
    assert tab.headline.answer.text() == "2 of 18 edges fail; 1 verdict overruled"
    assert tab.views.details.verdict.detail.text().startswith(
        "Overruled from fail to pass by Chief"
    )
    set_limit(user, tab, "limits", "flank_peak", to=1.2)
    assert tab.headline.detail.text().startswith("Sentenced again")


def test_cutting_models_and_the_probe_radius(user, tmp_path):
    tab = user.window.blades
    user.window.show_tab(tab)
    extruded(tmp_path / "design.obj", aerofoil()[::8])
    extruded(tmp_path / "scan.obj", aerofoil()[::7])
    user.drop(tmp_path / "design.obj")
    dialog = next(one for one in tab.findChildren(CutDialog) if one.isVisible())
    for heights, words in (("50", "It cannot be cut at 50"), ("5 20", "2 sections. Chord 40.2")):
        dialog.form.editors["heights",].selectAll()
        user.qtbot.keyClicks(dialog.form.editors["heights",], heights)
        user.qtbot.waitUntil(lambda words=words: dialog.words.text().startswith(words))
    assert [line.label for line in dialog.view.chart.series] == ["5", "20", "Leading edge"]
    assert tab.document.value.nominal is None
    dialog.form.editors["heights",].setText("AA=5 BB=20")
    answer(user, tab, heights="AA=5 BB=20")
    assert (
        show(user, tab, "Dimensions")
        .headline.answer.text()
        .startswith("Section AA of the nominal: chord 40.2")
    )
    user.drop(tmp_path / "scan.obj")
    assert tab.headline.answer.text() == "All 2 edges pass"
    tab.probe.trigger()
    answer(user, tab, radius=0.01, filter=0.08)
    assert tab.sentencing.batch.edges[0].scan.cut_off == 0.08
    assert tab.sentencing.nominal.sections[0].cut_off is None
    assert "ball of radius 0.01 mm" in tab.sentencing.batch.edges[0].notes[-1]


def test_an_overrule_reaches_the_open_batch(user, tab, tmp_path):
    for name, text in {"operator": "Inspector", "part": "B1", "serial": "D7"}.items():
        tab.shop.form.editors[name,].edited.emit(text)
    user.choose(tab.add_to_record.trigger, tmp_path / "shop.sqlite")
    page = show(user, tab, "Record")
    page.table.selectRow(0)
    page.overrule.click()
    answer(user, tab, reason="A scratch", inspector="Chief", verdict="fail")
    assert tab.headline.answer.text() == "4 of 18 edges fail; 1 verdict overruled"
