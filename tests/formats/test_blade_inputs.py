"""Models, ball centres, unordered points and untidy titles."""

import json

import numpy as np
import pytest

from engine.airfoil.dimensions.measurement import measure_section
from engine.cli.commands import run
from engine.errors import InputError
from engine.formats.blades.cuts import parse_cuts
from engine.formats.reading import read_sections
from engine.geometry.curves import arc_lengths, signed_area
from engine.source import ReadOptions
from tests.shapes import aerofoil, as_points, measured, nominal_edge, sentence

NOMINAL = nominal_edge(aerofoil())


def read(tmp_path, points, **options):
    np.savetxt(tmp_path / "scan.csv", points, delimiter=",", header="x,y", comments="")
    return read_sections(tmp_path / "scan.csv", ReadOptions(**options)).sections[0]


@pytest.mark.parametrize("defect", [None, "flat", "waisted"])
@pytest.mark.parametrize("order", ["shuffled", "by x"])
def test_points_in_no_order(tmp_path, defect, order):
    rng = np.random.default_rng(2)
    points = measured(aerofoil(defect=defect), rng)
    section = read(
        tmp_path, rng.permutation(points) if order == "shuffled" else points[points[:, 0].argsort()]
    )
    found, expected = sentence(section.points, NOMINAL), sentence(points, NOMINAL)
    assert "no order" in section.notes[0]
    assert (found.verdict, found.figures.peak) == (
        expected.verdict,
        pytest.approx(expected.figures.peak, abs=1e-4),
    )


@pytest.mark.parametrize(
    "name", ["rotor67/nominal.csv", "formats/s1020.dat", "formats/naca23021.dat"]
)
def test_coarse_sections_in_no_order(shared, tmp_path, name):
    points = read_sections(shared / "blades" / name).sections[-1].points
    ordered = read(tmp_path, np.random.default_rng(0).permutation(points)).points
    assert abs(signed_area(ordered @ [1, 1j])) == pytest.approx(abs(signed_area(points @ [1, 1j])))


@pytest.mark.parametrize("radius", [0.25, 1.5])
@pytest.mark.parametrize("reach", [6, 100])
def test_ball_centres(tmp_path, radius, reach):
    surface = aerofoil()
    tangents = np.gradient(surface)
    centres = (surface + 1j * radius * tangents / np.abs(tangents))[np.abs(surface) < reach]
    centres = centres[np.abs(centres[:, None] - surface[::4]).min(axis=1) > radius - 1e-5]
    arc = arc_lengths(centres)
    path = as_points(np.interp(np.arange(0, arc[-1], 0.03), arc, centres))
    path += np.random.default_rng(0).normal(0, 0.0015, path.shape)
    edge = sentence(read(tmp_path, path, probe_radius=radius).points, NOMINAL)
    assert edge.verdict == "pass"
    assert edge.figures.half_thickness == pytest.approx(NOMINAL.half_thickness, abs=0.003)
    assert edge.figures.peak == pytest.approx(NOMINAL.peak, abs=3 * edge.figures.peak_sigma)
    assert sentence(path, NOMINAL).verdict == "error"


def extruded(path, *outlines):
    lines, start = [], 1
    for outline in outlines:
        count = len(outline)
        lines += [f"v {p.real:.7f} {p.imag:.7f} {z}" for z in (0, 30) for p in outline]
        pairs = [(start + i, start + (i + 1) % count) for i in range(count)]
        lines += [f"f {a} {b} {b + count} {a + count}" for a, b in pairs]
        start += 2 * count
    path.write_text("\n".join(lines))
    return str(path)


def test_models_are_cut_and_sentenced(tmp_path, capsys):
    passage = 20 + 3.2j + 0.3 * np.exp(1j * np.arange(20) * np.pi / 10)
    nominal = extruded(tmp_path / "design.obj", aerofoil()[::8], passage)
    scans = [extruded(tmp_path / f"{d}.obj", aerofoil(defect=d)[::7]) for d in (None, "flat")]
    assert (
        run(["sentence", "--json", "--nominal", nominal, *scans, "--heights", "AA=0,BB=12.5"]) == 1
    )
    edges = json.loads(capsys.readouterr().out)["edges"]
    assert [(e["section"], e["verdict"]) for e in edges] == [
        ("AA", "fail"),
        ("BB", "fail"),
        ("AA", "pass"),
        ("BB", "pass"),
    ]
    extruded(tmp_path / "two.obj", aerofoil()[::8], aerofoil()[::8] + 20j)
    for heights, cause in (
        ("10", "separate outlines"),
        ("31", "from 0 to 30"),
        ("", "needs heights"),
    ):
        with pytest.raises(InputError, match=cause):
            read_sections(tmp_path / "two.obj", ReadOptions(cuts=parse_cuts(heights)))


def test_the_turbine_blade(shared):
    options = ReadOptions(cuts=parse_cuts("324"))
    points = read_sections(shared / "blades/turbine-blade.ply", options).sections[0].points
    found = measure_section(points, "max_x")
    assert found.chord.value == pytest.approx(
        np.linalg.norm(points[:, None] - points, axis=2).max(), abs=0.02
    )
    # Its nose is elliptical: a circle over the whole of it gives 1.3 mm, and the vertex is sharper.
    assert 1.0 < found.le_radius.value < 1.3


def test_every_aerofoil_file(shared, capsys):
    files = [path for path in (shared / "blades").glob("*/*.dat") if "rotor" not in path.name]
    assert run(["airfoil", "--json", *map(str, files)]) == 0
    found = json.loads(capsys.readouterr().out)["sections"]
    assert len(found) == len(files) > 8
    for one in found:
        assert (one["chord"], *one["leading_edge"]) == pytest.approx((1, 0, 0), abs=0.011)
        assert 0 < one["le_radius"] < one["max_thickness"] / 2 < 0.11


@pytest.mark.parametrize("title", ["BW-3 (smoothed) aerofoil", "AZ_2005 (c) AZ(c)"])
def test_titles_and_dates_are_not_data(tmp_path, title):
    rows = "".join(f"{p.real / 40:.6f} {p.imag / 40:.6f}\n" for p in aerofoil()[::100])
    (tmp_path / "a.dat").write_text(f"{title}\n{rows}\n20 nov 2005\nRemarks\n")
    assert len(read_sections(tmp_path / "a.dat").sections[0].points) == rows.count("\n")


def test_many_small_sections_count_towards_a_files_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("engine.formats.blades.sections.POINTS", 100)
    ring = np.exp(1j * np.linspace(0, 6, 40))
    rows = (f"{name},{p.real:.4f},{p.imag:.4f}\n" for name in "ABC" for p in ring)
    (tmp_path / "many.csv").write_text("section,x,y\n" + "".join(rows))
    with pytest.raises(InputError, match="120 points, and the most that can be read is 100"):
        read_sections(tmp_path / "many.csv")
