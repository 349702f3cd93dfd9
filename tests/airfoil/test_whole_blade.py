"""Simulated clouds of a twisted, swept blade, and a real mesh, in any pose."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from engine.airfoil.batch import NominalBlade
from engine.airfoil.edge import judge_edge
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.drawing import Limit, WholeBlade
from engine.airfoil.standards.standard import Standard
from engine.airfoil.studies.simulated import Defect
from engine.airfoil.studies.stacked import SPAN, blade_cloud, ply_bytes, section_at, with_fixture
from engine.airfoil.whole.loft import in_space
from engine.airfoil.whole.span import SPAN_NICK
from engine.errors import InputError
from engine.examples.whole_blade import HEIGHTS, nominal_csv
from engine.formats.files import checksum
from engine.formats.reading import read_scan, read_sections
from engine.geometry.curves import as_points, centroid
from engine.jobs.sentence import sentence_files
from engine.source import Cut, LinkedFile, ReadOptions
from engine.uncertainty.verdict import Verdict

SECTIONS_ONLY = WholeBlade(along_span=False)


def posed(points, seed):
    rng = np.random.default_rng(seed)
    return Rotation.random(random_state=rng).apply(points) + rng.uniform(-500, 500, 3)


def sentenced(folder, points, *limits, whole=SECTIONS_ONLY):
    (folder / "nominal.csv").write_bytes(nominal_csv())
    (folder / "blade.ply").write_bytes(ply_bytes(points, "Simulated"))
    link = LinkedFile(str(folder / "nominal.csv"), checksum(nominal_csv()))
    standard = Standard(nominal=link, criteria=Criteria(whole=whole), limits=limits)
    batch = sentence_files([folder / "blade.ply"], standard)
    return batch, {edge.section: edge for edge in batch.edges}


def size(edge, name):
    return next(one for one in edge.dimensions if one.name == name)


@pytest.mark.parametrize(
    ("seed", "defects"),
    [
        (1, {"AA": Defect.FLAT, "CC": Defect.BLUNT, "EE": Defect.CHISEL}),
        (2, {"BB": Defect.SHARP, "DD": Defect.BIASED}),
        (3, {"BB": Defect.SHOULDERED, "EE": Defect.WAISTED}),
    ],
)
def test_verdicts_are_those_of_the_true_sections(tmp_path, seed, defects):
    rng = np.random.default_rng(seed)
    bands = {(HEIGHTS[name] - 3, HEIGHTS[name] + 3): kind for name, kind in defects.items()}
    points = with_fixture(blade_cloud(500_000, rng, defects=bands), rng)
    batch, edges = sentenced(tmp_path, posed(points, seed))
    for name, height in HEIGHTS.items():
        true = Section("", as_points(section_at(height, defects.get(name, Defect.NONE))[::4]))
        assert edges[name].verdict is judge_edge(true, batch.nominal.edge(name)).verdict
    assert {name for name in edges if edges[name].verdict is Verdict.FAIL} == set(defects)
    assert any("best-fitted" in sentence for sentence in batch.not_checked)


def test_a_nick_between_sections_is_found(tmp_path):
    points = blade_cloud(500_000, np.random.default_rng(4), nick=(37.5, 0.1))
    assert sentenced(tmp_path, posed(points, 4))[0].verdict is Verdict.PASS
    edges = sentenced(tmp_path, posed(points, 4), whole=WholeBlade())[1]
    assert [edges[name].verdict for name in ("AA", "BB", "EE")] == [Verdict.PASS] * 3
    checks = [c for name in ("CC", "DD") for c in edges[name].checks if c.name == SPAN_NICK]
    assert max(check.value or 0 for check in checks) == pytest.approx(0.1, abs=0.03)
    assert Verdict.REVIEW in [check.verdict for check in checks]


@pytest.mark.parametrize("is_in_place", [True, False])
def test_planted_bow_lean_and_twist(tmp_path, is_in_place):
    def moved(ring, height):
        share, middle = height / SPAN, centroid(ring)
        stacked = 0.03 - 0.02j + (0.12 - 0.07j) * share + 0.32j * share * (1 - share)
        return middle + (ring - middle) * np.exp(0.003j * share) + stacked

    points = blade_cloud(400_000, np.random.default_rng(5), moved=moved)
    limits = Limit("bow", high=0.1), Limit("lean_x", -0.2, 0.2), Limit("relative_twist", high=0.01)
    edges = sentenced(tmp_path, points if is_in_place else posed(points, 5), *limits)[1]
    planted = [("CC", "Bow in y", 0.08), ("BB", "Bow in y", 0.06), ("CC", "Bow in x", 0)]
    planted += [("EE", "Relative twist", 0.003), ("CC", "Relative twist", 0.0015)]
    if is_in_place:
        planted += [("EE", "Lean in x", 0.12), ("EE", "Lean in y", -0.07)]
        planted += [("AA", "Displacement in x", 0.03), ("AA", "Displacement in y", -0.02)]
    for section, name, value in planted:
        found = size(edges[section], name)
        assert abs(found.value - value) < 2 * found.sigma < 0.04, (section, name)
    assert size(edges["CC"], "Bow").outcome is Verdict.FAIL
    lean = size(edges["EE"], "Lean in x").outcome
    assert lean is (Verdict.PASS if is_in_place else Verdict.REVIEW)


@pytest.mark.parametrize("bow", [0, 0.08j])
def test_a_small_blade_does_not_slide_along_its_taper_to_pass(tmp_path, bow):
    def moved(ring, height):
        return ring.mean() + 0.996 * (ring - ring.mean()) + bow * np.sin(np.pi * height / SPAN)

    points = blade_cloud(300_000, np.random.default_rng(6), moved=moved)
    for edge in sentenced(tmp_path, posed(points, 6), Limit("chord", -0.1, 0.1))[1].values():
        chord = size(edge, "Chord")
        assert abs(chord.value - 0.996 * chord.nominal) < 2 * chord.sigma
        assert chord.outcome is Verdict.FAIL


@pytest.mark.parametrize(
    "spoil", [lambda p: p * (1, -1, 1), lambda p: p / 25.4, lambda p: p[p[:, 2] < 25]]
)
def test_a_mirror_image_another_unit_or_half_a_blade_does_not_pass(tmp_path, spoil):
    points = spoil(blade_cloud(200_000, np.random.default_rng(7)))
    assert sentenced(tmp_path, posed(points, 7))[0].verdict is Verdict.ERROR


def test_a_hole_in_the_cloud_needs_review(tmp_path):
    points = blade_cloud(400_000, np.random.default_rng(8))
    tip = section_at(22.0)[len(section_at(22.0)) // 2]
    points = points[np.linalg.norm(points - (tip.real, tip.imag, 22), axis=1) > 1.5]
    edges = sentenced(tmp_path, points, whole=WholeBlade())[1]
    assert (edges["AA"].verdict, edges["BB"].verdict) == (Verdict.PASS, Verdict.REVIEW)


@pytest.mark.parametrize("seed", range(3))
def test_a_real_mesh_aligns_to_itself(shared, seed):
    cuts = tuple(Cut(name, height) for name, height in (("A", 315.0), ("B", 324.0), ("C", 333.0)))
    file = read_sections(shared / "blades" / "turbine-blade.ply", ReadOptions(cuts=cuts))
    whole, points = NominalBlade(file, Standard()).whole, file.cloud.points
    moved = np.random.default_rng(seed).permutation(len(points))
    frame = whole.placed(posed(points, seed)[moved])[0]
    assert np.linalg.norm(frame.world(posed(points, seed)) - points, axis=1).max() < 0.005


LAYOUTS = {
    "plain.xyz": ("", "{0} {1} {2}", "utf-8"),
    "normals.asc": ("", "{0}\t{1}\t{2}\t0\t0\t1", "utf-8"),
    "counted.pts": ("20000\n", "{0} {1} {2}", "utf-8"),
    "turned.csv": ("Z (mm),X (mm),Y (mm)\n", "{2},{0},{1}", "utf-8-sig"),
    "german.txt": ("X;Y;Z\n", "{0};{1};{2}", "utf-16"),
    "text.ply": (
        "ply\nformat ascii 1.0\nelement vertex 20000\nproperty double y\nproperty double x\n"
        "property double z\nend_header\n",
        "{1} {0} {2}",
        "ascii",
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_cloud_is_read_however_it_was_saved(tmp_path, name):
    points, (header, row, encoding) = blade_cloud(20_000, np.random.default_rng(9)), LAYOUTS[name]
    rows = "\r\n".join(row.format(*point) for point in points.round(4).tolist())
    rows = rows.replace(".", ",") if ";" in row else rows
    (tmp_path / name).write_bytes((header + rows).encode(encoding))
    assert read_scan(tmp_path / name).cloud.points == pytest.approx(points, abs=1e-4)


def near(points, index, height, radius):
    """Round that point of the outline: 0 is the trailing edge, and a half the leading one."""
    ring = section_at(height)
    spot = ring[int(index * len(ring))]
    return np.linalg.norm(points - (spot.real, spot.imag, height), axis=1) < radius


@pytest.mark.parametrize(
    ("index", "radius", "move"),
    [(0.75, 0.35, (-1, 1.8, 0)), (0, 0.3, (1.6, 0.5, 0)), (0.25, 0.35, None)],
    ids=["pimple", "burr", "bare patch"],
)
def test_a_gross_flaw_on_a_section_is_not_left_out_as_strays(tmp_path, index, radius, move):
    points = blade_cloud(600_000, np.random.default_rng(10))
    rows = near(points, index, 30.0, radius)
    points = points[~rows] if move is None else points + np.outer(rows, move)
    edges = sentenced(tmp_path, points)[1]
    assert [name for name in edges if edges[name].verdict is not Verdict.PASS] == ["CC"]


@pytest.mark.parametrize(("width", "rise"), [(0.04, 0.12), (0.2, -0.15)], ids=["ridge", "groove"])
def test_a_line_along_a_section_neither_passes_nor_thickens_it(tmp_path, width, rise):
    points = blade_cloud(500_000, np.random.default_rng(11))
    rows = near(points, 0.74, 30.0, 2.5) & (np.abs(points[:, 2] - 30) < width)
    points += np.outer(rows, (-0.5 * rise, 0.87 * rise, 0))
    edge = sentenced(tmp_path, points, Limit("max_thickness", -0.2, 0.2))[1]["CC"]
    thickness = size(edge, "Maximum thickness")
    assert edge.verdict is not Verdict.PASS
    assert thickness.value < thickness.nominal + max(rise, 0) + 0.02


@pytest.mark.parametrize("move", [None, (-1.3, -1.3, 0)], ids=["unseen slot", "burr"])
def test_a_gross_flaw_between_sections_is_found(tmp_path, move):
    points = blade_cloud(500_000, np.random.default_rng(12))
    rows = near(points, 0.5, 40.0, 3) & (np.abs(points[:, 2] - 40) < 0.35)
    if move is None:
        points = points[~rows]
    else:
        points = np.vstack([points, points[near(points, 0.5, 40.0, 0.4)] + move])
    edges = sentenced(tmp_path, points, whole=WholeBlade())[1]
    assert [c.verdict for c in edges["DD"].checks if c.name == SPAN_NICK] == [Verdict.REVIEW]


def test_a_grid_of_points_is_measured_as_random_ones_are(tmp_path):
    rings = [in_space(section_at(z)[::6], np.array(z)) for z in np.arange(-2, 62, 0.2)]
    points = np.vstack(rings)
    points += np.random.default_rng(13).normal(0, 0.002, points.shape)
    for edge in sentenced(tmp_path, posed(points, 13), Limit("max_thickness", -0.02, 0.02))[
        1
    ].values():
        assert size(edge, "Maximum thickness").outcome is Verdict.PASS


def test_an_untidy_cloud_keeps_its_header_and_a_bad_row_is_named(tmp_path):
    points, path = blade_cloud(9000, np.random.default_rng(9)).round(3), tmp_path / "cloud.csv"
    rows = ['"{2}","{0}","{1}"'.format(*point).replace("-", "−") for point in points.tolist()]
    path.write_text("\n".join(["z (in),x (in),y (in)", "  ", *rows]), "utf-8")
    assert read_scan(path).cloud.points == pytest.approx(25.4 * points)
    path.write_text("\n".join(["z (in),x (in),y (in)", "1.5,n/a,2", *rows]), "utf-8")
    with pytest.raises(InputError, match=r"cloud\.csv, line 2: “1\.5,n/a,2” is not a point"):
        read_scan(path)


@pytest.mark.parametrize("axes", [[2, 0, 1], [0, 2, 1]])
def test_the_span_may_be_along_x_or_y(tmp_path, axes):
    rows = [line.split(",") for line in nominal_csv().decode().splitlines()[2:]]
    lines = (",".join([name, *(xyz[axis] for axis in axes)]) for name, *xyz in rows)
    (tmp_path / "nominal.csv").write_text("\n".join(["section,x (mm),y (mm),z (mm)", *lines]))
    points = blade_cloud(300_000, np.random.default_rng(1), defects={(27, 33): Defect.FLAT})
    (tmp_path / "blade.ply").write_bytes(ply_bytes(posed(points[:, axes], 1), "Simulated"))
    standard = Standard(criteria=Criteria(whole=SECTIONS_ONLY))
    batch = sentence_files([tmp_path / "blade.ply"], standard, tmp_path / "nominal.csv")
    assert [edge.verdict for edge in batch.edges] == ["pass", "pass", "fail", "pass", "pass"]
