"""Running every case, and the report for a quality department."""

import inspect
import math
import platform
import sqlite3
from collections import Counter
from collections.abc import Sequence
from importlib import metadata
from typing import Any

from engine.build_name import build_name
from engine.errors import Cancelled
from engine.reports.render.checks import CHECKS, checklist_json
from engine.reports.render.finding import Finding, judged_finding
from engine.reports.render.pages import Grid, verdict_cell
from engine.reports.render.words import counted
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.verdict import Verdict
from engine.validation import listed
from engine.validation.case import Answer, Case, Evidence, Group, self_consistency
from engine.validation.one_rule import STATUSES
from engine.work import UNWATCHED, Watch

TITLE = "Validation report"
GROUPS: tuple[Group, ...] = tuple(
    group for _, module in inspect.getmembers(listed, inspect.ismodule) for group in module.GROUPS
)
NOT_COVERED = (
    "These cases check the arithmetic, on simulated data. They do not show that your limits, "
    "machines or instruments are described rightly.",
    "No case covers the optimiser, the advisor, experiments, gauge studies, learning a standard, "
    "QIF import, a watched folder or the window.",
    "No case covers a CMM's angles, orientation, profile or run-out, or a survey's scale bars, "
    "nest offsets or levelled stations.",
    "An edge's rules are checked together, its probability only by the verdict that it gives, and "
    "its trailing edge not at all.",
    "Hole 3B of Lobato 2011 is a known miss, and is not among the cases: its position's U is "
    "0.051 mm here, and 0.057 mm in the thesis.",
)
LIBRARIES = (
    *("numpy", "scipy", "msgspec", "trimesh", "embreex", "cascadio"),
    *("python-calamine", "ezdxf"),
)
_NO_COMMANDS = "The commands' exit statuses are checked only by “datumline validate”."


def validate(watch: Watch = UNWATCHED, more: Sequence[Group] = ()) -> list[Case]:
    """Every group, and any `more`. One that raises is a failed case, and the rest go on."""
    groups, results = (*GROUPS, *more), list[Case]()
    for done, group in enumerate(groups):
        watch.step(done, len(groups))
        try:
            for case in group():
                results.append(case)
        except Cancelled:
            raise
        except Exception as error:  # a broken copy may fail in any way, and must still be reported
            name = f"{group.__name__.replace('_', ' ').capitalize()} stopped: {error!r}"
            results.append(Case(name, self_consistency("This copy of the program"), 0, math.nan, 0))
    return results


def versions() -> dict[str, str]:
    def installed(name: str) -> str:
        try:
            return metadata.version(name)
        except metadata.PackageNotFoundError:
            return "not known"

    return {
        "Datumline": build_name(),
        "System": platform.platform(),
        "Python": platform.python_version(),
        "SQLite": sqlite3.sqlite_version,
        **{name: installed(name) for name in LIBRARIES},
    }


def validation_checklist(found: Sequence[Case]) -> Checklist:
    """One check for each case, in their order."""
    has_statuses = any(case.source == STATUSES for case in found)
    return Checklist.of(map(_check, found), [*NOT_COVERED, *[_NO_COMMANDS] * (not has_statuses)])


def failed_cases(found: Sequence[Case]) -> list[Case]:
    """Checks are among the things under test, so a case fails even if its check says otherwise."""
    return [case for case in found if not case.passed or _check(case).verdict != "pass"]


def validation_finding(found: Sequence[Case]) -> Finding:
    failed, checklist = failed_cases(found), validation_checklist(found)
    counts = Counter(case.evidence for case in found)
    independent = len(found) - counts[Evidence.SELF_CONSISTENCY]
    if failed:
        answer = f"{len(failed)} of {counted(len(found), 'case')} fail"
    else:
        share = f", {independent} of them against independent answers"
        answer = f"All {len(found)} cases pass" + share * (independent < len(found))
    advice = "Do not sentence parts with this copy" if failed else "This copy has just run each one"
    kinds = ", ".join(f"{counts[kind]} {kind}" for kind in Evidence if counts[kind])
    rows = [_row(case, Verdict.FAIL) for case in failed]
    rows += [_row(case, Verdict.PASS) for case in found if case not in failed]
    header = "Outcome", "Case", "Expected", "Obtained", "Tolerance ±", "Evidence", "Source"
    tables = {
        "Cases": Grid(header, rows),
        "Versions": Grid(("Item", "Version"), list(versions().items())),
    }
    finding = judged_finding(answer, f"{advice}. Evidence: {kinds}.", checklist, tables)
    # The table of cases is that of the checks, with more digits.
    shown = {title: grid for title, grid in finding.tables.items() if title != CHECKS}
    return finding._replace(verdict=_verdict(found, checklist), tables=shown)


def validation_json(found: Sequence[Case]) -> dict[str, Any]:
    checklist = validation_checklist(found)
    return {
        "passed": not failed_cases(found),
        "versions": versions(),
        "cases": [
            case._asdict() | {"passed": case.passed, "evidence": case.evidence} for case in found
        ],
        **checklist_json(checklist),
        "verdict": _verdict(found, checklist),
    }


def _verdict(found: Sequence[Case], checklist: Checklist) -> Verdict | None:
    """A copy whose rule for verdicts is broken must not be able to pass itself."""
    return checklist.verdict if all(case.passed for case in found) else Verdict.FAIL


def _check(case: Case) -> Check:
    reason = f"It is {_shown(case.obtained)}, and should be {_shown(case.expected)}."
    return Check(
        "",
        case.name,
        Verdict.PASS if case.passed else Verdict.FAIL,
        "" if case.passed else reason,
        float(case.obtained),
        low=case.expected - case.tolerance,
        high=case.expected + case.tolerance,
    )


def _shown(number: float) -> str:
    return number.words if isinstance(number, Answer) else f"{number:.9g}"


def _row(case: Case, verdict: Verdict) -> tuple[Any, ...]:
    tolerance = "–" if isinstance(case.expected, Answer) else f"{case.tolerance:.3g}"
    figures = _shown(case.expected), _shown(case.obtained), tolerance
    return verdict_cell(verdict), case.name, *figures, case.evidence.capitalize(), str(case.source)
