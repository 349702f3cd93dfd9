import numpy as np
import openpyxl
import pytest

from engine.airfoil.batch import sentence_batch
from engine.errors import InputError
from engine.formats.reading import read_sections
from engine.geometry.curves import as_curve, farthest_pair
from engine.source import ReadOptions


def ellipse(count):
    angle = np.linspace(0, 6.2, count)
    return np.column_stack([20 * np.cos(angle) + 0.125, 3 * np.sin(angle)]).round(4)


def rows(form, points, names=("AA", "Bü")):
    return "".join(
        form.format(s=s, x=x, y=y, n=n) + "\n"
        for s in names
        for n, (x, y) in enumerate(points.tolist())
    )


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **options):
        path = tmp_path / "scan.csv"
        path.write_bytes(text.encode(encoding))
        return read_sections(path, ReadOptions(**options))

    return read_text


# Short files are read row by row, and long ones in one piece.
@pytest.fixture(params=[20, 600])
def points(request):
    return ellipse(request.param)


@pytest.mark.parametrize(
    ("head", "form", "foot"),
    [
        ("section,x,y\n", "{s},{x},{y}", ""),
        ("Y\tX\tSECTION\n", "{y}\t{x}\t{s}", "\n\n"),
        ("section x [mm] y [mm]\n", "  {s}   {x}  {y}", ""),
        (
            "Report of 3 May, run 2\n\n# by CMM 4\nPoint,Section ID,X_mm,Y_mm\n",
            "{n},{s},{x},{y}",
            "",
        ),
        ("sep=|\nsection|x|y\n", "{s}|{x}|{y}", "End of report\n"),
        ('"section","x","y","note"\n', '"{s}","{x}","{y}","a, b"', ""),
        ("# section,x,y\n", "{s}, {x}, {y},", ""),
        ("section,x,y\n,mm,mm\n", "{s},{x:e},{y:+}\n,,", ""),
        ("section x y\n------- --- ---\n", "{s} {x} {y}", "------- --- ---\n"),
        ("section,x,y\n-,-,-\n", "{s},{x},{y}", ""),
        ("", "{s},{x},{y}", ""),
        ("Abschnitt;Rechts;Hoch\n", "{s};{x};{y}", ""),
    ],
)
def test_layouts(read, points, head, form, foot):
    file = read(head + rows(form, points) + foot)
    assert [section.name for section in file.sections] == ["AA", "Bü"]
    assert all(section.points == pytest.approx(points, abs=1e-5) for section in file.sections)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
@pytest.mark.parametrize("separator", [";", "\t", " "])
def test_encodings_with_decimal_commas(read, points, encoding, ending, separator):
    text = ("section;x;y\n" + rows("{s};{x};{y}", points)).replace(".", ",")
    file = read(text.replace(";", separator).replace("\n", ending), encoding)
    assert file.sections[1].name == "Bü"
    assert np.array_equal(file.sections[1].points, points)


def test_another_code_page(read, points):
    text = "section,x,y\n" + rows("{s},{x},{y}", points, ["Сечение"])
    assert "read as" in read(text, "cp1251").notes[0]
    assert read(text, "cp1251").sections[0].points == pytest.approx(points)


@pytest.mark.parametrize(
    ("head", "asked", "factor"),
    [
        ("x (in),y (in)\n", "cm", 25.4),
        ("x/m,y/m\n", "mm", 1000),
        ("x,y\n(cm),(cm)\n", "mm", 10),
        ("# Units: inches\nx,y\n", "mm", 25.4),
        ("All coordinates in cm\n", "mm", 10),
        ("Measured in Munich\nx,y\n", "cm", 10),
        ("x [µm],y [µm]\n", "mm", 0.001),
    ],
)
def test_what_a_file_states_comes_before_the_unit_asked_for(read, points, head, asked, factor):
    file = read(head + rows("{x},{y}", points, "A"), units=asked)
    assert file.sections[0].points == pytest.approx(factor * points)


@pytest.mark.parametrize("place", [0, 0.5, 1])
@pytest.mark.parametrize(
    "damage", ["{s},1.5,x", "{s},1.5", "{s},nan,nan", "{s},1,5,2,5", "{s},1_0,2", "{s},,"]
)
def test_a_damaged_row_is_named(read, points, place, damage):
    lines = rows("{s},{x},{y}", points, ["AA"]).splitlines()
    at = int(place * len(lines))
    lines.insert(at, damage.format(s="AA"))
    with pytest.raises(InputError) as caught:
        read("\n".join(["section,x,y", *lines]))
    assert (caught.value.file.name, caught.value.line) == ("scan.csv", at + 2)


@pytest.mark.parametrize(
    ("text", "option", "settled"),
    [
        (rows("{n} 0.001 {y} {x}", ellipse(30), "A"), "columns", ("-", "-", "y", "x")),
        ("x,y,x\n" + rows("{x},{y},0", ellipse(30), "A"), "columns", ("x", "y", "-")),
        ("cut at,x,y\n" + rows("{s},{x},{y}", ellipse(30)), "columns", ("section", "x", "y")),
        ("x\ty\n20,125\t1,000\n3,500\t2,250\n", "decimal", ","),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(read, text, option, settled):
    with pytest.raises(InputError) as caught:
        read(text)
    assert caught.value.option == option
    assert read(text, **{option: settled}).sections[0].points[0, 0] == 20.125


@pytest.mark.parametrize("text", ["", "section,x,y\n", "just words\n", "\x00\x01\x02\x03abc" * 9])
def test_files_without_points(read, text):
    with pytest.raises(InputError, match=r"scan\.csv"):
        read(text)


def test_names_stay_as_typed(read, points):
    file = read("blade,section,x,y\n" + rows("#007,{s},{x},{y}", points, ["01", "1.0", "1e3"]))
    assert [(s.blade, s.name) for s in file.sections] == [("#007", n) for n in ("01", "1.0", "1e3")]


def test_blocks_and_stacked_planes(read, points):
    blocks = "".join(f"# Profile {n} at {n}0%\n" + rows("{x} {y}", points, "A") for n in (1, 2))
    assert [section.name for section in read(blocks).sections] == ["1", "2"]
    stacked = read("x,y,z\n" + rows("{x},{s},{y}", points, ["10.0", "25.5"]))
    assert [section.name for section in stacked.sections] == ["10", "25.5"]
    assert stacked.sections[1].points == pytest.approx(points)
    assert "x and z" in stacked.sections[1].notes[0]


def test_workbooks(tmp_path, points):
    book, path = openpyxl.Workbook(), tmp_path / "scan.xlsx"
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet("Points")
    for row in (["Title"], [], [None, "Section", "X (cm)", "Y (cm)"]):
        sheet.append(row)
    for number, (x, y) in enumerate(points.tolist()):
        sheet.append([None, None if number else 3, x, y])  # as merged cells leave it
    book.save(path)
    (section,) = read_sections(path).sections
    assert (section.name, section.line) == ("3", 4)
    assert section.points == pytest.approx(10 * points)

    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="several sheets"):
        read_sections(path)
    assert len(read_sections(path, ReadOptions(sheet="Points")).sections) == 1
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="cannot be opened as a workbook"):
        read_sections(path)


PUBLIC = {  # sections, points in the first, and its chord in mm
    "AV-1.7-8.dat": (1, 111, 1),
    "DP1,68-8,37_DS.dat": (1, 260, 1),
    "bacnlf.dat": (1, 138, 1),
    "lednicer_e850.dat": (1, 68, 1),
    "ls89-two-sides-m.txt": (1, 405, 67.6),
    "naca23021.dat": (1, 36, 1),
    "naca64a010.dat": (1, 111, 1),
    "phonix10.dat": (1, 495, 1),
    "rotor37-one-section-cm.csv": (1, 301, 56),
    "rotor37-profiles-cm.dat": (6, 301, 56),
    "s1020.dat": (1, 61, 1),
    "std10-coarse-edge-m.txt": (1, 1013, 100),
    "tasopt-b.dat": (1, 160, 1),
}


@pytest.mark.parametrize("name", PUBLIC)
def test_public_files(shared, name):
    unit = "cm" if "-cm" in name else "m" if "-m." in name else "mm"
    options = ReadOptions(unit, ("-", "-", "y", "x") if "ls89" in name else None)
    path = shared / "blades" / "formats" / name
    file = read_sections(path, options)
    curve = as_curve(file.sections[0].points)
    first, second = farthest_pair(curve)
    found = len(file.sections), len(curve), abs(curve[first] - curve[second])
    assert found == pytest.approx(PUBLIC[name], rel=0.02)
    verdict = sentence_batch(file, [path], lambda _: file).verdict
    assert verdict in (("review",) if "coarse" in name else ("pass", "review"))
