import numpy as np
import openpyxl
import pytest

from engine.errors import InputError
from engine.formats import code_pages
from engine.formats.reading import read_points
from engine.formats.tables.statements import read_remark
from engine.geometry.fitting import fit_points
from engine.source import ReadOptions
from tests.cases import FILES

DIAMETERS = {  # of the circle in each, in mm
    50: "p-far-format.xlsx p-hiddensheet.xlsx p-mean.csv p-minmax.csv p-total.csv "
    "p-units-cells.csv",
    1270: "p-de-masseinheit.csv p-fr-pouce.csv p-units-dash.csv p-units-decimal-in.csv "
    "p-units-meas-in.csv p-units-of-length.csv p-units-uom.csv",
    50_000: "p-de-angaben.csv p-de-laengeneinheit.csv p-sjis.csv p-sjis-fw.csv",
    50 * 1_200_000 / 3937: "p-units-usft.csv",
}
DAMAGED = {"p-first-bad3.csv": 2, "p-first-bad4.csv": 2, "p-mid-ref.csv": 6, "p-mid-ref.xlsx": 6}
ASKED = {
    "p-idxy.csv": ("columns", {"columns": ("name", "x", "y")}, 50),
    "p-units-imperial.csv": ("units", {"units": "in"}, 1270),
    "p-thous-de-int.csv": ("decimal", {"decimal": ","}, 3350),
}
ROWS = "".join(f"P{n},{n * n},{7 - 2 * n},{n % 3}.5\n" for n in range(1, 7))


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **options):
        (tmp_path / "points.csv").write_bytes(text.encode(encoding))
        return read_points(tmp_path / "points.csv", ReadOptions(**options))

    return read_text


def test_every_case_is_tested():
    names = {*" ".join(DIAMETERS.values()).split(), *DAMAGED, *ASKED}
    assert names == {path.name for path in (FILES / "points").iterdir()}


@pytest.mark.parametrize(
    ("name", "diameter"), [(n, d) for d, names in DIAMETERS.items() for n in names.split()]
)
def test_read(name, diameter):
    file = read_points(FILES / "points" / name)
    assert len(file.points) == 8
    assert fit_points("circle", file.points).diameter == pytest.approx(diameter, rel=1e-6)
    is_summed = name in ("p-mean.csv", "p-minmax.csv", "p-total.csv")
    assert is_summed == any("summary row" in note for note in file.notes)


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_row_is_named(name):
    with pytest.raises(InputError, match="is not a number") as caught:
        read_points(FILES / "points" / name)
    assert caught.value.line == DAMAGED[name]


@pytest.mark.parametrize("name", ASKED)
def test_asked(name):
    option, answer, width = ASKED[name]
    with pytest.raises(InputError) as caught:
        read_points(FILES / "points" / name)
    assert caught.value.option == option
    assert np.ptp(read_points(FILES / "points" / name, ReadOptions(**answer)).points[:, 0]) == width


@pytest.mark.parametrize(
    ("remark", "meaning"),
    [
        *(
            (text, "in")
            for text in ("INCH", "Maße in Zoll", "Units: degrees, inches", "X Y Z inches")
        ),
        ("Lengths in cm, angles in gon", "cm"),
        ("Part 7, Units: m, Date 3 May", "m"),
        *((text, None) for text in ("Measured in Munich", "Angles in degrees", "Probe 2 mm")),
        *((text, None) for text in ("Date dd/mm/yyyy", "Scale 1:1", "Blade foot", "Operator: M")),
        *((text, "?") for text in ("Tolerances in µm", "Converted from inches", "Not in mm")),
        *(
            (text, "?")
            for text in ("Werte in 1/100 mm", "1 unit = 25.4 mm", "Scale 10:1", "METRIC")
        ),
    ],
)
def test_a_remark_is_understood_or_doubted(remark, meaning):
    said = read_remark(1, remark)
    assert (said.unit or ("?" if said.doubts else None)) == meaning


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,z,note\n" + ROWS.replace(".5\n", ".5,in inches\n", 1),
        "name,x,y,z,Base\n" + ROWS.replace("\n", ",in\n"),
        "name,x (mm),y (mm),z (mm)\n" + ROWS + "\nAll of it really is imperial\n",
    ],
)
def test_a_unit_anywhere_else_is_asked_about(read, text):
    with pytest.raises(InputError) as caught:
        read(text)
    assert caught.value.option == "units"
    assert (
        "may give another unit" in read(text, units_given=True).notes[-2 if "All" in text else -1]
    )


def test_a_row_that_holds_a_statistic_is_asked_about(read):
    text = "name,x,y,z\n" + ROWS + "Schwerpunkt,15.167,0,1.5\n"
    with pytest.raises(InputError, match="line 8: the row “Schwerpunkt” holds the mean"):
        read(text)
    assert len(read(text, skip_rows=("schwerpunkt",)).points) == 6
    assert len(read(text, keep_rows=("Schwerpunkt",)).points) == 7
    assert len(read(text.replace("15.167", "3")).points) == 7


def test_a_row_that_is_switched_off_is_named(read):
    file = read("name,x,y,z\n" + ROWS.replace("P3", "// P3"))
    assert len(file.points) == 5
    assert "Line 4" in file.notes[0]


def test_a_formula_with_no_result_is_no_empty_row(tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y"], [1, 2], ["=A2", "=B2"], [3, 5], [4, 9]):
        book.active.append(row)
    book.save(tmp_path / "points.xlsx")
    with pytest.raises(InputError, match="line 3"):
        read_points(tmp_path / "points.xlsx")


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Prüfpunkt", "cp1252"),
        ("Точка", "cp1251"),
        ("Łożysko", "cp1250"),
        ("測定点", "cp932"),
        ("叶根", "gb18030"),
        ("측정점", "cp949"),
    ],
)
def test_code_pages(read, name, page):
    assert read("name,x,y,z\n" + ROWS.replace("P1", name), page).names[0] == name


def test_the_systems_code_page_comes_first(read, monkeypatch):
    text = "name,x,y,z\n" + ROWS.replace("P1", "基点")  # its bytes are Korean words too
    monkeypatch.setattr(code_pages, "system_code_page", lambda: "gb18030")
    assert read(text, "gb18030").names[0] == "基点"
