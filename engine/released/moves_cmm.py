"""Rows of the table of moves: the Virtual CMM's results."""

MOVES: dict[str, str] = {
    "engine.reports.anova_findings:gauge_finding": "engine.reports.cmm.gauge_findings:gauge_finding",
}
