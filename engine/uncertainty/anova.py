"""Analysis of variance for crossed, fixed factors, balanced or not."""

import math
from collections.abc import Mapping, Sequence
from functools import cache, reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Indices
from engine.errors import InputError

MOST_COLUMNS = 1500  # of the model matrix, which is dense
SIGNIFICANCE = 0.05  # the customary level


class Design(NamedTuple):
    names: list[str]
    levels: list[list[str]]
    codes: Indices  # (runs, factors): each run's place in each factor's levels


def design_of(columns: Mapping[str, Sequence[str]]) -> Design:
    """Levels that are numbers go in their order, and others as they first appear."""
    levels = [list(dict.fromkeys(cells)) for cells in columns.values()]
    for name, factor_levels in zip(columns, levels, strict=True):
        if len(factor_levels) < 2:
            raise InputError(f"the factor {name} needs two levels or more")
        if all(level.lstrip("-").replace(".", "", 1).isdecimal() for level in factor_levels):
            factor_levels.sort(key=float)
    places = [{level: place for place, level in enumerate(factor)} for factor in levels]
    codes = [
        [place[c] for c in cells] for place, cells in zip(places, columns.values(), strict=True)
    ]
    return Design(list(columns), levels, np.array(codes, np.intp).T)


class Effect(NamedTuple):
    term: str
    freedom: int  # dof
    squares: float  # the sum of squares
    f: float | None  # None where nothing can be tested
    p: float | None

    @property
    def is_significant(self) -> bool:
        return self.p is not None and self.p < SIGNIFICANCE


class Anova(NamedTuple):
    design: Design
    values: Floats  # (runs,)
    residuals: Floats  # (runs,)
    effects: list[Effect]
    freedom: int  # the residuals' dof
    order: int  # the highest interaction in the model

    @property
    def squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def explained(self) -> float:
        """R²."""
        total = len(self.values) * float(self.values.var())
        return 1 - self.squares / total if total else 0.0


def analyse(design: Design, values: Floats, order: int = 3) -> Anova:
    """Type II sums of squares: each term after all those that do not contain it.

    With ŷ(M) the least-squares fit of a model M to `values` (runs,), and M the terms that do not
    contain the term T:

        SS(T) = |ŷ(M + T) − ŷ(M)|²      dof(T) = rank(M + T) − rank(M)
        F = SS(T) / dof(T) / MSE        MSE = |y − ŷ(all terms)|² / (runs − rank(all terms))

    Counting dof by rank allows for empty cells. The order is lowered until some degrees of freedom
    are left for error.
    """
    from scipy.special import fdtrc

    centred, factors = values - values.mean(), range(len(design.names))
    # Values that differ only by rounding have no effects to find.
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        centred = 0 * centred
    order = min(order, len(factors))
    terms = [term for size in range(1, order + 1) for term in combinations(factors, size)]
    if sum(math.prod(len(design.levels[f]) - 1 for f in term) for term in terms) > MOST_COLUMNS:
        raise InputError("it has too many levels: leave out a factor, or lower the order")
    blocks = {term: _columns(design, term) for term in terms}

    @cache
    def fitted(model: frozenset[tuple[int, ...]]) -> tuple[Floats, int]:
        matrix = np.hstack([np.ones((len(values), 1)), *(blocks[t] for t in terms if t in model)])
        solution, _, rank, _ = np.linalg.lstsq(matrix, centred, rcond=1e-9)
        return matrix @ solution, int(rank)

    whole, rank = fitted(frozenset(terms))
    dof, residuals = len(values) - rank, centred - whole
    if not dof and order > 1:
        return analyse(design, values, order - 1)
    if not dof:
        raise InputError("it has too few runs to tell the effects from error")
    # The floor keeps F finite where the model fits exactly.
    mse = max(float(residuals @ residuals) / dof, 1e-18 * float(centred @ centred))
    effects = []
    for term in terms:
        others = frozenset(other for other in terms if not set(term) <= set(other))
        (without, low), (within, high) = fitted(others), fitted(others | {term})
        squares = float(((within - without) ** 2).sum()) if high > low else 0.0
        f = squares / (high - low) / mse if high > low and mse else None
        p = None if f is None else float(fdtrc(high - low, dof, f))
        effects.append(Effect(" × ".join(design.names[i] for i in term), high - low, squares, f, p))
    return Anova(design, values, residuals, effects, dof, order)


def _columns(design: Design, term: tuple[int, ...]) -> Floats:
    """(runs, dof): sum-to-zero contrasts, or for an interaction, their products run by run."""

    def contrasts(factor: int) -> Floats:
        count = len(design.levels[factor]) - 1
        return np.asarray(np.vstack([np.eye(count), -np.ones(count)])[design.codes[:, factor]])

    return reduce(
        lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), map(contrasts, term)
    )
