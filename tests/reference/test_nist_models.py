"""NIST's toleranced models, as STEP AP242 and as QIF.

step_pmi.json is what Open CASCADE 8.0.1 reads from them: see read_with_open_cascade.py.
"""

import json
import math
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import trimesh

from engine.cmm.setup import Setup
from engine.cmm.simulation import simulate
from engine.fields import with_value
from engine.formats.models import read_model
from engine.jobs.importing import import_study

OPEN_CASCADE = json.loads(Path(__file__).with_name("step_pmi.json").read_text())
KINDS = {
    "ProfileOfSurface": "surface_profile",
    "CircularRunout": "circular_runout",
    "TotalRunout": "runout",
    "CircularityOrRoundness": "roundness",
}
# Tolerances, dimensions and datums; and the two tolerances that Open CASCADE does not read.
STEP = {
    "nist_ctc_01_asme1_ap242.stp": ((6, 12, 3), []),
    "nist_ctc_03_asme1_ap242.stp": ((13, 10, 6), [("flatness", 0.127)]),
    "nist_ctc_04_asme1_ap242.stp": ((7, 10, 8), [("position", 0.75)]),
    "nist_ctc_05_asme1_ap242.stp": ((10, 6, 4), []),
}
SIMULATED = {
    "cad/nist_ctc_01_asme1_ap242.stp": (18, 18),
    "cad/nist_ctc_03_asme1_ap242.stp": (22, 23),
    "cad/nist_ctc_04_asme1_ap242.stp": (15, 17),
    "cad/nist_ctc_05_asme1_ap242.stp": (12, 16),
    "cmm/qif/nist_ctc_01_asme1_ap242.qif": (14, 14),
    "cmm/qif/nist_ctc_03_asme1_ap242.qif": (21, 22),
    "cmm/qif/nist_ctc_05_asme1_ap242.qif": (9, 16),
    "cmm/qif/nist_ftc_06_asme1_ap242.qif": (45, 47),
}
imported = cache(import_study)


def rounded(*figures):
    return tuple(None if figure is None else round(figure, 6) for figure in figures)


@pytest.mark.parametrize("name", STEP)
def test_every_callout_is_read_as_open_cascade_reads_it(shared, name):
    ours, theirs = imported(shared / "cad" / name), OPEN_CASCADE[name]
    zones = Counter((c.kind, *rounded(c.tolerance)) for c in ours.callouts if c.tolerance)
    sizes = Counter(rounded(c.nominal, c.low, c.high) for c in ours.callouts if not c.tolerance)
    counts, unread = STEP[name]
    assert (zones.total(), sizes.total(), len(ours.datums)) == counts
    read = [(KINDS.get(kind, kind.lower()), width) for kind, width in theirs["tolerances"]]
    assert zones == Counter(read + unread)
    assert set(theirs["datums"]) <= set(ours.datums)
    expected = Counter()
    for kind, nominal, is_range, limits in theirs["dimensions"]:
        if limits and not is_range:
            limits = nominal - limits[0], nominal + limits[1]
        scale = math.pi / 180 if "Angular" in kind else 1
        figures = (nominal or None, *(limits or (None, None)))
        expected[rounded(*(figure and figure * scale for figure in figures))] += 1
    assert not expected - sizes
    assert list(sizes - expected) == [(12, None, None)] * ("04" in name)


@pytest.mark.parametrize("name", SIMULATED)
def test_what_simulates_and_the_rest_is_named_with_its_reason(shared, name):
    found = imported(shared / name)
    done = [callout for callout in found.callouts if callout.is_simulated]
    assert (len(done), len(found.callouts)) == SIMULATED[name]
    setup = Setup(with_value(found.study, ("settings", "trials"), 100))
    outcomes = simulate(setup, split=False).outcomes
    for callout in found.callouts:
        if callout.is_simulated:
            assert all(0 < outcomes[own].expanded < 5 for own in callout.characteristics)
        else:
            assert callout.reason
            assert any(callout.name in note for note in found.study.import_notes)


@pytest.mark.parametrize("name", STEP)
def test_every_probing_point_is_on_the_real_surface_and_faces_its_stylus(shared, name):
    path = shared / "cad" / name
    mesh, setup = read_model(path, None, None, fine=True).mesh, Setup(imported(path).study)
    solid = trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False)
    places, rays, _ = solid.ray.intersects_location(
        setup.points + 0.5 * setup.normals, -setup.normals, multiple_hits=False
    )
    assert len(rays) == len(setup.points)
    assert np.linalg.norm(places - setup.points[rays], axis=1).max() < 0.1  # the mesh's own sag
    for feature in setup.study.features:
        if any(feature.stylus.direction):
            assert (setup.normals[setup.rows[feature.name]] @ feature.stylus.direction).max() < 0.3
