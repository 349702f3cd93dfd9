"""A machine's capability on a blade, and the sheet for its programmer."""

import numpy as np

from engine.airfoil.studies.capability import (
    CONFIDENCE,
    RATE_NAMES,
    BladeCapability,
    CapabilityPlan,
    Rate,
    SectionCapability,
)
from engine.airfoil.studies.limit_edges import FAULTS, Grade
from engine.airfoil.studies.scanning import DECIMALS
from engine.reports.render.chart import Chart, Ink, Series
from engine.reports.render.finding import Finding, judged_finding
from engine.reports.render.pages import Cell, Grid
from engine.reports.render.words import counted
from engine.uncertainty.quantities import MM, UM, figure, mm, phrase, um
from engine.uncertainty.verdict import Verdict

SHEET = "Programmer’s sheet"
_SPACING = phrase("Spacing ({})", MM)
_INKS = (Ink.FAIL, Ink.SECOND, Ink.MEASURED)
_NO_SPACING = {Verdict.FAIL: "none", Verdict.REVIEW: "not shown", Verdict.ERROR: "no result"}


def capability_finding(capability: BladeCapability) -> Finding:
    plan, blade, checklist = capability.plan, capability.blade, capability.checklist
    simulated = [section for section in capability.sections if section.spacings]
    machine = capability.sections[0].criteria.setup.machine or "This set-up"
    if checklist.troubles:
        worst = checklist.troubles[0]
        alike = [
            section.name
            for section in capability.sections
            if section.check(plan).verdict is worst.verdict
        ]
        words = {
            Verdict.FAIL: "{} cannot sentence {} to these targets",
            Verdict.REVIEW: "{} is not yet shown to be capable at {}",
        }.get(worst.verdict, "{} could not be simulated at {}")
        answer = words.format(machine, f"section{'s' * (len(alike) > 1)} {', '.join(alike)}")
        detail = phrase("{}: {}", worst.item, worst.reason)
    else:
        spacings = sorted({check.value for check in checklist.checks if check.value})
        widths = mm(sorted({spacings[0], spacings[-1]}), between=" to ")
        is_whole = len(simulated) == len(blade.names)
        what = "this blade" if is_whole else ", ".join(check.item for check in checklist.checks)
        what = what.replace("Section ", "section ")
        answer = phrase("{} can sentence {}, with points {} apart", machine, what, widths)
        detail = (
            f"Each rate is from {counted(plan.trials, 'simulated scan')}, and the upper end of its "
            f"{100 * CONFIDENCE:g} % interval meets its target."
        )
    tables = {SHEET: _sheet(capability), "Set-up": _setup(capability)}
    tables |= {f"Section {section.name}": _rates(section, plan) for section in simulated}
    if simulated:
        tables |= {"All verdicts": _verdicts(simulated), "Faults": _faults(simulated)}
    plots = {f"Section {section.name}": [_chart(section, plan)] for section in simulated}
    identity = [
        ("Machine", machine),
        ("Nominal", blade.file.path.name),
        ("Standard", blade.standard.name),
    ]
    return judged_finding(answer, detail, checklist, tables, plots)._replace(identity=identity)


def _sheet(capability: BladeCapability) -> Grid:
    header = (
        *("Section", _SPACING, "Points"),
        *(phrase(f"{title} ({{}})", MM) for title in ("Ball radius", "Cut-off")),
        *(f"{name} ≤ (%)" for name in RATE_NAMES),
    )
    rows = list[tuple[str | Cell, ...]]()
    for section in capability.sections:
        best, setup = section.recommended(capability.plan), section.criteria.setup
        if best is None:
            verdict = section.check(capability.plan).verdict
            rows.append((section.name, Cell(_NO_SPACING[verdict], verdict), *[""] * 6))
            continue
        probe = figure(setup.probe_radius), figure(setup.filter) if setup.filter else "raw"
        bounds = (f"{100 * rate.interval[1]:.1f}" for rate in best.rates)
        rows.append((section.name, figure(best.spacing), str(best.points), *probe, *bounds))
    return Grid(header, rows)


def _setup(capability: BladeCapability) -> Grid:
    plan, criteria = capability.plan, capability.sections[0].criteria
    setup = criteria.setup
    path = "the path of the ball’s centre" if setup.probe_radius else "the surface"
    points = "Ball centres, uncompensated" if setup.probe_radius else "Surface points"
    targets = (f"{n.lower()} {100 * t:g} %" for n, t in zip(RATE_NAMES, plan.targets, strict=True))
    rows = [
        ("Scan", f"One closed sweep of each section, evenly spaced along {path}"),
        ("Filter", "Gaussian (ISO 16610-21), at the sheet’s cut-off" if setup.filter else "None"),
        ("Export", phrase("{}, to {} or finer", points, um(10.0**-DECIMALS))),
        ("Sentencing", "State this ball, filter and noise in the standard’s measuring set-up"),
        ("Machine", setup.error_words),
        ("Noise, 1σ", um(criteria.noise.stated, ".3g")),
        *([("Optical resolution", mm(setup.resolution))] if setup.resolution else []),
        ("Targets", ", ".join(targets).capitalize()),
        ("Near-limit edges", f"Faults {plan.margin:g} % smaller and larger than reach a limit"),
        ("Trials", f"{plan.trials:,} simulated scans for each rate, with seed {plan.seed}"),
    ]
    return Grid(("Item", "Setting"), rows)


def _rate_words(rate: Rate) -> str:
    low, high = rate.interval
    return f"{100 * rate.share:.1f} ({100 * low:.1f} to {100 * high:.1f})"


def _rates(section: SectionCapability, plan: CapabilityPlan) -> Grid:
    rows: list[tuple[str | Cell, ...]] = [
        (
            figure(at.spacing),
            *(Cell(_rate_words(at.rates[i]), met) for i, met in enumerate(at.outcomes(plan))),
            f"{100 * _undecided(at.verdicts[Grade.INSIDE] + at.verdicts[Grade.OUTSIDE]):.0f}",
            at.hindrance,
        )
        for at in section.spacings
    ]
    titles = (f"{name} (%)" for name in RATE_NAMES)
    return Grid((_SPACING, *titles, "Near-limit review (%)", "What holds good edges"), rows)


def _undecided(counts: dict[Verdict, int]) -> float:
    return (counts.get(Verdict.REVIEW, 0) + counts.get(Verdict.ERROR, 0)) / sum(counts.values())


def _verdicts(sections: list[SectionCapability]) -> Grid:
    order = Verdict.PASS, Verdict.REVIEW, Verdict.FAIL, Verdict.ERROR
    rows = [
        (section.name, figure(at.spacing), grade.capitalize(), *(str(counts[v]) for v in order))
        for section in sections
        for at in section.spacings
        for grade, counts in at.verdicts.items()
    ]
    return Grid(("Section", _SPACING, "True edge", *(v.capitalize() for v in order)), rows)


def _faults(sections: list[SectionCapability]) -> Grid:
    def height(section: SectionCapability, name: str) -> str:
        return figure(section.limits[name], ".1f", "µm") if name in section.limits else "left out"

    rows = [
        (fault.name, *(height(section, fault.name) for section in sections)) for fault in FAULTS
    ]
    titles = (phrase("Limit at {} ({})", section.name, UM) for section in sections)
    return Grid(("Fault", *titles), rows)


def _chart(section: SectionCapability, plan: CapabilityPlan) -> Chart:
    x = np.array([at.spacing for at in section.spacings])
    right, series, top = 1.1 * float(x.max()), list[Series](), 100 * max(plan.targets)
    for index, (name, ink, target) in enumerate(zip(RATE_NAMES, _INKS, plan.targets, strict=True)):
        rates = [at.rates[index] for at in section.spacings]
        shares = 100 * np.array([rate.share for rate in rates])
        whiskers = 100 * np.array([(*rate.interval, np.nan) for rate in rates]).ravel()
        beside = x + (index - 1) * 0.005 * right  # so that equal rates do not hide each other
        series += [
            Series("", np.array([0, right]), np.full(2, 100 * target), ink, "dashed", 1),
            Series("", np.repeat(beside, 3), whiskers, ink, "line", 1),
            Series(name, beside, shares, ink),
            Series("", beside, shares, ink, "dot"),
        ]
        top = max(top, float(np.nanmax(whiskers)))
    if best := section.recommended(plan):
        series.append(
            Series("Recommended", np.array([best.spacing]), np.zeros(1), Ink.PASS, "ring")
        )
    title = f"Section {section.name}: simulated rates, with targets dashed"
    return Chart(title, _SPACING, "Rate (%)", tuple(series), (0, right), (-0.05 * top, 1.1 * top))
