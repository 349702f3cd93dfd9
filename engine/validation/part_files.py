"""One tolerance in each way that files write it, and simple acceptance."""

from collections.abc import Iterator

from engine.cmm.study import Study
from engine.jobs.study import decide_batch, read_measured, with_choices
from engine.uncertainty.decisions import Rule
from engine.validation.case import Case, closed_form, word_case
from engine.validation.inputs import scratch_folder

_SIZES = (9.97, 9.99, 10.049, 10.06)  # mm, against 10 +0.05 −0.02
_SPELLINGS = {
    "sizes": ("LSL,USL", "9.98,10.05"),
    "signed deviations": ("nominal,lower tol,upper tol", "10,-0.02,0.05"),
    "a lower tolerance with no sign": ("nominal,-tol,+tol", "10,0.02,0.05"),
}


def _verdicts(spelling: str, expanded: float, rule: Rule) -> str:
    headings, limits = _SPELLINGS[spelling]
    rows = [f"{number},Bore,{size},{limits}" for number, size in enumerate(_SIZES, 1)]
    with scratch_folder() as folder:
        path = folder / "parts.csv"
        path.write_text("\n".join([f"part,characteristic,value,{headings}", *rows]), "utf-8")
        batch = with_choices(read_measured(Study(), [path]), expanded, rule)
    return ", ".join(check.verdict for check in decide_batch(Study(), batch).checklist.checks)


def written_limits() -> Iterator[Case]:
    source = closed_form("Four sizes against 10 +0.05 −0.02 mm, by ISO 14253-1 with U = 0.002 mm")
    for spelling in _SPELLINGS:
        obtained = _verdicts(spelling, 0.002, "guard_band")
        yield word_case(f"Limits given as {spelling}", source, "fail, pass, review, fail", obtained)
    source = closed_form("The same sizes by ASME B89.7.3.1, which needs a tolerance of 4 × 2U")
    for expanded, verdicts in (
        (0.008, "fail, pass, pass, fail"),
        (0.009, "fail, review, review, fail"),
    ):
        name = f"Simple acceptance at a ratio of {0.07 / (2 * expanded):.1f}"
        yield word_case(name, source, verdicts, _verdicts("sizes", expanded, "simple"))
