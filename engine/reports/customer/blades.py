"""Sentenced blades as inspected parts."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from msgspec.structs import replace

from engine.airfoil import damage
from engine.airfoil.batch import Batch
from engine.airfoil.edge import EdgeResult
from engine.airfoil.edge_checks import TRAILING, edge_item
from engine.airfoil.record.blades import BladeEntry, RecordedBlade
from engine.airfoil.record.identity import Identity, Labels
from engine.airfoil.record.reading import RecordedBatch
from engine.airfoil.scan_checks import SCAN_CHECKS
from engine.airfoil.section import section_key
from engine.airfoil.standards.criteria import Tolerances
from engine.airfoil.standards.drawing import SUBJECTS, ZONES, Limit
from engine.airfoil.standards.limit_words import limit_title
from engine.airfoil.standards.standard import Standard
from engine.reports.blades.batch_identity import rule_words
from engine.reports.blades.batch_summary import standard_words
from engine.reports.customer.model import (
    NO_BALLOON,
    InspectedPart,
    Inspection,
    Overrule,
    Reservation,
    Result,
    at_section,
    attribute,
    by_serial,
    with_whole,
)
from engine.reports.render.identity import each_stated
from engine.traceability import Balloon
from engine.uncertainty.checks import Check
from engine.uncertainty.quantities import phrase
from engine.uncertainty.verdict import Verdict

LEADING_SHAPE, TRAILING_SHAPE, DAMAGE = "Leading-edge shape", "Trailing-edge shape", "Damage"
_REQUIREMENTS = {
    LEADING_SHAPE: "Curvature meets the standard",
    TRAILING_SHAPE: "Curvature meets the standard",
    DAMAGE: "Within the standard's limits",
}
_ON_DAMAGE = (damage.CHORD, damage.THICKNESS, damage.NICK)
_ON_NO_CHARACTERISTIC = ("Probability of conformance", "Dimensions", "File")
_COPIED = Reservation(
    "Not certified: another blade has the same scan",
    "COPIED SCAN: another blade was sentenced on the very same points.",
)
_NAMED = "No serial was given: the name of the scan's file stands in for it."
_UNIDENTIFIED = Check("", "Identification", Verdict.ERROR, "Its serial is not known.")


def inspected_blades(
    batch: Batch,
    identities: Mapping[str, Identity],
    labels: Labels,
    head: str = "",
    fair: str = "",
) -> list[InspectedPart]:
    """One for each blade. A check on the batch as a whole counts against every one."""
    inspection = Inspection(
        datetime.now().astimezone(),
        standard_words(batch),
        rule_words(batch),
        not batch.nominal.is_released,
        labels.operator,
        labels.equipment,
        labels.calibrated,
        fair,
        head,
    )
    balloons = _Balloons(batch.standard.balloons, batch.nominal.names)
    entries = batch.entries if isinstance(batch, RecordedBatch) else ()
    concessions = {edge_item(e.blade, e.section): e.concession for e in entries if e.concession}
    owners: dict[str, set[Identity | None]] = {}
    for edge in batch.edges:
        if edge.scan:
            owners.setdefault(edge.scan.digest, set()).add(identities.get(edge.blade))
    blades = []
    for blade, edges in batch.by_blade.items():
        identity = identities.get(blade)
        others = [*batch.checks, *[_UNIDENTIFIED] * (identity is None)]
        results = [
            result
            for edge in edges
            for result in _results(edge, balloons, concessions.get(edge.item, ""), others)
        ]
        identity = identity or Identity("", "", "", "")
        drawing = replace(
            batch.standard.drawing,
            part=identity.part_number or batch.standard.drawing.part,
            operation=identity.operation or batch.standard.drawing.operation,
        )
        whole, doubts = with_whole(results, others), (_NAMED,) * ("serial" in identity.assumed)
        is_copy = any(len(owners[edge.scan.digest]) > 1 for edge in edges if edge.scan)
        named = inspection, drawing, identity.serial, identity.position
        blades.append(InspectedPart(*named, whole, doubts, blade, (_COPIED,) * is_copy))
    return [blade for serial in by_serial(blades) for blade in _of_one_serial(batch, serial)]


def recorded_parts(
    recorded: Sequence[RecordedBlade], others: Sequence[BladeEntry], fair: str = ""
) -> list[InspectedPart]:
    """Blades of one serial, as they stand. Each may have been measured by someone else.

    `others` are the rest that the record has of that serial.
    """
    parts = []
    for blade in recorded:
        identities = dict.fromkeys(blade.blades, blade.entry.identity)
        parts += inspected_blades(blade, identities, Labels(), recorded[-1].head, fair)
    entries = [entry for blade in recorded for entry in blade.entries]
    inspection = parts[0].inspection._replace(
        made=max(datetime.fromisoformat(entry.time) for entry in entries),
        standard=each_stated(part.inspection.standard for part in parts),
        rule=each_stated(part.inspection.rule for part in parts),
        is_draft=any(part.inspection.is_draft for part in parts),
        operator=each_stated(entry.operator for entry in entries),
        equipment=each_stated(entry.equipment for entry in entries),
        calibrated=each_stated(entry.calibrated for entry in entries),
    )
    not_checked = tuple(dict.fromkeys(words for part in parts for words in part.not_checked))
    held = [
        f"blade {other.position}" if other.position else "an entry with no part number"
        for other in others
        if other.verdict is not Verdict.PASS
    ]
    words = f"SERIAL HELD: in the record, these of it do not pass: {each_stated(held)}."
    reservations = [Reservation("These blades conform, but their serial does not", words)] * bool(
        held
    )
    reservations += [_COPIED] * any(blade.is_copy for blade in recorded)
    shared = {"inspection": inspection, "not_checked": not_checked}
    return [dataclasses.replace(p, **shared, reservations=tuple(reservations)) for p in parts]  # type: ignore[arg-type]


def _of_one_serial(batch: Batch, blades: Sequence[InspectedPart]) -> Iterator[InspectedPart]:
    """What was not checked is told of this serial alone, since its page may travel alone."""
    edges = tuple(edge for blade in blades for edge in batch.by_blade[blade.source])
    files = {edge.file for edge in edges}
    inputs = tuple(file for file in batch.inputs if file.path in files)
    not_checked = dataclasses.replace(batch, edges=edges, inputs=inputs).not_checked
    not_checked = (*blades[0].not_checked, *not_checked)
    for blade in blades:
        position = blade.position or blade.source * (len(blades) > 1)
        yield dataclasses.replace(blade, position=position, not_checked=not_checked)


class _Balloons:
    def __init__(self, balloons: Sequence[Balloon], sections: Sequence[str]) -> None:
        self._balloons = {section_key(balloon.characteristic): balloon for balloon in balloons}
        self._places = {name: place for place, name in enumerate(sections, 1)}

    def result(self, check: Check, section: str) -> Result:
        """A balloon that all sections share is numbered 7.1, 7.2 and so on, from the first."""
        balloon = self._balloons.get(section_key(at_section(check.name, section)))
        if balloon:
            return Result(check, section, balloon, balloon.number)
        balloon = self._balloons.get(section_key(check.name), NO_BALLOON)
        is_shared = balloon.number and len(self._places) > 1 and section in self._places
        number = f"{balloon.number}.{self._places[section]}" if is_shared else balloon.number
        return Result(check, section, balloon, number)


def _results(
    edge: EdgeResult, balloons: _Balloons, concession: str, others: list[Check]
) -> Iterator[Result]:
    """Each check of the edge counts in a result, or is added to `others`."""
    section, overrule = edge.section or "", _overrule(edge, concession)
    nominals = {dimension.title: dimension.nominal for dimension in edge.dimensions}
    groups: dict[str, list[Check]] = {}
    dimensions = []
    for check in edge.checklist.checks:
        if check.name in nominals:
            dimensions.append(check)
        elif check.name in _ON_NO_CHARACTERISTIC or not section:
            others.append(replace(check, reason=phrase("{}: {}", edge.item, check.reason)))
        else:
            groups.setdefault(_group_of(check), []).append(check)
    for name, checks in groups.items():
        yield balloons.result(attribute(name, checks), section)._replace(
            requirement=_REQUIREMENTS[name],
            overrule=overrule,
            details=tuple(filter(_is_figure, checks)),
        )
    for check in dimensions:
        result = balloons.result(check, section)
        yield result._replace(nominal=nominals[check.name], overrule=overrule)


def _group_of(check: Check) -> str:
    if check.name in _ON_DAMAGE:
        return DAMAGE
    return TRAILING_SHAPE if check.name.startswith(TRAILING.rstrip(": ")) else LEADING_SHAPE


def _is_figure(check: Check) -> bool:
    """Of the blade, and not of its scan; and with an uncertainty."""
    has_limit = check.low is not None or check.high is not None
    is_of_scan = check.name.removeprefix(TRAILING) in SCAN_CHECKS
    return has_limit and None not in (check.value, check.expanded) and not is_of_scan


def _overrule(edge: EdgeResult, concession: str) -> Overrule | None:
    return Overrule(edge.checks[0].reason, concession) if edge.is_overruled else None


def characteristic_names(standard: Standard) -> list[str]:
    """What a balloon of this standard can be on."""
    names = [LEADING_SHAPE]
    for criteria in (standard.criteria, *(limits.criteria for limits in standard.sections)):
        names += [TRAILING_SHAPE] * criteria.trailing.applied
        names += toleranced_names(criteria.tolerances)
    names += [name for limit in standard.limits for name in drawn_names(limit)]
    return list(dict.fromkeys([*names, DAMAGE]))


def drawn_names(limit: Limit) -> list[str]:
    """The checks that one of the drawing's limits gives."""
    title = SUBJECTS[limit.subject].title
    if limit.subject == "profile":
        return [f"{title}, highest", f"{title}, lowest"]
    if limit.subject in ZONES:
        ends = {"highest": limit.high, "lowest": limit.low}
        return [f"{title}, {side}" for side, end in ends.items() if end is not None]
    return [f"{limit_title(limit)}"]


def toleranced_names(limits: Tolerances) -> list[str]:
    """As `dimensions.comparison` names their checks."""
    thickness = "Thickness {:g} mm from the {} edge"
    tolerances = {
        "Chord": limits.chord,
        "Maximum thickness": limits.max_thickness,
        "Place of maximum thickness": limits.max_thickness_at,
        "Leading-edge radius": limits.le_radius,
        "Trailing-edge radius": limits.te_radius,
        **{thickness.format(at, "leading"): limits.le_thickness for at in limits.from_leading},
        **{thickness.format(at, "trailing"): limits.te_thickness for at in limits.from_trailing},
        "Camber line": limits.camber,
        **dict.fromkeys(("Profile, highest", "Profile, lowest"), limits.profile),
        "Stagger": limits.stagger,
        "Twist": limits.twist,
        **dict.fromkeys(("Offset in x", "Offset in y"), limits.offset),
    }
    return [name for name, tolerance in tolerances.items() if tolerance]
