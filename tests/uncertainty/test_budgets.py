import math

import numpy as np
import pytest

from engine.errors import InputError
from engine.uncertainty.budget import Budget, Contribution, Correlation, combine
from engine.uncertainty.decisions import Limits, capability, conformance, global_risks, zones


def budget(*rows, **pairs):
    correlations = tuple(
        Correlation(name=n, first=n[0], second=n[1], r=r) for n, r in pairs.items()
    )
    return Budget(name="B", contributions=rows, correlations=correlations)


def normal(name, size, **more):
    return Contribution(name=name, kind="normal", size=size, **more)


@pytest.mark.parametrize(
    ("kind", "draw"),
    [
        ("rectangular", lambda rng, n: rng.uniform(-1, 1, n)),
        ("triangular", lambda rng, n: rng.triangular(-1, 0, 1, n)),
        ("u_shaped", lambda rng, n: np.sin(rng.uniform(0, 2 * np.pi, n))),
    ],
)
def test_distributions(kind, draw):
    found = combine(budget(Contribution(name="a", kind=kind, size=1, unit="mm")))
    assert found.u == pytest.approx(draw(np.random.default_rng(0), 400_000).std(), rel=0.005)


def test_readings_take_k_from_students_t():
    found = combine(
        Budget(
            name="B",
            confidence=95,
            contributions=(Contribution(name="a", kind="readings", readings=(1, 2, 3, 4, 5)),),
        )
    )
    assert (found.u, found.freedom, found.k) == pytest.approx((0.5**0.5 / 1000, 4, 2.776), rel=2e-4)


def test_correlation_and_sensitivity():
    assert combine(budget(normal("a", 3), normal("b", 4), ab=1)).u == pytest.approx(0.007)
    assert combine(budget(normal("a", 3), normal("b", 3, sensitivity=-1), ab=1)).u == 0
    with pytest.raises(InputError, match="cannot all hold"):
        combine(budget(*(normal(n, 1) for n in "abc"), ab=1, bc=1, ac=-1))


def test_zero_uncertainty_gives_no_nan():
    found = combine(
        budget(normal("a", 0, freedom=3), Contribution(name="b", kind="readings", readings=(2, 2)))
    )
    assert (found.expanded, found.k) == pytest.approx((0, 2), abs=1e-4)
    limits = Limits(0, 1)
    assert (conformance(0.5, 0, limits), conformance(2, 0, limits)) == (1, 0)
    assert zones(limits, 0, 2, "probability").accepted == limits
    assert global_risks(0.5, 0.3, 0, limits, limits) == (0, 0)
    assert capability(0.5, 0, limits) == (None, None)


@pytest.mark.parametrize("limits", [Limits(-2, 2.5), Limits(-math.inf, 1.5)])
@pytest.mark.parametrize("rule", ["guard_band", "probability"])
def test_global_risks_against_a_simulation(limits, rule):
    rng = np.random.default_rng(1)
    true = rng.normal(0.3, 1, 2_000_000)
    read, accepted = true + rng.normal(0, 0.4, len(true)), zones(limits, 0.8, 2, rule).accepted
    good, passed = ((v >= z.low) & (v <= z.high) for v, z in ((true, limits), (read, accepted)))
    # The rarer has over 400 cases, so is known to 5 %.
    expected = (passed & ~good).mean(), (good & ~passed).mean()
    assert global_risks(0.3, 1, 0.4, limits, accepted) == pytest.approx(expected, rel=0.12)
