import ezdxf
import numpy as np
import pytest

from engine.airfoil.dimensions.measurement import measure_section
from engine.airfoil.matching import matched
from engine.airfoil.record.identity import Labels, identify
from engine.airfoil.section import Section
from engine.errors import InputError
from engine.formats.reading import read_points, read_sections
from engine.jobs.sentence import sentence_files
from engine.source import ReadOptions
from tests.cases import CASES, FILES

SECTIONS, NOMINAL = FILES / "sections", CASES / "blades" / "nominal.csv"
TURN = np.linspace(0, 2 * np.pi, 200, endpoint=False)
OVAL = np.column_stack([20 * np.cos(TURN), 3 * np.sin(TURN)])
NORMALS = np.column_stack([3 * np.cos(TURN), 20 * np.sin(TURN), 0 * TURN])
NORMALS /= np.linalg.norm(NORMALS, axis=1, keepdims=True)
DEVIATIONS = np.random.default_rng(1).normal(0.02, 0.003, (200, 1))
MEASURED = OVAL + DEVIATIONS * NORMALS[:, :2]


def table(header, *columns, between=","):
    rows = np.column_stack([np.broadcast_to(c, (200,)) if np.ndim(c) < 1 else c for c in columns])
    return "\n".join([header, *(between.join(f"{v:.7f}" for v in row) for row in rows)]) + "\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (tmp_path / "scan.txt").write_text(text, encoding="utf-8")
        return read_sections(tmp_path / "scan.txt", ReadOptions(**options))

    return read_text


def verdicts(nominal, *scans):
    batch = sentence_files([SECTIONS / scan for scan in scans], nominal=SECTIONS / nominal)
    return [(edge.blade, edge.section, edge.verdict) for edge in batch.edges], batch


@pytest.mark.parametrize("name", ["nominal-and-measured", "nominal-and-deviation"])
def test_a_scan_is_not_sentenced_by_its_nominal_columns(name):
    assert verdicts(NOMINAL, f"{name}.csv")[0] == [(name, "1", "fail")]
    assert verdicts(f"{name}.csv", f"{name}.csv")[0] == [(name, "1", "fail")]


def test_a_part_number_names_no_blade():
    edges, batch = verdicts("part-number/nom.csv", "part-number/SN001.csv", "part-number/SN002.csv")
    assert edges == [("SN001", "BB", "fail"), ("SN002", "BB", "pass")]
    assert identify(batch, Labels())[0]["SN002"][:2] == ("PN1", "SN002")


def test_pcdmis_blade():
    edges, batch = verdicts("pcdmis.nom", "pcdmis.rpt")
    assert edges == [("1", name, "pass") for name in ("A-A", "B-B", "C-C")]
    assert measure_section(batch.nominal.file.sections[0].points).chord.value == pytest.approx(
        39.556, abs=1e-3
    )
    scan = batch.edges[1].scan
    assert (scan.part, scan.height, scan.probe_radius) == ("p1", 20, 0.5)
    assert scan.probed[0].tolist() == [40.26013, -2.70839, 20, 0.97619, -0.2169, 0]
    with pytest.raises(InputError, match=r"radius as 0\.5 mm, and you gave 1 mm"):
        read_sections(SECTIONS / "pcdmis.rpt", ReadOptions(probe_radius=1))


def test_heights_that_scatter():
    edges, batch = verdicts("stack-nominal.csv", "stack-scan.asc")
    assert edges == [("stack-scan", name, "pass") for name in ("10", "20", "30")]
    assert "No unit is stated in stack-nominal.csv: millimetres" in batch.checklist.not_checked[0]


@pytest.mark.parametrize(("name", "count"), [("sections.ibl", 3), ("section.dxf", 1)])
def test_cad_formats(name, count):
    chords = [
        measure_section(s.points).chord.value for s in read_sections(SECTIONS / name).sections
    ]
    assert chords == pytest.approx([39.56] * count, abs=0.005)


def test_a_name_is_matched_with_a_note():
    edges, batch = verdicts("nominal-10.0.csv", "scan-10.csv")
    assert edges == [("scan-10", "10.0", "pass")]
    assert batch.edges[0].notes == ("Section 10 was matched to the nominal's 10.0.",)


@pytest.mark.parametrize(
    ("scan", "names", "meant"),
    [
        ("01", ["1", "2"], "1"),
        ("A-A", ["AA", "BB"], "AA"),
        ("Section 2", ["1", "02"], "02"),
        ("10,50", ["10.5", "105"], "10.5"),
        ("1-1", ["11", "12"], None),
        ("1", ["01", "1.0"], None),
        ("1.0", ["01", "1.0"], "1.0"),
        ("S10", ["S1", "S100"], None),
    ],
)
def test_names_match_where_only_one_can_be_meant(scan, names, meant):
    match = matched(Section(scan, OVAL), [Section(name, OVAL) for name in names])
    assert (match and match[0].name) == meant


def test_heights_match_where_only_one_can_be_meant():
    stack = [Section(str(n), OVAL, height=2.0 * n, is_stand_in=True) for n in (1, 2)]
    assert matched(Section("2", OVAL, height=2.001, is_stand_in=True), stack)[0].name == "1"
    assert matched(Section("1", OVAL, height=1.0, is_stand_in=True), stack) is None
    assert matched(Section("BB", OVAL, height=0.0), [Section("AA", OVAL, height=0.0)]) is None


def test_other_code_pages():
    assert [s.name for s in read_sections(SECTIONS / "s-gbk-names.csv").sections] == [
        "叶根",
        "叶尖",
    ]
    assert read_sections(SECTIONS / "s-gbk-um.csv").unit == "µm"


@pytest.mark.parametrize(
    "text",
    [
        table("X nom,Y nom,X act,Y act", OVAL, MEASURED),
        table("Soll X;Soll Y;Ist X;Ist Y", OVAL, MEASURED, between=";"),
        table("X (théorique),Y (théorique),X (mesuré),Y (mesuré)", OVAL, MEASURED),
        table("x,y,dx,dy", OVAL, MEASURED - OVAL),
        table("x,y,z,i,j,k,dev (µm)", OVAL, 5, NORMALS, 1000 * DEVIATIONS),
        table("x,y,z,i,j,k,Abweichung", MEASURED, 5, NORMALS, DEVIATIONS),
        table("", MEASURED, 5, NORMALS, between=" "),
        table("XYZIJK", MEASURED / 25.4, 1, NORMALS),
        table("XYZIJK    METRIC", MEASURED, 1),
        table("r,theta (deg)", np.hypot(*MEASURED.T), np.degrees(np.arctan2(*MEASURED.T[::-1]))),
        table("section,x,y", 7, MEASURED) + "Mean,0,0\nMax,20,3\n",
    ],
    ids=lambda text: text[:24],
)
def test_the_measured_points_are_read(read, text):
    (section,) = read(text).sections
    assert section.points == pytest.approx(MEASURED, abs=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        table("x,y,x2,y2", OVAL, MEASURED),
        table("x,y,Rechts,Hoch", OVAL, MEASURED),
        table("x,y,dev", OVAL, DEVIATIONS),
        table("x,y,z,i,j,k,dev", OVAL, 5, -NORMALS, DEVIATIONS),
        table("x,y,z,i,j,k,dev", OVAL, 5, NORMALS, 0.02),
        table("x,y,r", OVAL, 0.5),
        table("r,theta", np.hypot(*OVAL.T), TURN),
        table("x,y,Meas X", OVAL, MEASURED[:, 0]),
        table("x,y,Los", OVAL, TURN > 3),
        table("part number,x,y", TURN > 3, OVAL),
    ],
    ids=lambda text: text[:24],
)
def test_a_column_that_might_bear_is_asked_about(read, text):
    with pytest.raises(InputError) as caught:
        read(text)
    assert caught.value.option == "columns"


def test_a_section_may_be_called_mean(read):
    rows = [f"{name},{x},{y}" for name in ("Hub", "Mean") for x, y in OVAL]
    assert [s.name for s in read("\n".join(["section,x,y", *rows])).sections] == ["Hub", "Mean"]


def test_a_column_gives_the_probes_radius(read):
    text = table("x,y,probe radius", OVAL + 0.25 * NORMALS[:, :2], 0.25)
    assert np.ptp(read(text).sections[0].points, axis=0) == pytest.approx((40, 6), abs=5e-3)


@pytest.mark.parametrize(
    ("name", "old", "new", "line"),
    [
        ("pcdmis.rpt", "40.26739 -2.67572 10.00000 0.97720 -0.21232 0.00000\n", "", 12),
        ("pcdmis.rpt", "40.26739", "40.2x739", 14),
        ("pcdmis.nom", "NUM_SECT 3", "NUM_SECT 4", 2),
        ("pcdmis.nom", "UNITS MM", "UNITS CUBITS", 1),
        ("sections.ibl", "39.77924 -2.55870", "39.77924", 5),
        ("sections.ibl", "39.77568", "abc", 4),
    ],
)
def test_damage_is_named(read, name, old, new, line):
    with pytest.raises(InputError) as caught:
        read((SECTIONS / name).read_text().replace(old, new, 1))
    assert (caught.value.file.name, caught.value.line) == ("scan.txt", line)


def test_a_drawing_of_arcs_lines_and_splines(tmp_path):
    drawing = ezdxf.new(units=1)
    space = drawing.modelspace()
    space.add_arc((0, 0), 0.1, 90, 270, dxfattribs={"layer": "A-A"})
    space.add_line((0, -0.1), (2, 0), dxfattribs={"layer": "A-A"})
    space.add_spline([(0, 0.1), (1, 0.07), (2, 0)], dxfattribs={"layer": "A-A"})
    space.add_lwpolyline([(0, 0, 1), (1, 0, 1)], "xyb", close=True, dxfattribs={"layer": "B-B"})
    space.add_text("Blade 7")
    drawing.saveas(tmp_path / "blade.dxf")
    file = read_sections(tmp_path / "blade.dxf")
    first, second = file.sections
    assert (first.name, file.unit_stated, file.notes) == (
        "A-A",
        True,
        ("Not curves, and not used: 1 TEXT.",),
    )
    assert np.ptp(first.points[:, 0]) == pytest.approx(2.1 * 25.4, abs=1e-4)
    assert np.hypot(*(second.points - (12.7, 0)).T) == pytest.approx(12.7, abs=1e-9)
    space.add_line((5, 5), (6, 6), dxfattribs={"layer": "A-A"})
    drawing.saveas(tmp_path / "blade.dxf")
    with pytest.raises(InputError, match="layer A-A has curves that do not join"):
        read_sections(tmp_path / "blade.dxf")


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("a.csv", b"%PDF-1.7\n1 2\n3 4\n", "a PDF"),
        ("a.dwg", b"AC1032\x00", "Export it as a text DXF"),
        ("a.prg", b"\x01\x00\x02", "a PC-DMIS routine"),
        ("a.xit64", b"\x01\x00\x02", "a SpatialAnalyzer job"),
        ("a.txt", b"K0100 2\r\nK1001 77\r\n", "a Q-DAS file"),
    ],
)
def test_a_format_that_is_not_read_is_refused_by_name(tmp_path, name, start, words):
    (tmp_path / name).write_bytes(start)
    for read in (read_sections, read_points):
        with pytest.raises(InputError, match=words):
            read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "count", "chord"),
    [
        ("fan.geomTurbo", 181, None),
        ("hecc-vane-cylindrical-in.txt", 1, 67.75),
        ("hecc-impeller-cylindrical-in.csv", 1, 231.8),
    ],
)
def test_public_files(shared, name, count, chord):
    sections = read_sections(shared / "blades" / "formats" / name, ReadOptions("in")).sections
    assert len(sections) == count
    points = sections[0].points
    # The known figure is in space, and a section is unwrapped or projected.
    farthest = np.linalg.norm(points[:, None] - points, axis=2).max()
    assert chord is None or farthest == pytest.approx(chord, rel=0.002)
