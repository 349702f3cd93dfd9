"""Writing any job's result as a report, in the format that the file's ending names."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from engine.airfoil.batch import Batch
from engine.errors import InputError
from engine.formats.files import write_atomically
from engine.jobs.analyses import decision_finding
from engine.jobs.study import DecisionResult, StudyResult
from engine.reports.blades import batch_report
from engine.reports.cmm.decision_findings import batch_json
from engine.reports.cmm.study_report import study_json, study_report, study_sheets
from engine.reports.plan.report import result_json, result_report
from engine.reports.render.finding import finding_report, finding_sheets
from engine.reports.render.json_text import json_text
from engine.reports.render.pages import Report, report_html
from engine.reports.render.pdf import report_pdf
from engine.reports.render.sheets import Sheet, workbook
from engine.reports.render.units import DisplayUnits
from engine.reports.survey.report import survey_json, survey_report, survey_sheets
from engine.tracker.result import PlanResult
from engine.tracker.survey.evaluated import Evaluated

Reported = PlanResult | Evaluated | StudyResult | DecisionResult | Batch


def write_result(result: Reported, path: Path, units: DisplayUnits) -> None:
    if isinstance(result, Batch):
        batch_report.write_report(result, path, units=units)
        return
    page, content, sheets = _views(result)
    writers = {
        ".html": lambda: report_html(units.report(page())),
        ".pdf": lambda: report_pdf(units.report(page())),
        ".json": lambda: json_text(content()).encode(),
    }
    if sheets:
        writers[".xlsx"] = lambda: workbook(units.sheets(sheets()))
    if path.suffix.lower() not in writers:
        raise InputError(f"this report's name must end in one of {', '.join(writers)}", path)
    write_atomically(path, writers[path.suffix.lower()]())


def _views(
    result: PlanResult | Evaluated | StudyResult | DecisionResult,
) -> tuple[Callable[[], Report], Callable[[], Any], Callable[[], Mapping[str, Sheet]] | None]:
    if isinstance(result, PlanResult):
        return lambda: result_report(result), lambda: result_json(result), None
    if isinstance(result, Evaluated):
        return (
            lambda: survey_report(result),
            lambda: survey_json(result),
            lambda: survey_sheets(result),
        )
    if isinstance(result, StudyResult):
        parts = result.setup, result.simulation
        return (
            lambda: study_report(*parts, result.drawing),
            lambda: study_json(*parts),
            lambda: study_sheets(*parts, result.drawing),
        )
    finding = decision_finding(result)
    return (
        lambda: finding_report(result.batch.name, finding),
        lambda: batch_json(result.batch, result.checklist),
        lambda: finding_sheets(finding),
    )
