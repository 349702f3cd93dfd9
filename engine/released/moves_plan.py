"""Rows of the table of moves."""

MOVES: dict[str, str] = {
    "engine.reports.plan_report:plan_json": "engine.released.plan_reports:plan_json",
    "engine.reports.plan_report:plan_report": "engine.released.plan_reports:plan_report",
}
