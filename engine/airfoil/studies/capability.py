"""Whether a measuring set-up can sentence a blade: its rates of wrong and withheld verdicts.

Simulated scans of edges whose truth is known are sentenced as real ones are, at several spacings.
"""

import math
import zlib
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta

from engine.airfoil.batch import NominalBlade, sentence_scans
from engine.airfoil.compensation import nominal_lean
from engine.airfoil.curvature.noise import TIP_GAP
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.edge import EdgeResult
from engine.airfoil.section import Section, section_key
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.studies.limit_edges import FAULTS, Grade, limit_edges
from engine.airfoil.studies.scanning import ScanPath
from engine.errors import InputError
from engine.fields import Value, check_document, described, number
from engine.uncertainty.checks import Check, Checklist
from engine.uncertainty.quantities import as_sentence, joined, mm, phrase
from engine.uncertainty.verdict import Verdict
from engine.work import UNWATCHED, Watch, map_over_cores

CONFIDENCE = 0.95  # of each rate's two-sided interval
RATE_NAMES = ("False accept", "False reject", "Review")
_TAIL = (1 - CONFIDENCE) / 2
_LADDER = (0.9, 0.6, 0.4, 0.25, 0.15)  # shares of the widest spacing that the standard could pass
_SCANS_PER_TASK = 10  # few enough for a prompt stop
_WORTH_SHARING = 60  # fewer trials are done before another process could start
_LEFT_OUT = (
    "The scans are simulated. Confirm the chosen scan on a blade whose edges are known.",
    "The rates are for the simulated faults, and not for the mix of edges that a process makes.",
    "Vibration, scanning lag, stray points, steps between sweeps, roughness and temperature are "
    "not simulated.",
    "Only the leading edge is given faults, and each section is sentenced alone.",
)


class CapabilityPlan(Value, frozen=True):
    false_accept: Annotated[
        float,
        number("False accept", 0.01, 100, "Target: edges just outside a limit that pass.", "%"),
    ] = 5.0
    false_reject: Annotated[
        float,
        number("False reject", 0.01, 100, "Target: edges just inside a limit that fail.", "%"),
    ] = 5.0
    review: Annotated[
        float, number("Review", 0.01, 100, "Target: good edges that do not pass.", "%")
    ] = 10.0
    margin: Annotated[
        float,
        number(
            "Near-limit margin",
            1,
            70,
            "How much smaller or larger a near-limit fault is than the one that reaches a limit.",
            "%",
        ),
    ] = 20.0
    trials: Annotated[
        int, number("Trials", 1, 100_000, "Scans for each rate, at each spacing and section.")
    ] = 150
    seed: Annotated[int, number("Seed", 0, 1_000_000, "The same seed gives the same scans.")] = 0
    spacings: Annotated[
        tuple[Annotated[float, Meta(gt=0, le=100)], ...],
        described(
            "Spacings",
            "Along the path of the ball's centre. Left blank, up to five are tried.",
            "mm",
        ),
    ] = ()

    @property
    def targets(self) -> tuple[float, float, float]:
        """As shares, in the order of RATE_NAMES."""
        return self.false_accept / 100, self.false_reject / 100, self.review / 100

    @property
    def fewest_trials(self) -> int:
        """That could show every target to be met: with no event in n, the limit is 1 − α^(1/n)."""
        least = min(self.targets)
        return math.ceil(math.log(_TAIL) / math.log1p(-least)) if least < 1 else 1


class Rate(NamedTuple):
    events: int
    trials: int

    @property
    def share(self) -> float:
        return self.events / self.trials

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's exact binomial interval."""
        from scipy.special import betaincinv

        k, n = self
        return (
            float(betaincinv(k, n - k + 1, _TAIL)) if k else 0.0,
            float(betaincinv(k + 1, n - k, 1 - _TAIL)) if k < n else 1.0,
        )

    def against(self, target: float) -> Verdict:
        """Review means that the trials were too few to tell."""
        low, high = self.interval
        return Verdict.PASS if high <= target else Verdict.FAIL if low > target else Verdict.REVIEW


class SpacingRates(NamedTuple):
    spacing: float  # mm, along the path of the ball's centre
    points: int  # round the section
    verdicts: dict[Grade, Counter[Verdict]]
    hindrance: str = ""  # a reason of the kind that most often kept a good edge from passing

    def rate(self, grade: Grade, *verdicts: Verdict) -> Rate:
        counts = self.verdicts[grade]
        return Rate(sum(counts[verdict] for verdict in verdicts), counts.total())

    @property
    def rates(self) -> tuple[Rate, Rate, Rate]:
        """In the order of RATE_NAMES. Whatever stops a good edge counts as a review."""
        return (
            self.rate(Grade.OUTSIDE, Verdict.PASS),
            self.rate(Grade.INSIDE, Verdict.FAIL),
            self.rate(Grade.GOOD, Verdict.REVIEW, Verdict.FAIL, Verdict.ERROR),
        )

    def outcomes(self, plan: CapabilityPlan) -> list[Verdict]:
        return [rate.against(target) for rate, target in zip(self.rates, plan.targets, strict=True)]

    def meets(self, plan: CapabilityPlan) -> bool:
        return set(self.outcomes(plan)) == {Verdict.PASS}


class SectionCapability(NamedTuple):
    name: str
    criteria: Criteria
    limits: dict[str, float]  # by fault, the height in mm that reaches a limit
    spacings: tuple[SpacingRates, ...] = ()  # the coarsest first
    problem: str = ""  # why it could not be simulated

    def recommended(self, plan: CapabilityPlan) -> SpacingRates | None:
        """The coarsest spacing that is shown to meet all three targets."""
        return next((at for at in self.spacings if at.meets(plan)), None)

    def check(self, plan: CapabilityPlan) -> Check:
        item, name = f"Section {self.name}", "Coarsest capable spacing"
        if self.problem:
            return Check(item, name, Verdict.ERROR, self.problem)
        if best := self.recommended(plan):
            return Check(item, name, Verdict.PASS, "", best.spacing, "mm")
        nearest = min(
            self.spacings,
            key=lambda at: (
                at.outcomes(plan).count(Verdict.FAIL),
                max(rate.share / most for rate, most in zip(at.rates, plan.targets, strict=True)),
            ),
        )
        outcomes = nearest.outcomes(plan)
        verdict = Verdict.FAIL if Verdict.FAIL in outcomes else Verdict.REVIEW
        figures = "; ".join(
            f"the {title.lower()} rate is {100 * rate.interval[0]:.1f} to "
            f"{100 * rate.interval[1]:.1f} %, for a target of {100 * target:g} %"
            for title, rate, target, outcome in zip(
                RATE_NAMES, nearest.rates, plan.targets, outcomes, strict=True
            )
            if outcome is verdict
        )
        words = "No spacing that was tried meets the targets. At the best, {}, {}."
        advice = nearest.hindrance if outcomes[-1] is Verdict.FAIL else ""
        if verdict is Verdict.REVIEW:
            words = "The trials are too few to tell. At {}, {}."
            if plan.trials < plan.fewest_trials:
                advice = f"These targets need {plan.fewest_trials:,} trials or more."
        reason = joined(" ", filter(None, (phrase(words, mm(nearest.spacing), figures), advice)))
        return Check(item, name, verdict, reason)


class BladeCapability(NamedTuple):
    plan: CapabilityPlan
    blade: NominalBlade  # under the standard that holds the set-up
    sections: tuple[SectionCapability, ...]

    @property
    def checklist(self) -> Checklist:
        studied, left_out = {section.name for section in self.sections}, list(_LEFT_OUT)
        if others := [name for name in self.blade.names if name not in studied]:
            left_out.append(f"These sections were not simulated: {', '.join(others)}.")
        for section in self.sections:
            lost = [fault.name.lower() for fault in FAULTS if fault.name not in section.limits]
            if lost and not section.problem:
                words = "At section {}, these faults cross no clear limit and were left out: {}."
                left_out.append(words.format(section.name, "; ".join(lost)))
        return Checklist.of((section.check(self.plan) for section in self.sections), left_out)


def scan_capability(
    blade: NominalBlade,
    plan: CapabilityPlan,
    sections: Sequence[str] = (),
    workers: int = 1,
    watch: Watch = UNWATCHED,
) -> BladeCapability:
    """Of the measuring set-up and the stated noise in the blade's standard.

    With no `sections`, all are simulated. A section's rates at a spacing depend on the seed, and
    not on the workers or on what else is simulated.
    """
    check_document(plan, "capability plan")
    for name in sections:
        if section_key(name) not in blade.sections:
            raise InputError(f"the nominal has no section {name} (it has {', '.join(blade.names)})")
    blade.check_references()
    names = [blade.sections[section_key(name)].name for name in sections] or blade.names
    studied = [
        _section(blade, name, plan, workers, _part_of(watch, done, len(names)))
        for done, name in enumerate(names)
    ]
    return BladeCapability(plan, blade, tuple(studied))


def _part_of(watch: Watch, part: int, parts: int) -> Watch:
    def progress(done: int, total: int) -> None:
        watch.progress(100 * part + 100 * done // max(total, 1), 100 * parts)

    return Watch(progress, watch.cancelled)


def _ladder(nominal: NominalEdge) -> list[float]:
    """The ball's centre covers 1 + r·κ of path for each unit of the tip, but not of a flank."""
    criteria, h = nominal.criteria, nominal.half_thickness
    stretch = min(1 + criteria.setup.probe_radius * nominal.peak / h, TIP_GAP)
    return [float(f"{share * stretch * criteria.noise.tip_spacing * h:.2g}") for share in _LADDER]


class _Task(NamedTuple):
    spacing: float
    grade: Grade
    trials: range


class _Held(NamedTuple):
    check: str
    reason: str


class _Simulator:
    def __init__(self, blade: NominalBlade, name: str, plan: CapabilityPlan, watch: Watch) -> None:
        self._blade, self._name, self._seed = blade, name, plan.seed
        nominal = blade.edge(name)
        setup, self._noise = nominal.criteria.setup, nominal.criteria.noise.stated
        design = blade.sections[section_key(name)]
        self.limits, outlines = limit_edges(design, nominal.criteria, plan.margin / 100, watch)
        lean = nominal_lean(design, blade.file.sections) if setup.probe_radius else None
        self.paths: dict[Grade, list[ScanPath]] = {grade: [] for grade in Grade}
        for grade, paths in self.paths.items():
            for outline in outlines[grade]:
                watch.step(0, 0)
                paths.append(ScanPath(outline, setup, lean[0] if lean else None))

    def __call__(self, task: _Task) -> list[tuple[Verdict, _Held | None]]:
        edges = (self._sentenced(task, trial) for trial in task.trials)
        return [(edge.verdict, _held(edge)) for edge in edges]

    def _sentenced(self, task: _Task, trial: int) -> EdgeResult:
        stream = zlib.crc32(f"{self._name} {task.spacing:.9g} {task.grade}".encode())
        rng, paths = np.random.default_rng((self._seed, stream, trial)), self.paths[task.grade]
        # Drawing the edge, and not taking each in turn, keeps the counts binomial.
        points = paths[rng.integers(len(paths))].scan(task.spacing, self._noise, rng)
        return sentence_scans([Section(self._name, points)], self._blade, self._name)[0]


def _held(edge: EdgeResult) -> _Held | None:
    troubles = edge.checklist.troubles
    return _Held(troubles[0].name, troubles[0].reason) if troubles else None


def _section(
    blade: NominalBlade, name: str, plan: CapabilityPlan, workers: int, watch: Watch
) -> SectionCapability:
    criteria, tried = blade.standard.criteria_for(name), list[SpacingRates]()
    try:
        simulator = _Simulator(blade, name, plan, _part_of(watch, 0, 1))
        spacings = sorted(set(plan.spacings or _ladder(blade.edge(name))), reverse=True)
        for done, spacing in enumerate(spacings):
            part = _part_of(watch, done, len(spacings))
            tried.append(_rates(simulator, spacing, plan.trials, workers, part))
            # Finer scans cost the most to simulate, and one of them is enough to show the trend.
            if not plan.spacings and any(at.meets(plan) for at in tried[:-1]):
                break
    except InputError as error:
        return SectionCapability(name, criteria, {}, (), as_sentence(error.cause))
    return SectionCapability(name, criteria, simulator.limits, tuple(tried))


def _rates(
    simulator: _Simulator, spacing: float, trials: int, workers: int, watch: Watch
) -> SpacingRates:
    points = simulator.paths[Grade.GOOD][0].count(spacing)
    tasks = [
        _Task(spacing, grade, range(start, min(start + _SCANS_PER_TASK, trials)))
        for grade in Grade
        for start in range(0, trials, _SCANS_PER_TASK)
    ]
    verdicts, held = {grade: Counter[Verdict]() for grade in Grade}, list[_Held]()
    results = map_over_cores(simulator, tasks, workers if trials >= _WORTH_SHARING else 1, watch)
    for task, result in zip(tasks, results, strict=True):
        verdicts[task.grade].update(verdict for verdict, _ in result)
        held += [why for _, why in result if why and task.grade is Grade.GOOD]
    kinds = Counter(why.check for why in held)
    commonest = max(held, key=lambda why: kinds[why.check]).reason if held else ""
    return SpacingRates(spacing, points, verdicts, commonest)
