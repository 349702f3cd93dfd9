"""The analysis of variance and the gauge study, against statsmodels."""

import itertools

import numpy as np
import pandas as pd
import pytest
from msgspec.structs import replace
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from engine.errors import InputError
from engine.formats.cmm.run_tables import read_gauge_study, read_physical_experiment
from engine.uncertainty.anova import analyse, design_of
from engine.uncertainty.gauge import study_gauge
from engine.uncertainty.physical import analyse_runs


def table(lost=0):
    rng = np.random.default_rng(3)
    cells = list(itertools.product("ab", "123", "xyz", "pq"))
    frame = pd.DataFrame(cells * 4, columns=list("ABDE"))
    frame["y"] = 5 + rng.normal(size=len(frame)) + (frame.A == "a") * frame.B.astype(int) * 0.6
    return frame.drop(rng.choice(np.arange(len(cells), len(frame)), lost, replace=False))


def assert_matches(anova, frame, formula):
    theirs = anova_lm(ols(formula, frame).fit(), typ=2)
    assert len(anova.effects) == len(theirs) - 1
    for effect in anova.effects:
        row = theirs.loc[effect.term.replace(" × ", ":")]
        assert effect[1:] == pytest.approx((row.df, row.sum_sq, row.F, row["PR(>F)"]), rel=1e-7)


@pytest.mark.parametrize("lost", [0, 45])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_balanced_and_unbalanced(lost, order):
    frame = table(lost)
    anova = analyse(design_of({name: list(frame[name]) for name in "ABDE"}), frame.y.values, order)
    assert_matches(anova, frame, f"y ~ (A + B + D + E) ** {order}")


def test_an_empty_cell_costs_a_degree_of_freedom():
    frame = table().query("not (A == 'a' and B == '1')")
    anova = analyse(design_of({name: list(frame[name]) for name in "AB"}), frame.y.values)
    change = anova_lm(
        ols("y ~ A + B", frame).fit(), ols("y ~ AB", frame.assign(AB=frame.A + frame.B)).fit()
    )
    assert (anova.effects[2].freedom, anova.effects[2].f) == (1, pytest.approx(change.F[1]))


def test_a_constant_response_has_no_f():
    frame = table()
    anova = analyse(design_of({"A": list(frame.A)}), np.full(len(frame), 0.1))
    assert anova.effects[0].f is None


@pytest.mark.parametrize(
    "saved", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t", "encoding": "utf-16"}]
)
def test_the_log_of_the_rms_error_from_a_file(tmp_path, saved):
    frame = table(20).assign(B=lambda own: "L" + own.B, reference=5.0)
    frame.to_csv(tmp_path / "t.csv", index=False, **saved)
    experiment = read_physical_experiment(tmp_path / "t.csv")
    assert (experiment.factors, experiment.response) == (tuple("ABDE"), "y")
    anova, _ = analyse_runs(replace(experiment, statistic="rmse", is_logged=True, order=2))
    cells = frame.groupby(list("ABDE")).y.agg(lambda y: np.log(((y - 5) ** 2).mean()) / 2)
    assert_matches(anova, cells.reset_index(), "y ~ (A + B + D + E) ** 2")


def test_a_bad_reading_is_named(tmp_path):
    (tmp_path / "t.csv").write_text("Title\n\nstylus,reading\na,1.0\na,1.1\nb,oops\nb,1.3\nb,1.2\n")
    with pytest.raises(InputError, match=r"t\.csv, line 6: “oops”"):
        analyse_runs(read_physical_experiment(tmp_path / "t.csv"))


def gauge_table(path, parts, operators, sigmas, seed=1):
    rng, shape = np.random.default_rng(seed), (parts, operators, 3)
    sizes = [(parts, 1, 1), (1, operators, 1), (parts, operators, 1), shape]
    values = 10 + sum(
        sigma * rng.normal(size=size) for sigma, size in zip(sigmas, sizes, strict=True)
    )
    rows = [(f"P{p}", f"O{o}", values[p, o, r]) for p, o, r in np.ndindex(shape)]
    frame = pd.DataFrame(rows, columns=["part", "operator", "value"])
    frame.to_csv(path, index=False)
    return frame


def test_a_gauge_study_against_statsmodels(tmp_path):
    frame = gauge_table(tmp_path / "g.csv", 10, 3, (0.02, 0.004, 0.003, 0.002))
    part, operator, both, error = (
        anova_lm(ols("value ~ part * operator", frame).fit())
        .loc[["part", "operator", "part:operator", "Residual"]]
        .mean_sq
    )
    found = study_gauge(read_gauge_study(tmp_path / "g.csv"))
    expected = [error, (operator - both) / 30, (both - error) / 3, (part - both) / 9]
    assert list(found.variances.values()) == pytest.approx(expected)


def test_a_gauge_study_recovers_its_variances(tmp_path):
    gauge_table(tmp_path / "g.csv", 60, 60, (0.02, 0.004, 0.003, 0.002))
    found = study_gauge(read_gauge_study(tmp_path / "g.csv"))
    # With 59 degrees of freedom, a σ is known to 9 %.
    assert np.sqrt(list(found.variances.values())) == pytest.approx(
        [0.002, 0.004, 0.003, 0.02], rel=0.25
    )


def test_a_missing_reading_is_named(tmp_path):
    gauge_table(tmp_path / "g.csv", 3, 2, (1, 1, 1, 1)).iloc[:-1].to_csv(
        tmp_path / "g.csv", index=False
    )
    with pytest.raises(InputError, match="O1 has 2 of P2"):
        study_gauge(read_gauge_study(tmp_path / "g.csv"))
