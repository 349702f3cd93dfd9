"""A table of runs as a physical experiment or a gauge study, with its columns' likely roles."""

from pathlib import Path

from engine.formats.tables.columns import NAMED
from engine.formats.tables.runs import PART, is_numeric, named, part_column, read_runs
from engine.source import ReadOptions
from engine.uncertainty.gauge import GaugeStudy
from engine.uncertainty.physical import PhysicalExperiment

_COUNTER = f"(?:run|order|run order|std order|replicate|repeat|rep|trial){NAMED}"
_OPERATOR = f"(?:operator|appraiser|inspector|prue?fer|bediener|operateur|controleur){NAMED}"
_MOST_LEVELS = 12


def read_physical_experiment(path: Path, options: ReadOptions | None = None) -> PhysicalExperiment:
    runs = read_runs(path, options)[0]
    reference = named(runs, "(?:true|reference|calibrated|nominal)(?: value)?")
    numeric = [one.name for one in runs.columns if is_numeric(one) and one.name != reference]
    response = named(runs, "reading|response|value|measured|error") or "".join(numeric[-1:])
    factors = tuple(
        one.name
        for one in runs.columns
        if 1 < len(set(one.cells)) <= min(_MOST_LEVELS, len(one.cells) - 1)
        if one.name not in (response, reference, named(runs, _COUNTER))
    )
    has_reference = reference and any(runs.column(reference, "").cells)
    return PhysicalExperiment(
        name=path.stem,
        runs=runs,
        factors=factors,
        response=response,
        reference=reference if has_reference else "",
    )


def read_gauge_study(path: Path, options: ReadOptions | None = None) -> GaugeStudy:
    runs = read_runs(path, options)[0]
    part, operator = part_column(runs), named(runs, _OPERATOR)
    others = [
        one.name
        for one in runs.columns
        if is_numeric(one)
        if one.name not in (part, named(runs, PART), operator, named(runs, _COUNTER))
    ]
    value = named(runs, "reading|value|measured|measurement|result|messwert|valeur|mesure")
    is_wide = (
        len({name.rstrip("0123456789 ()µmcin") for name in others}) == 1
    )  # Trial 1, Trial 2, …
    return GaugeStudy(
        name=path.stem,
        runs=runs,
        part=part,
        operator=operator,
        readings=(value,) if value else tuple(others) if is_wide else (),
    )
