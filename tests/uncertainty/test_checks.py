import math
from itertools import permutations

import pytest

from engine.uncertainty.checks import Check, Checklist, limit_check
from engine.uncertainty.decisions import Limits
from engine.uncertainty.verdict import Verdict

ORDER = [Verdict.PASS, Verdict.REVIEW, Verdict.ERROR, Verdict.FAIL]


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_worst_check_gives_the_verdict(count):
    for verdicts in permutations(ORDER[:count]):
        checklist = Checklist.of(Check("P", str(verdict), verdict) for verdict in verdicts)
        assert checklist.verdict is ORDER[count - 1]


def test_nothing_judged_is_no_pass():
    assert Checklist((), ("Everything.",)).verdict is None


@pytest.mark.parametrize("figures", [{"value": math.nan}, {"value": 1.0, "expanded": math.nan}])
def test_what_is_not_a_number_does_not_pass(figures):
    assert Check("P", "Size", Verdict.PASS, **figures).verdict is Verdict.ERROR


@pytest.mark.parametrize(
    ("value", "expanded", "verdict"),
    [
        (0.7, 0.25, "pass"),
        (0.8, 0.25, "review"),
        (-1.2, 0.25, "review"),
        (-1.3, 0.25, "fail"),
        (0.0, 1.5, "review"),
        (1.5, -1.0, "error"),
        (math.inf, 0.25, "error"),
    ],
)
def test_a_limit_has_a_guard_band_of_u(value, expanded, verdict):
    assert limit_check("P", "Gap", value, "mm", expanded, 2, Limits(-1, 1)).verdict == verdict
