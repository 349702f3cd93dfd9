import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from gui.scene import view as view_module


@pytest.fixture
def tab(user):
    user.window.show_tab(user.window.cmm)
    return user.window.cmm


def fill(user, *path_and_text):
    *path, text = path_and_text
    editor = user.window.cmm.properties.form.editors[tuple(path)]
    if hasattr(editor, "setCurrentText"):
        editor.setCurrentText(text)
    else:
        user.type(editor, text)
    user.wait()


def test_a_study_from_nothing(user, tab, tmp_path):
    tab.new()
    tab.additions.typed["circle"].trigger()
    fill(user, "name", "Bore")
    fill(user, "sampling", "count", "4")
    tab.properties.widgets[0].setCurrentText("Form: Lobes")
    fill(user, "form", "order", "4")
    fill(user, "form", "amplitude", "20")
    assert "4 points read 4 lobes as a change of size" in tab.properties.note.text()
    tab.additions.characteristic.trigger()
    fill(user, "tolerance", "0.05")
    assert tab.headline.answer.text() == "1 of 1 measurement is not capable"
    assert tab.controller.outcomes["Diameter of Bore"].expanded == pytest.approx(0.0566, abs=3e-4)
    fill(user, "kind", "roundness")
    assert "to be simulated" in tab.headline.answer.text()

    tab.controller.choose("\tsettings")
    fill(user, "trials", "2000000")
    tab.simulate.trigger()
    user.qtbot.mouseClick(user.window.job_bar.cancel, Qt.MouseButton.LeftButton)
    user.wait()
    assert tab.controller.simulation is None
    fill(user, "trials", "3000")
    tab.simulate.trigger()
    user.wait()
    assert tab.controller.outcomes["Roundness of Bore"].bias == pytest.approx(-0.04, abs=0.001)
    tab.controller.choose("Roundness of Bore")
    tab.results.setCurrentWidget(tab.results.detail)
    user.wait()
    assert tab.results.histogram.chart.title == "Roundness of Bore"
    assert ("Form captured", "0 %") in tab.results.facts.grid.rows

    for suffix in ("pdf", "html", "xlsx"):
        user.choose(tab.report.trigger, tmp_path / f"r.{suffix}")
    assert len(list(tmp_path.glob("r.*"))) == 3
    assert "1 of 1 measurement is not" in " ".join(
        PdfReader(tmp_path / "r.pdf").pages[0].extract_text().split()
    )
    study = tab.document.value
    user.choose(tab.save, tmp_path / "s.datumline")
    tab.new()
    user.drop(tmp_path / "s.datumline")
    assert tab.document.value == study
    assert user.window.minimumSizeHint().width() <= 1366


def test_a_tolerance_is_blank_until_it_is_typed(user, tab):
    tab.new()
    tab.additions.typed["circle"].trigger()
    tab.additions.kinds["position"].trigger()
    user.wait()
    box = tab.properties.form.editors["tolerance",]
    box.setFocus()
    user.qtbot.keyClick(box, Qt.Key.Key_Return)
    box.clearFocus()
    user.wait()
    assert (box.text(), tab.properties.note.text()) == (
        "",
        "Position of Circle 1: its tolerance is not set.",
    )
    assert not tab.simulate.isEnabled()
    fill(user, "tolerance", "0,1")
    assert box.text() == "0.1 mm"
    assert tab.simulate.isEnabled()
    fill(user, "modifier", "maximum material")
    assert tab.properties.note.text() == "Position of Circle 1: its size tolerance is not set."
    fill(user, "size_tolerance", "0.02")
    assert tab.document.value.characteristics[0].width == pytest.approx(0.12)
    box = tab.properties.form.editors["size_tolerance",]
    tab.document.history.undo()
    user.wait()
    assert box.text() == ""
    assert not tab.simulate.isEnabled()


def test_an_mpe_is_typed_as_the_data_sheet_prints_it(user, tab):
    tab.new()
    tab.controller.choose("\tmachine")
    user.wait()
    assert tab.items.mpe.text() == "2.5 + L/250"
    for formula in ("1.2 + 3.3L/1000", "1.2 + 3L"):
        user.type(tab.items.mpe, formula)
        user.wait()
        machine = tab.document.value.machine
        assert (machine.mpe_constant, machine.mpe_slope) == pytest.approx((0.0012, 3.3e-6))
        assert tab.items.mpe.text() == "1.2 + 3.3 L/1000"
    assert tab.banner.isVisible()


@pytest.fixture
def plain_model(shared, tmp_path):
    """CTC-01, with its callouts made unreadable so that only its shape is imported."""
    text = (shared / "cad" / "nist_ctc_01_asme1_ap242.stp").read_text()
    text = text.replace("_TOLERANCE", "_T").replace("DIMENSIONAL_CHARACTERISTIC", "D")
    (tmp_path / "plain.stp").write_text(text)
    return tmp_path / "plain.stp"


def test_features_picked_from_a_step_model(user, tab, plain_model):
    user.drop(plain_model)
    view = tab.scene.view
    away = -view.camera.axes[2][:2] / np.linalg.norm(view.camera.axes[2][:2])
    for point in ((250, -60, 0), (*((325, -175) + 17.5 * away), -7)):
        user.qtbot.mouseClick(
            view, Qt.MouseButton.LeftButton, pos=view.pixel(np.array(point, float)).toPoint()
        )
        user.wait()
    top, bore = tab.document.value.features
    assert (top.shape, top.direction, top.position[2]) == ("plane", (0, 0, 1), 0)
    assert (bore.shape, bore.side, bore.diameter, bore.position, bore.extent) == (
        "cylinder",
        "hole",
        35,
        (325, -175, -50),
        2 * np.pi,
    )
    tab.additions.frame.trigger()
    fill(user, "primary", top.name)
    tab.additions.characteristic.trigger()
    fill(user, "kind", "perpendicularity")
    fill(user, "tolerance", "0.05")
    assert tab.simulate.isEnabled()


def test_without_opengl_a_bore_is_picked_end_on(user, tab, plain_model, monkeypatch):
    monkeypatch.setattr(view_module, "gl_renderer", lambda: None)
    user.drop(plain_model)
    view = tab.scene.view
    for point in ((250, -60, 0), (325, -175, 0)):
        user.qtbot.mouseClick(
            view, Qt.MouseButton.LeftButton, pos=view.pixel(np.array(point, float)).toPoint()
        )
        user.wait()
    top, bore = tab.document.value.features
    assert top.shape == "plane"
    assert (bore.side, bore.diameter, bore.position) == ("hole", 35, (325, -175, -50))


def test_a_feature_fitted_to_points(user, tab, tmp_path):
    (tmp_path / "p.csv").write_text("x (mm),y (mm),z (mm)\n6,2,1\n1,7,1\n-4,2,1\n1,-3,1\n")
    user.choose(tab.additions.fitted["circle"].trigger, tmp_path / "p.csv")
    (circle,) = tab.document.value.features
    assert (circle.position, circle.diameter, len(circle.sampling.points)) == ((1, 2, 1), 10, 4)


def test_a_fit_too_large_for_a_study_is_not_added(user, tab, tmp_path):
    (tmp_path / "p.csv").write_text("x (m),y (m),z (m)\n6,0,0\n0,6,0\n-6,0,0\n0,-6,0\n")
    user.choose(tab.additions.fitted["circle"].trigger, tmp_path / "p.csv")
    assert tab.document.value.features == ()
    assert any("diameter" in label.text() for label in tab.banner.findChildren(QLabel))


def test_pinning_and_the_library(user, tab, examples):
    user.drop(examples / "artefact-b-dense.datumline")
    tab.pin.trigger()
    tab.additions.machines.aboutToShow.emit()
    next(one for one in tab.additions.machines.actions() if one.text() == "Machine C").trigger()
    user.wait()
    assert all(row[3].endswith("worse") for row in tab.results.comparison.grid.rows)


def test_the_magnified_form_fits_in_the_view(user, tab, examples):
    user.drop(examples / "lobed-circle.datumline")
    view = tab.scene.view
    ends = np.concatenate([lines.ends for lines in view.drawing.lines]).reshape(-1, 3)
    assert all(view.rect().contains(view.pixel(point).toPoint()) for point in ends)
