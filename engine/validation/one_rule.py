"""The rule that the worst check gives the verdict, as a report and a command's status show it."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import permutations

from engine.formats.documents import CMM_STUDY, open_document
from engine.jobs.study import run_study
from engine.reports.cmm.study_report import study_report
from engine.reports.render.checks import checklist_json
from engine.reports.render.finding import finding_report, judged_finding
from engine.reports.render.pages import Report, report_html
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.verdict import Verdict
from engine.validation.blade_job import BLUNT, NOMINAL, write_section, write_standard
from engine.validation.case import Case, closed_form, word_case
from engine.validation.inputs import scratch_folder
from engine.validation.plan_job import write_plan
from engine.validation.study_job import write_study
from engine.validation.survey_job import observations, write_observations

STATUSES = closed_form("The status is 0 for a pass, 1 for a fail or a review, and 2 for an error")
_RULE = closed_form("The worst check decides, in the order pass, review, error, fail")
_SIGNS = {"✓": "pass", "?": "review", "!": "error", "✕": "fail"}


def _titled(report: Report) -> str | None:
    """The verdict that a reader sees in the title of the finished page."""
    sign = re.search(r"<h1[^>]*>(?:\s|<[^>]*>)*(.)", report_html(report).decode())
    return _SIGNS.get(sign[1]) if sign else None


def worst_check() -> Iterator[Case]:
    order = list(_SIGNS.values())
    for count, worst in enumerate(order, 1):
        checklists = [
            Checklist.of(Check(word, "Check", Verdict(word), "A reason.") for word in words)
            for words in permutations(order[:count])
        ]
        title = f"Checks up to {worst}, in any order: the verdict"
        views: dict[str, Callable[[Checklist], object]] = {
            title: lambda checklist: checklist.verdict,
            f"{title} in JSON": lambda checklist: checklist_json(checklist)["verdict"],
            f"{title} in a report": lambda checklist: _titled(
                finding_report("Report", judged_finding("Answer", "", checklist, {}))
            ),
        }
        for name, view in views.items():
            seen = {str(view(checklist)) for checklist in checklists}
            yield word_case(name, _RULE, worst, " or ".join(sorted(seen)))
    yield word_case("No checks: the verdict", _RULE, "none", Checklist().verdict or "none")
    lost = Check("", "Check", Verdict.PASS, value=float("nan"))
    yield word_case("A pass whose value is no number: its verdict", _RULE, "error", lost.verdict)


def report_title() -> Iterator[Case]:
    """U is 7 µm, and may be a tenth of the tolerance."""
    for tolerance, verdict in ((0.2, "pass"), (0.02, "fail")):
        with scratch_folder() as folder:
            result = run_study(open_document(write_study(folder, 0.005, tolerance), CMM_STUDY))
        name = f"Report of a study with a tolerance of {tolerance} mm: the verdict in its title"
        yield word_case(
            name, _RULE, verdict, _titled(study_report(result.setup, result.simulation))
        )


def command_statuses(command: Callable[[Sequence[str]], int]) -> Iterator[Case]:
    """`command` runs a command line. Only the commands' own package can supply that."""

    def status_case(title: str, expected: int, *words: object) -> Case:
        name = f"datumline {words[0]}, {title}: the exit status"
        return word_case(name, STATUSES, expected, command([str(word) for word in words]))

    with scratch_folder() as folder:
        for title, status, tolerance in (("capable", 0, 1.0), ("incapable", 1, 0.02)):
            yield status_case(title, status, "plan", write_plan(folder, tolerance))
            yield status_case(title, status, "simulate", write_study(folder, 0.005, tolerance))
        for title, status, noise in (("quiet", 0, 0.3), ("noisier than stated", 1, 4.0)):
            path = write_observations(folder, observations(noise=noise))
            yield status_case(title, status, "adjust", path)
        standard = write_standard(folder)
        for title, status, points in (
            ("good edge", 0, NOMINAL.points(0.02)),
            ("blunt edge", 1, BLUNT.points(0.02)),
            ("wrong part", 2, 2 * NOMINAL.points(0.02)),
        ):
            scan = write_section(folder / "scan.csv", points)
            yield status_case(title, status, "sentence", scan, "--standard", standard)


GROUPS = (worst_check, report_title)
