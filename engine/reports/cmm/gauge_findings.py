"""A gauge R&R study, in tables and plots."""

from engine.cmm.outcome import Outcome
from engine.reports.cmm.anova_tables import effect_grid, level_lines
from engine.reports.cmm.study_tables import simulated_words
from engine.reports.render.checks import VERBS
from engine.reports.render.finding import Finding, bar_chart, judged_finding
from engine.reports.render.pages import Grid
from engine.uncertainty.gauge import (
    ACCEPTABLE,
    UNACCEPTABLE,
    GaugeStudy,
    gauge_checklist,
    study_gauge,
    study_variation,
    tolerance_share,
)
from engine.uncertainty.quantities import MM, UM, figure, joined, phrase

_TITLES = {
    "Repeatability": "Repeatability (EV)",
    "Operators": "Reproducibility (AV)",
    "Parts × operators": "Interaction (INT)",
    "Parts": "Part variation (PV)",
}


def gauge_finding(study: GaugeStudy, simulated: Outcome | None) -> Finding:
    gauged = study_gauge(study)
    checklist, total = gauge_checklist(study, gauged), gauged.total
    sigmas = {_TITLES[name]: variance**0.5 for name, variance in gauged.variances.items()}
    *within, parts_sigma = sigmas.items()
    sigmas = dict([*within, ("Gauge R&R (GRR)", gauged.gauge), parts_sigma])
    rows = [
        (
            name,
            figure(sigma, ".3f", "µm"),
            figure(study_variation(sigma), ".3f", "µm"),
            f"{100 * (sigma / total) ** 2:.1f} %",
            f"{100 * sigma / total:.1f} %",
            f"{100 * tolerance_share(sigma, study.tolerance):.1f} %" if study.tolerance else "–",
        )
        for name, sigma in (sigmas | {"Total variation (TV)": total}).items()
    ]
    sigma_title = phrase("σ ({})", UM)
    shares = "% of variance", "% study variation", "% tolerance"
    header = ("Source", sigma_title, phrase("Study variation, 6σ ({})", UM), *shares)
    parts, operators = gauged.design.levels
    means = dict(zip(operators, gauged.values.mean(2).T, strict=True))
    heights = {name[name.index("(") + 1 : -1]: 1000 * sigma for name, sigma in sigmas.items()}
    charts = (
        bar_chart("Components", "", sigma_title, heights),
        level_lines("Each operator's means", "Part", MM, parts, means),
    )
    answer = f"GRR is {100 * gauged.gauge / total:.1f} % of the total variation"
    if study.tolerance:
        answer = (
            f"GRR is {100 * tolerance_share(gauged.gauge, study.tolerance):.1f} % of the tolerance"
        )
    for trouble in checklist.troubles[:1]:
        answer += f", which {VERBS[trouble.verdict]}"
    detail = (
        _limit_words(study),
        f"The number of distinct categories (ndc) is {gauged.ndc}.",
        "The interaction is pooled." * gauged.is_pooled,
        simulated_words(simulated),
    )
    tables = {"Components": Grid(header, rows), "ANOVA": effect_grid(gauged.effects, MM)}
    return judged_finding(
        answer, joined(" ", filter(None, detail)), checklist, tables, {"Gauge": charts}
    )


def _limit_words(study: GaugeStudy) -> str:
    if study.class_limit is not None:
        return (
            f"For a {study.criticality} characteristic, up to {100 * study.class_limit:g} % of the "
            "tolerance is acceptable."
        )
    return (
        f"Under {100 * ACCEPTABLE:g} % of the tolerance is acceptable, and over "
        f"{100 * UNACCEPTABLE:g} % is not."
    )
