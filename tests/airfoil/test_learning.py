from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from engine.airfoil.batch import NominalBlade
from engine.airfoil.edge import sentence_edge
from engine.airfoil.section import Section, SectionFile
from engine.airfoil.standards.criteria import Criteria, even_bands
from engine.airfoil.standards.standard import Reference, Standard
from engine.airfoil.studies.learning import Scored, learn
from engine.errors import InputError
from tests.shapes import aerofoil, as_points, measured

GOOD = aerofoil(ratio=3)
FILE = SectionFile(Path("nominal.csv"), "", (Section("AA", as_points(GOOD[::5])),))
BLADE = NominalBlade(FILE, Standard())


def scored(count, seed, least_ratio=2.5):
    """Simulated scores that reject a blunt nose or a waist sooner than the defaults do."""
    rng, waist = np.random.default_rng(seed), aerofoil(ratio=3, defect="waisted") - GOOD
    for index in range(count):
        ratio, depth = rng.uniform(least_ratio - 0.5, 3.1), rng.uniform(0, 0.24)
        curve = aerofoil(ratio=ratio) if index % 2 else GOOD + depth * waist
        is_bad = ratio < least_ratio if index % 2 else depth > 0.16
        scan = Section("AA", measured(curve, rng, noise=0.0007))
        yield Scored(sentence_edge(scan, BLADE.edge("AA")), 5 if is_bad else 2)


def table(edges, verdicts):
    return Counter((one.is_rejected, verdict) for one, verdict in zip(edges, verdicts, strict=True))


def test_a_standard_learned_from_one_set_beats_the_defaults_on_another():
    training, other = list(scored(60, 1)), list(scored(150, 2))
    learned = learn(BLADE, training)
    assert table(training, learned.fitted)[True, "fail"] == sum(one.is_rejected for one in training)
    assert table(training, learned.held_out)[True, "pass"] <= 1

    nominal = NominalBlade(FILE, learned.standard).edge("AA")
    new = table(other, [sentence_edge(one.edge.scan, nominal).verdict for one in other])
    old = table(other, [one.edge.verdict for one in other])
    assert old[True, "pass"] > 40
    assert new[True, "pass"] <= 1
    assert new[True, "pass"] + new[False, "fail"] < 0.25 * (old[True, "pass"] + old[False, "fail"])
    assert new[False, "pass"] > 0.6 * old[False, "pass"]


def test_a_reference_shape_must_fail_and_is_learned():
    reference = Reference.of("rounder", "AA", Section("AA", as_points(aerofoil(ratio=2.7)[::3])))
    blade = NominalBlade(FILE, Standard(references=(reference,)))
    with pytest.raises(InputError, match="“rounder” must fail"):
        blade.check_references()
    learned = learn(blade, list(scored(16, 3)))
    assert NominalBlade(FILE, learned.standard).reference_verdicts == ["fail"]


def test_limits_are_eased_for_accepted_edges():
    strict = NominalBlade(
        FILE, Standard(criteria=Criteria(cvnal_bands=even_bands((1, 0.1), (1, -0.1))))
    )
    rng = np.random.default_rng(0)
    scans = {
        r: Section("AA", measured(aerofoil(ratio=r), rng)) for r in (3, 2.6, 2.4, 2.3, 1.3, 1.4)
    }
    edges = [
        Scored(sentence_edge(s, strict.edge("AA")), 2 if r > 2 else 4) for r, s in scans.items()
    ]
    assert edges[3].edge.verdict == "fail"
    assert learn(strict, edges).fitted == ["pass"] * 4 + ["fail"] * 2


def test_a_rejected_edge_that_is_the_nominal_is_reported_and_too_few_are_refused():
    edges = list(scored(12, 4))
    perfect = sentence_edge(Section("AA", as_points(GOOD)), BLADE.edge("AA"))
    assert learn(BLADE, [*edges, Scored(perfect, 5)]).fitted[-1] == "pass"
    with pytest.raises(InputError, match="at least two"):
        learn(BLADE, [one for one in edges if not one.is_rejected])


def test_one_odd_accepted_edge_does_not_open_the_limits():
    edges = list(scored(12, 4))
    noisy = Section("AA", measured(GOOD, np.random.default_rng(0), noise=0.012))
    odd = Scored(sentence_edge(noisy, BLADE.edge("AA")), 1)
    assert learn(BLADE, [*edges, odd]).standard == learn(BLADE, edges).standard
