import numpy as np
import pytest
import trimesh

from engine.errors import InputError
from engine.formats.models import read_model
from engine.formats.reading import read_points
from engine.formats.tracker.plan_points import with_points
from engine.geometry.bores import bore_at
from engine.geometry.mesh import Face, Mesh, box, joined, revolved
from engine.source import ReadOptions
from engine.tracker.items import KeyPoint
from engine.tracker.plan import Plan
from engine.work import Watch

FORMS = [
    ("stl", "stl", {}),
    ("stl", "stl_ascii", {}),
    ("obj", "obj", {}),
    ("ply", "ply", {}),
    ("ply", "ply", {"encoding": "ascii"}),
]


@pytest.mark.parametrize(("suffix", "form", "options"), FORMS)
def test_mesh_files(tmp_path, suffix, form, options):
    path, shape = tmp_path / f"box.{suffix.upper()}", box((1, 2, 3))
    trimesh.Trimesh(shape.vertices, shape.triangles).export(str(path), form, **options)
    mesh = read_model(path, ReadOptions("in")).mesh
    assert (len(mesh.triangles), np.ptp(mesh.bounds, axis=0)) == (
        12,
        pytest.approx([25.4, 50.8, 76.2]),
    )
    for broken in (b"", b"\x00\x01" * 99, *([] if suffix == "obj" else [path.read_bytes()[:-60]])):
        path.write_bytes(broken)
        with pytest.raises(InputError, match=path.name):
            read_model(path)


def iges_patch(flag, unit):
    """A flat B-spline patch of 4 × 2 units."""
    start = f"1H,,1H;,1Ha,1Ha,1Ha,1Ha,32,38,6,308,15,1Ha,1.0,{flag},{len(unit)}H{unit},1,0.1,"
    data = [
        "128,1,1,1,1,0,0,1,0,0,0.,0.,1.,1.,0.,0.,1.,1.,1.,1.,1.,1.,",
        "0.,0.,0.,4.,0.,0.,0.,2.,0.,4.,2.,0.,0.,1.,0.,1.;",
    ]
    sections = {
        "S": [""],
        "G": [start, "15H20260101.000000,0.0001,10.,1Ha,1Ha,11,0;"],
        "D": [
            "".join(f"{n:>8}" for n in row)
            for row in ((128, 1, 0, 0, 0, 0, 0, 0, "00000000"), (128, 0, 0, 2, 0, "", "", "", 0))
        ],
        "P": [f"{row:64}{1:>8}" for row in data],
        "T": ["S      1G      2D      2P      2"],
    }
    return "".join(
        f"{row:72}{key}{n:>7}\n" for key, rows in sections.items() for n, row in enumerate(rows, 1)
    )


@pytest.mark.parametrize(("flag", "unit", "scale"), [(2, "MM", 1), (1, "IN", 25.4), (6, "M", 1000)])
def test_iges_comes_in_its_own_unit(tmp_path, flag, unit, scale):
    path = tmp_path / "patch.igs"
    path.write_text(iges_patch(flag, unit))
    assert np.ptp(read_model(path, ReadOptions("cm")).mesh.bounds, axis=0) == pytest.approx(
        [4 * scale, 2 * scale, 0]
    )


@pytest.mark.parametrize(
    ("number", "size", "faces"), [(1, (800, 450, 150), 117), (4, (500, 780, 130.6), 484)]
)
def test_nist_step_files(shared, number, size, faces):
    mesh = read_model(shared / "cad" / f"nist_ctc_0{number}_asme1_ap242.stp", watch=Watch()).mesh
    assert np.ptp(mesh.bounds, axis=0) == pytest.approx(size, abs=0.1)
    assert len(set(mesh.face_of)) == faces
    for index, face in enumerate(mesh.faces):
        if face.kind == "cylinder":
            arms = mesh.vertices[mesh.triangles[mesh.face_of == index]] - face.origin
            assert np.linalg.norm(np.cross(arms, face.axis), axis=-1) == pytest.approx(
                face.radius,
                abs=0.2,  # the sag that the reader allows its mesh
            )


def test_a_damaged_step_file_is_refused(shared, tmp_path):
    data = (shared / "cad" / "nist_ctc_01_asme1_ap242.stp").read_bytes()
    for broken in (data[:90_000], data[:3000] + data[-300:]):
        (tmp_path / "a.stp").write_bytes(broken)
        with pytest.raises(InputError, match=r"a\.stp"):
            read_model(tmp_path / "a.stp", watch=Watch())


def test_two_coaxial_bores_are_a_pair_of_lugs():
    def sleeve(low, high):
        tube = revolved([(low, 10), (high, 10)])
        face = Face("cylinder", np.zeros(3), np.array([0.0, 0, 1]), 10)
        return Mesh(tube.vertices, tube.triangles, (face,), np.zeros(len(tube.triangles), int))

    hit = np.array([10.0, 0, 5])
    pair = bore_at(joined([sleeve(0, 20), sleeve(80, 100)]), 0, hit, np.array([-30, 0, -200.0]))
    assert (pair.point, pair.gap, pair.length) == (pytest.approx([0, 0, 50]), 60, 20)
    assert bore_at(sleeve(0, 20), 0, hit, np.array([300.0, 0, 0])) is None  # a shaft, from there


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Name;Z (m);Y (m);X (m)\nP1;0,003;0,002;0,001\n007;0,006;0,005;0,004\n", ["P1", "007"]),
        ("1 2 3\n4 5 6\n", ["K1", "K2"]),
        ("P1\t1\t2\t3\nP2\t4\t5\t6\n", ["P1", "P2"]),
        ("10,1.0,2.0,3.0\n11,4.0,5.0,6.0\n", ["10", "11"]),
        ("group,point,x,y,z\nA,P,1,2,3\nB,P,4,5,6\n", ["A P", "B P"]),
    ],
)
def test_point_tables(tmp_path, text, names):
    (tmp_path / "p.csv").write_text(text)
    plan = with_points(Plan(), read_points(tmp_path / "p.csv"), KeyPoint)
    assert [(p.name, p.position) for p in plan.key_points] == list(
        zip(names, [(1, 2, 3), (4, 5, 6)], strict=True)
    )


def test_directions_tolerances_and_repeated_names(tmp_path):
    (tmp_path / "p.csv").write_text("name,x (in),y,z,i,j,k,tolerance\nP,1,2,3,0,1,0,0.01\n")
    file = read_points(tmp_path / "p.csv")
    plan = with_points(Plan(), file, KeyPoint)
    assert (plan.key_points[0].facing, plan.key_points[0].tolerance) == ((0, 1, 0), 0.254)
    with pytest.raises(InputError, match=r"p\.csv, line 2: .* already has an item called P"):
        with_points(plan, file, KeyPoint)
