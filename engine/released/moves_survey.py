"""Rows of the table of moves."""

_SURVEY, _TABLES = "engine.tracker.survey", "engine.reports.survey_tables"

MOVES: dict[str, str] = {
    "engine.formats.survey_files:Evaluated": f"{_SURVEY}.evaluated:Evaluated",
    f"{_SURVEY}.adjustment:sight_sigmas": f"{_SURVEY}.adjustment:observation_sigmas",
    f"{_SURVEY}.document:SightName": f"{_SURVEY}.document:ObservationName",
    f"{_SURVEY}.readings:Sighting": f"{_SURVEY}.readings:Observation",
    f"{_SURVEY}.solver:misses": f"{_SURVEY}.solver:residuals_and_jacobian",
    f"{_TABLES}:adjustment_verdict": "engine.released.survey:adjustment_verdict",
    f"{_TABLES}:answer": "engine.reports.survey.headline:answer",
    f"{_TABLES}:movement_grid": "engine.released.survey:movement_grid",
    f"{_TABLES}:s0_words": f"{_SURVEY}.checks:s0_words",
    f"{_TABLES}:sight_grid": "engine.reports.survey.tables:observation_grid",
}
