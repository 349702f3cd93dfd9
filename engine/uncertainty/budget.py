"""An uncertainty budget for a length, after JCGM 100 (the GUM)."""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np

from engine.errors import InputError
from engine.fields import Coordinate, Value, choice, described, number
from engine.named_items import Editing, check_names
from engine.uncertainty.checks import Checklist

Readings = tuple[Coordinate, ...]
# Half-width over standard deviation: JCGM 100, 4.3.7 and 4.3.9, and the arcsine distribution.
_DIVISORS = {"rectangular": 3**0.5, "triangular": 6**0.5, "u_shaped": 2**0.5}
_MM_PER = {"µm": 1e-3, "mm": 1.0, "nm": 1e-6, "in": 25.4, "other": 1e-3}  # "other" acts in µm
Confidence = Annotated[float, number("Coverage probability", 50, 99.99, "95.45 % is k = 2.", "%")]
Simulated = Annotated[
    str, described("Compare with", "The characteristic whose simulation to show.")
]


class Contribution(Value, frozen=True, kw_only=True):
    """Its figures are in its own unit."""

    name: Annotated[str, described("Name")]
    kind: Annotated[
        Literal["readings", "normal", "rectangular", "triangular", "u_shaped"],
        choice(
            "Kind",
            "Readings are of type A, and the rest of type B.",
            readings="readings",
            normal="normal",
            rectangular="rectangular",
            triangular="triangular",
            u_shaped="U-shaped",
        ),
    ] = "rectangular"
    unit: Annotated[
        Literal["µm", "mm", "nm", "in", "other"],
        choice("Unit", "Another unit may be K, say.", **{unit: unit for unit in _MM_PER}),
    ] = "µm"
    readings: Annotated[Readings, described("Readings", "Paste them from a spreadsheet.")] = ()
    of_mean: Annotated[
        bool, described("Their mean is used", "Otherwise the result is one more reading.")
    ] = True
    size: Annotated[
        float, number("±", 0, 1e7, "The half-width of its limits, or an uncertainty at k.")
    ] = 0.0
    k: Annotated[float, number("Stated at k", 0.1, 10, "1 for a standard uncertainty.")] = 1.0
    freedom: Annotated[float, number("Degrees of freedom", 0, 1e6, "0 for infinite.")] = 0.0
    sensitivity: Annotated[
        float, number("Sensitivity", -1e7, 1e7, "A ratio for a length; otherwise µm per unit.")
    ] = 1.0

    @property
    def unused(self) -> set[str]:
        if self.kind == "readings":
            return {"size", "k", "freedom"}
        return {"readings", "of_mean", *(["k"] if self.kind != "normal" else [])}


class Correlation(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    first: Annotated[str, described("Between")] = ""
    second: Annotated[str, described("And")] = ""
    r: Annotated[float, number("Coefficient", -1, 1, "Of the two inputs' errors.")] = 0.0


class Budget(Value, frozen=True, kw_only=True):
    name: Annotated[str, described("Name")]
    confidence: Confidence = 95.45
    characteristic: Simulated = ""
    contributions: tuple[Contribution, ...] = ()
    correlations: tuple[Correlation, ...] = ()

    def __post_init__(self) -> None:
        check_names(row.name for rows in (self.contributions, self.correlations) for row in rows)


BUDGET_ROWS = Editing(
    {Contribution: "contributions", Correlation: "correlations"}, ("first", "second")
)


class Term(NamedTuple):
    source: Contribution
    u: float  # u(xᵢ), in its own unit
    freedom: float  # dof
    effect: float  # the contribution cᵢ·u(xᵢ) in mm, with the sensitivity's sign


class Combined(NamedTuple):
    terms: list[Term]
    u: float  # the combined standard uncertainty, in mm
    freedom: float  # the effective dof
    k: float

    @property
    def expanded(self) -> float:
        return self.k * self.u


def combine(budget: Budget) -> Combined:
    """The law of propagation (equation 16), and Welch-Satterthwaite (G.2b) for the dof.

        u² = Σᵢ Σⱼ cᵢu(xᵢ) · rᵢⱼ · cⱼu(xⱼ)        ν = u⁴ / Σᵢ (cᵢu(xᵢ))⁴ / νᵢ

    k is Student's t at ν rounded down. The second formula holds only for independent inputs. So a
    correlated group counts as one input, with the least degrees of freedom among its members.
    """
    from scipy.sparse.csgraph import connected_components
    from scipy.special import stdtrit

    terms = [_term(source) for source in budget.contributions]
    if not terms:
        raise InputError("add a contribution")
    names, correlation = [source.name for source in budget.contributions], np.eye(len(terms))
    for pair in budget.correlations:
        if pair.first == pair.second or not {pair.first, pair.second} <= set(names):
            raise InputError(f"{pair.name} needs two different contributions")
        first, second = names.index(pair.first), names.index(pair.second)
        if correlation[first, second]:
            raise InputError(f"{pair.first} and {pair.second} are correlated twice")
        correlation[first, second] = correlation[second, first] = pair.r
    if np.linalg.eigvalsh(correlation)[0] < -1e-9:
        raise InputError("its correlations cannot all hold at once")
    effects, dofs = np.array([(term.effect, term.freedom) for term in terms]).T
    shares = effects * (correlation @ effects)
    groups = connected_components(correlation != 0)[1]
    variance = max(float(shares.sum()), 0.0)
    spread = sum(
        float(shares[groups == group].sum() ** 2 / dofs[groups == group].min())
        for group in set(groups)
    )
    dof = variance**2 / spread if spread and variance else math.inf
    # A whole number that rounding has left just short must not lose a degree of freedom.
    whole = max(math.floor(min(dof + 1e-9, 1e9)), 1)
    return Combined(terms, variance**0.5, dof, float(stdtrit(whole, 0.5 + budget.confidence / 200)))


def budget_checklist(combined: Combined) -> Checklist:
    """A budget judges nothing, but it names the contributions that are not filled in."""
    empty = ", ".join(term.source.name for term in combined.terms if not term.effect)
    return Checklist.of((), [f"Still 0, so left out of U: {empty}."] * bool(empty))


def _term(source: Contribution) -> Term:
    """Type A: s/√n for a mean, or s, with n − 1 dof. Type B: the size over its divisor."""
    if source.kind == "readings":
        count = len(source.readings)
        if count < 2:
            raise InputError(f"{source.name} needs two readings or more")
        u = float(np.std(source.readings, ddof=1)) / (count**0.5 if source.of_mean else 1)
        dof = count - 1.0
    else:
        u, dof = source.size / _DIVISORS.get(source.kind, source.k), source.freedom or math.inf
    return Term(source, u, dof, u * source.sensitivity * _MM_PER[source.unit])


def length_template(
    length: float, mpe: float, part_cte: float, scale_cte: float, swing: float
) -> tuple[Contribution, ...]:
    """A length on a CMM, as in Lobato 2011, table 7. Lengths are in mm, and `swing` is ±K."""

    def thermal(name: str, cte: float, kelvin: float) -> Contribution:
        return Contribution(
            name=name, unit="other", size=kelvin, sensitivity=round(1000 * length * cte, 6)
        )

    return (
        Contribution(name="Repeated readings", kind="readings", unit="mm"),
        Contribution(name="Machine's MPE", size=round(1000 * mpe, 6)),
        thermal("Room temperature (K)", part_cte - scale_cte, swing),
        thermal("Part's CTE, ±10 %", 0.1 * part_cte, swing),
        thermal("Scales' CTE, ±10 %", 0.1 * scale_cte, swing),
        thermal("Drift while measuring (K)", part_cte - scale_cte, 0.0),
        Contribution(name="Calibration", kind="normal", k=2.0),
    )
