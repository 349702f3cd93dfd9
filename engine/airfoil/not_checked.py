"""What a batch's verdicts do not cover."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from engine.airfoil.compensation import needs_lean
from engine.airfoil.curvature.rules import Rule
from engine.airfoil.damage import CHORD
from engine.airfoil.dimensions.limits import drawn_fields, has_limits, untoleranced
from engine.airfoil.edge import EdgeResult
from engine.airfoil.edge_checks import AXIS_WORDS
from engine.airfoil.scan.texture import Look
from engine.airfoil.section import SectionFile
from engine.airfoil.standards.criteria import Axis, Criteria
from engine.airfoil.standards.standard import Standard
from engine.source import assumed_unit_words
from engine.uncertainty.quantities import mm, phrase
from engine.uncertainty.verdict import Verdict

_MOST_NAMED = 20
_OPTICAL = 0.0025  # mm; more noise than a CMM's scan usually has


def left_by_criteria(criteria: Criteria) -> Iterator[str]:
    if not criteria.trailing.applied:
        yield "The trailing edge's curvature is not sentenced"
    if names := untoleranced(criteria.tolerances, drawn_fields(criteria)):
        yield f"No tolerance is set on {', '.join(names)}"
    for axis in Axis:
        for method, setting in (("bands", criteria.bands(axis)), ("rules", criteria.zone(axis))):
            if not setting.applied:
                yield f"The {method} on {AXIS_WORDS[axis]} are not applied"


def left_by_standard(
    standard: Standard, sections: Sequence[str], has_span: bool = False
) -> Iterator[str]:
    places: dict[str, list[str]] = {}
    for section in sections:
        for words in left_by_criteria(standard.criteria_for(section)):
            places.setdefault(words, []).append(section)
    for words, names in places.items():
        yield f"{words}." if len(names) == len(sections) else f"{words}, at {_sections(names)}."
    subject = "Apart from its leading edge between them, the" if has_span else "The"
    yield f"{subject} blade is judged only at the nominal's {_sections(sections)}."


def left_by_clouds(edges: Sequence[EdgeResult], standard: Standard) -> Iterator[str]:
    taken = [(edge.blade, edge.scan.cloud) for edge in edges if edge.scan and edge.scan.cloud]
    if blades := list(dict.fromkeys(blade for blade, cloud in taken if not cloud.is_located)):
        yield f"Location, stagger, twist and lean, since these were best-fitted: {_listed(blades)}."
    if taken and not standard.criteria.setup.resolution:
        yield "A cloud cannot show a scanner's blur or smoothing, and no resolution is stated."


def left_by_setup(standard: Standard, edges: Sequence[EdgeResult]) -> Iterator[str]:
    measured = dict.fromkeys(edge.section for edge in edges if edge.dimensions and edge.section)
    assumed = (standard.criteria_for(section).setup.assumption for section in measured)
    yield from filter(None, dict.fromkeys(assumed))
    balls = [edge for edge in edges if edge.scan and edge.scan.probe_radius and edge.figures]
    radii = [edge.scan.probe_radius or 0.0 for edge in balls if edge.scan]
    if radii:
        words = "A ball of radius {} bridges any hollow that is tighter than itself."
        yield phrase(words, mm(max(radii)))
    unknown = (
        edge.section
        for edge in balls
        if edge.scan and edge.section and edge.verdict is Verdict.PASS
        if needs_lean(edge.scan) and edge.scan.greatest_lean is None
    )
    if names := [
        name
        for name in dict.fromkeys(unknown)
        if standard.criteria_for(name).setup.greatest_lean is None
    ]:
        yield (
            f"The blade's lean is not given at {_sections(names)}. It was taken to be small where "
            "the scan lies close to the nominal all round."
        )


def stops_short(edge: EdgeResult, standard: Standard) -> bool:
    """Of the trailing edge, where no tolerance on the chord would have said so."""
    is_toleranced = has_limits(standard.criteria_for(edge.section or ""), "chord")
    return not (is_toleranced or any(check.name == CHORD for check in edge.checks[::-1]))


def left_by_scans(edges: Sequence[EdgeResult], standard: Standard) -> Iterator[str]:
    short, optical, rounded = [], [], []
    for edge in edges:
        if edge.figures and edge.scan and edge.section and edge.figures.look:
            criteria = standard.criteria_for(edge.section)
            if stops_short(edge, standard):
                short.append(edge.item)
            if edge.verdict is Verdict.PASS and edge.figures.look is Look.ROUNDED:
                rounded.append(edge.item)
            is_stated = criteria.setup.resolution or edge.scan.probe_radius
            if edge.figures.noise > max(_OPTICAL, criteria.noise.stated) and not is_stated:
                optical.append(edge.item)
    if rounded:
        yield (
            f"The coordinates at {_listed(rounded, '; ')} have too few decimals to show a filter, "
            "so the stated cut-off was taken on trust."
        )
    if short:
        yield (
            f"The scan stops short of the trailing edge at {_listed(short, '; ')}, so its chord "
            "and the rest of that section were not checked for damage."
        )
    if optical:
        yield (
            f"The noise at {_listed(optical, '; ')} is like an optical scanner's, whose blur a "
            "scan cannot show. No resolution is stated, so no blur was allowed for."
        )


def left_by_spacing(edges: Sequence[EdgeResult]) -> Iterator[str]:
    passed = (edge.figures for edge in edges if edge.figures and edge.verdict is Verdict.PASS)
    if spacings := [end.tip_spacing for end in passed if end.look not in (None, Look.EXACT)]:
        words = "A burr or a scratch could lie between the points, which are {} apart at the tip."
        yield phrase(words, mm(max(spacings), ".2g"))


def left_by_files(passed_over: Iterable[Path]) -> Iterator[str]:
    if names := [path.name for path in passed_over]:
        yield f"Not read as scans: {_listed(names)}."


def left_by_unit(nominal: SectionFile) -> Iterator[str]:
    """A scan's unit needs no such word: it is refused unless its size is the nominal's."""
    if not nominal.unit_stated:
        yield assumed_unit_words([nominal.path.name], nominal.unit)


def left_by_record(edges: Sequence[EdgeResult]) -> Iterator[str]:
    """An overrule sets checks aside, and a recorded edge may be older than a rule."""
    if names := [edge.item for edge in edges if edge.is_overruled]:
        yield f"An inspector's overrule stands in place of the checks at {_listed(names, '; ')}."
    rules, lacking = list(Rule), dict[str, list[str]]()
    for edge in edges:
        sheet = edge.figures.rules[0] if edge.figures else None
        if sheet and len(sheet.checks) < len(rules):
            applied = [check.rule for check in sheet.checks]
            for label in (rule.label for rule in rules if rule not in applied):
                lacking.setdefault(label, []).append(edge.item)
    for label, names in lacking.items():
        yield f"The rule “{label}” was not applied at {_listed(names, '; ')}."


def _sections(names: Sequence[str]) -> str:
    return f"section{'s' * (len(names) > 1)} {_listed(names)}"


def _listed(names: Sequence[str], between: str = ", ") -> str:
    more = len(names) - _MOST_NAMED
    return between.join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)
