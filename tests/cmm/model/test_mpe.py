import pytest

from engine.cmm.model.machine import MACHINES
from engine.cmm.model.mpe import mpe_formula, with_mpe


@pytest.mark.parametrize(
    ("formula", "at_a_metre"),
    [
        ("0.8 + L/400", 3.3),
        ("2.5+4L/1000", 6.5),
        ("±(0.6 + 1.5 L/1000) µm", 2.1),
        ("E0,MPE = 1,9 + 3,0*L/1000", 4.9),
        ("1.5 µm + L/250", 5.5),
        ("3", 3.0),
    ],
)
def test_a_data_sheets_formula_is_read(formula, at_a_metre):
    machine = with_mpe(MACHINES[0], formula)
    assert 1000 * (machine.mpe_constant + 1000 * machine.mpe_slope) == pytest.approx(at_a_metre)


@pytest.mark.parametrize(
    "formula",
    [
        "",
        "L/300",
        "1 + 3L",
        "1 + L/0",
        "1 - L/300",
        "1 5 + L/300",
        "2 + 3L/1,000",
        "0 + L/300",
        "1 in",
    ],
)
def test_what_is_unclear_or_out_of_bounds_is_refused(formula):
    with pytest.raises(ValueError, match=r"MPE|unit of L|K cannot|two ways|must be from"):
        with_mpe(MACHINES[0], formula)


@pytest.mark.parametrize("machine", MACHINES, ids=mpe_formula)
def test_what_is_shown_reads_back(machine):
    read = with_mpe(MACHINES[0], mpe_formula(machine))
    assert read.mpe_constant == pytest.approx(machine.mpe_constant)
    assert read.mpe_slope == pytest.approx(machine.mpe_slope)
