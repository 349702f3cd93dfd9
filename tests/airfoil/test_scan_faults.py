"""A bad scan is not a bad blade, and a second scan tells one from the other."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from engine.airfoil.edge import judge_edge, sentence_edge
from engine.airfoil.section import Section
from engine.airfoil.standards.criteria import Criteria, Tolerances
from engine.airfoil.standards.damage import DamageLimits
from engine.airfoil.standards.setup import MeasuringSetup
from engine.jobs.sentence import sentence_files
from tests.shapes import aerofoil, as_points, nominal_edge

GOOD, SPACING = aerofoil(h=0.3), 0.02
NOMINAL = nominal_edge(GOOD)


def along(curve, start=0.0):
    """Even points, from the trailing edge round to it again."""
    arc = np.append(0, np.abs(np.diff(curve)).cumsum())
    return np.interp(np.arange(start, arc[-1], SPACING), arc, curve)


def white(seed, count):
    return np.random.default_rng(seed).standard_normal((count, 2)) @ [1, 1j]


def scanned(curve=GOOD, seed=0, noise=0.0006):
    points = along(curve, SPACING * np.random.default_rng(seed).random())
    return points + noise * white(seed, len(points))


def smoothed(points, cut_off):
    return gaussian_filter1d(points, 0.1874 * cut_off / SPACING, mode="wrap", truncate=6)


def waves(seed, count, size):
    smooth = gaussian_filter1d(white(seed, count), 2.0, mode="wrap")
    return size * smooth / smooth.real.std()


def edge_of(points, criteria=None, cut_off=None, decimals=6):
    nominal = nominal_edge(GOOD, criteria) if criteria else NOMINAL
    return sentence_edge(Section("AA", as_points(points).round(decimals), cut_off=cut_off), nominal)


def first_trouble(edge):
    return (edge.verdict, *(check.name for check in edge.checklist.troubles[:1]))


@pytest.mark.parametrize("cut_off", [0.08, 0.25, 0.8])
def test_a_filter_is_seen_and_gauged(cut_off):
    scan = Section("AA", as_points(smoothed(scanned(), cut_off)))
    texture = judge_edge(scan, NOMINAL).inspection.quality.texture
    assert texture.look == "filtered or resampled"
    assert texture.cut_off == pytest.approx(cut_off, rel=0.35)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("way", ["moving average", "nose only", "thinned flanks"])
def test_other_smoothing_is_seen_too(way, seed):
    points = scanned(seed=seed, noise=0.001)
    is_nose = np.abs(points) < 1.4
    points = {
        "moving average": uniform_filter1d(points, 5 + seed, mode="wrap"),
        "nose only": np.where(is_nose, smoothed(points, 0.25), points),
        "thinned flanks": smoothed(points, 0.5)[is_nose | (np.arange(len(points)) % 20 == 0)],
    }[way]
    assert first_trouble(edge_of(points, decimals=4)) == ("review", "Filter")


def test_a_stray_point_that_was_filtered_is_no_defect():
    points = scanned()
    points[points.real.argmin() + 30] += 0.05j
    assert first_trouble(edge_of(smoothed(points, 0.2), cut_off=0.2)) == ("review", "Stray points")


@pytest.mark.parametrize("step", [1e-3, 25.4e-4])
def test_rounding_is_no_sign_of_a_raw_scan(step):
    def rounded(points):
        return np.round(points / step) * step

    hidden = smoothed(scanned(aerofoil(h=0.3, defect="waisted")), 0.8)
    assert first_trouble(edge_of(rounded(hidden), decimals=9)) == ("review", "Filter")
    assert edge_of(rounded(scanned(noise=0.001)), decimals=9).verdict == "pass"


def test_a_filter_that_the_scan_does_not_show_cannot_sharpen_a_blunt_edge():
    nominal = nominal_edge(aerofoil(h=0.3, ratio=3))
    blunt = aerofoil(h=0.3, ratio=1.65)
    assert sentence_edge(Section("AA", as_points(blunt)), nominal).verdict == "fail"
    scan = Section("AA", as_points(scanned(blunt)), cut_off=0.22)
    assert sentence_edge(scan, nominal).verdict != "pass"


def test_an_optical_blur_counts_once_it_is_stated():
    def blurred(curve, resolution):
        return smoothed(along(curve), resolution) + 0.001 * white(1, len(along(curve)))

    dented = GOOD + 0.45 * (aerofoil(h=0.3, defect="waisted") - GOOD)
    assert edge_of(dented).verdict == "fail"
    for resolution, good in ((0.15, "pass"), (0.4, "review")):
        stated = Criteria(setup=MeasuringSetup(resolution=resolution))
        assert edge_of(blurred(GOOD, resolution), stated).verdict == good
        assert edge_of(blurred(dented, resolution), stated).verdict != "pass"


@pytest.mark.parametrize("defect", [None, "flat"])
@pytest.mark.parametrize(
    ("fault", "name"),
    [("stray", "Stray points"), ("step", "Step between sweeps"), ("gap", "Gap on a flank")],
)
def test_a_fault_needs_review_unless_the_edge_fails_without_it(fault, name, defect):
    points = scanned(aerofoil(h=0.3, defect=defect))
    place = int(points.real.argmin()) + 45
    if fault == "gap":
        points = np.delete(points, range(place, place + 9))
    else:
        points[place : place + 1 if fault == "stray" else None] += 0.015j
    edge = edge_of(points)
    if defect:
        assert (edge.verdict, edge.reasons[0][:4]) == ("fail", "Flat")
    else:
        assert first_trouble(edge) == ("review", name)
        assert "scan again" in edge.reasons[0].lower()


def test_stray_points_are_not_taken_for_a_second_sweep():
    rng, verdicts = np.random.default_rng(5), set()
    for seed in range(60):
        points = scanned(seed=seed)
        outward = 1j * np.exp(1j * np.angle(np.gradient(smoothed(points, 0.2))))
        places = points.real.argmin() + rng.choice(np.arange(-40, 40, 4), 3, replace=False)
        points[places] += rng.uniform(0.03, 0.1, 3) * outward[places]
        verdicts.add(edge_of(points).verdict)
    assert verdicts == {"review"}


def test_more_points_make_a_noisy_scan_easier():
    arc = np.append(0, np.abs(np.diff(aerofoil())).cumsum())
    nominal, verdicts = nominal_edge(aerofoil()), {}
    for spacing in (0.05, 0.005):
        points = np.interp(np.arange(0, arc[-1], spacing), arc, aerofoil())
        scans = (as_points(points + 0.007 * white(seed, len(points))) for seed in range(10))
        verdicts[spacing] = [sentence_edge(Section("AA", scan), nominal).verdict for scan in scans]
    assert set(verdicts[0.05]) == {"review"}
    assert verdicts[0.005].count("pass") >= 9


@pytest.mark.parametrize("place", [25, 700, 1400, 2600, 3900])
@pytest.mark.parametrize(("depth", "verdict"), [(0.035, "pass"), (0.07, "review")])
def test_a_nick_anywhere_on_a_blade_that_is_not_quite_its_nominal(place, depth, verdict):
    points = scanned(aerofoil(h=0.32, chord=40.2, camber=0.081))
    inward = -1j * np.exp(1j * np.angle(np.gradient(smoothed(points, 0.3))))
    nicked = points + depth * inward * np.exp(-(((np.arange(len(points)) - place) / 8) ** 2))
    edge = edge_of(nicked)
    assert edge.verdict == verdict
    assert edge.checklist.find(edge.item, "Nick or dent").value == pytest.approx(depth, abs=0.012)


def test_an_open_scan_need_not_end_where_its_open_nominal_does():
    points, design = scanned(aerofoil(h=0.3, camber=0.081)), GOOD[GOOD.real < 30]
    is_first = np.arange(len(points)) < len(points) / 2
    scan = Section("AA", as_points(points[points.real < np.where(is_first, 30.1, 29.7)]))
    assert sentence_edge(scan, nominal_edge(design)).verdict == "pass"


def test_a_tolerance_or_the_standard_takes_the_place_of_a_damage_limit():
    short = scanned(aerofoil(h=0.3, chord=39.4))
    assert first_trouble(edge_of(short)) == ("review", "Chord against damage")
    assert edge_of(short, Criteria(damage=DamageLimits(chord=2))).verdict == "pass"
    assert edge_of(short, Criteria(tolerances=Tolerances(chord=0.7))).verdict == "pass"
    assert edge_of(short, Criteria(tolerances=Tolerances(chord=0.5))).verdict == "fail"


def test_a_fault_of_the_scan_fails_no_dimension():
    profile, stray = Criteria(tolerances=Tolerances(profile=0.02)), scanned()
    stray[900] += 0.08j
    for points, words in ((stray, "off its neighbours"), (scanned(noise=0.012), "of noise could")):
        edge = edge_of(points, profile)
        assert (edge.verdict, words in " ".join(edge.reasons)) == ("review", True)
    edge = edge_of(smoothed(scanned(), 0.8), Criteria(tolerances=Tolerances(chord=0.03)))
    assert (edge.verdict, "rounds the edges" in edge.reasons[1]) == ("review", True)


def blade_of(folder, *scans):
    paths = [folder / name for name in ("SN7.csv", "SN7-rescan.csv", "nominal.csv")]
    for path, points in zip(paths, (*scans, GOOD[::5]), strict=True):
        np.savetxt(path, as_points(points), "%.6f", ",", header="x (mm),y (mm)", comments="")
    batch = sentence_files(paths[:2], None, paths[2])
    assert list(batch.blades) == ["SN7"]
    return batch


def with_spike(points):
    points = points.copy()
    points[np.abs(points - GOOD[np.abs(GOOD - 0.8 - 0.4j).argmin()]).argmin()] += 0.03j
    return points


def test_a_second_scan_tells_a_burr_from_a_stray_point(tmp_path):
    first, second = with_spike(scanned(seed=1)), scanned(seed=2)
    assert blade_of(tmp_path, first, first).verdict == "review"
    dirt = blade_of(tmp_path, first, second)
    assert (dirt.verdict, "SN7-rescan.csv does" in dirt.edges[0].notes[-1]) == ("pass", True)
    burr = blade_of(tmp_path, first, with_spike(second))
    assert (burr.verdict, burr.edges[0].reasons[0][:4]) == ("fail", "Burr")
    assert burr.detail(burr.edges[0]).verdict == "fail"


def test_a_second_scan_does_not_overturn_a_sound_one(tmp_path):
    assert blade_of(tmp_path, scanned(aerofoil(h=0.3, defect="flat")), scanned()).verdict == "fail"


def test_a_second_scan_tells_ripple_from_the_machine(tmp_path):
    base = along(GOOD)

    def scan(seed, wave_seed):
        return base + waves(wave_seed, len(base), 0.0036) + 0.0006 * white(seed, len(base))

    assert edge_of(scan(1, 11) - 0.0006 * white(1, len(base)), cut_off=0).verdict != "pass"
    assert first_trouble(edge_of(scan(1, 11))) == ("review", "Correlated error")
    ripple = blade_of(tmp_path, scan(1, 11), scan(2, 11))
    assert (ripple.verdict, ripple.edges[0].scan.repeated.waves) == ("fail", "metal")
    machine = blade_of(tmp_path, scan(1, 11), scan(2, 12))
    assert machine.edges[0].scan.repeated.waves == "machine"
    assert machine.verdict != "fail"


def test_a_pass_says_what_the_scan_did_not_cover(tmp_path):
    nose = scanned()[np.abs(scanned()) < 8]
    batch = blade_of(tmp_path, nose, nose)
    assert batch.verdict == "pass"
    assert any("stops short of the trailing edge" in words for words in batch.not_checked)
