"""The σ that a survey achieved, as an instrument for the next plan."""

import numpy as np
from msgspec.structs import replace

from engine.errors import InputError
from engine.tracker.instrument import Accuracy, Instrument
from engine.tracker.survey.result import Adjusted
from engine.tracker.survey.weights import levers

_LEAST_REDUNDANCY = 5  # for each of the three; with this, a σ is known to a third
_LEAST_CONSTANT = 1e-5  # mm: the least that an instrument can have


def achieved_instrument(adjusted: Adjusted) -> Instrument:
    """Each kind's σ, as lengths, are scaled by its variance component and fitted by A + B·d.

    Residuals do not show scale or dead path, so those stay as they were stated.
    """
    from scipy.optimize import nnls

    solution, weights, name = (
        adjusted.solution,
        adjusted.findings.weights,
        adjusted.survey.settings.name,
    )
    if weights is None or len(set(weights.instrument.tolist())) > 1:
        raise InputError("the survey has several instruments: choose the groups of one")
    if solution.blocks[2].diagonal(axis1=1, axis2=2).sum(axis=0).min() < _LEAST_REDUNDANCY:
        raise InputError("the survey has too little redundancy to tell its σ")
    stated, polar = weights.instruments[int(weights.instrument[0])], solution.observed.polar
    factors = stated.coverage * adjusted.estimated_sigmas / adjusted.typical_sigmas
    terms = []
    for lengths in (factors * solution.observed.sigmas * levers(polar)).T:
        rows = np.isfinite(lengths)
        design = np.column_stack([np.ones(rows.sum()), polar[rows, 2]]) / lengths[rows, None]
        constant, per_length = nnls(design, np.ones(rows.sum()))[0].tolist()
        terms.append(Accuracy(max(round(constant, 5), _LEAST_CONSTANT), round(per_length, 9)))
    return replace(
        stated,
        name=f"{stated.name}, as in {name}",
        source=f"From the residuals of {name}, with a redundancy of {adjusted.redundancy}",
        horizontal=terms[0],
        vertical=terms[1],
        along=terms[2],
    )
