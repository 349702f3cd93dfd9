"""What two scans of one edge say together, where one alone could not decide.

What both show at the same place is metal. What only one shows is that scan's fault.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from engine.airfoil.curvature.inspection import Inspection
from engine.airfoil.curvature.nominal import NominalEdge
from engine.airfoil.edge import EdgeResult, judge_edge, sentence_edge
from engine.airfoil.edge_checks import TRAILING, UNFIT
from engine.airfoil.scan_checks import SCAN_CHECKS
from engine.airfoil.section import Repeated
from engine.arrays import Floats
from engine.uncertainty.checks import Check
from engine.uncertainty.verdict import Verdict

# The correlation of two scans' waves above which they are the same waves, and below which they are
# not. The flanks hold about 30 independent ones, so chance gives ±0.18.
_SAME, _DIFFERENT = 0.7, 0.35


def reconciled(scans: Sequence[EdgeResult], nominal: NominalEdge) -> list[EdgeResult]:
    """`scans` are all of one blade's section. A copy of a scan is no second scan."""
    digests = [edge.scan.digest if edge.scan and edge.figures else None for edge in scans]
    if len(set(digests) - {None}) < 2 or not any(map(_is_poor, scans)):
        return list(scans)
    seen = {
        digest: judge_edge(edge.scan, nominal).inspection
        for digest, edge in zip(digests, scans, strict=True)
        if digest and edge.scan
    }
    edges = []
    for digest, edge in zip(digests, scans, strict=True):
        if digest and edge.scan and _is_poor(edge):
            repeated = _repeated(seen[digest], [seen[key] for key in seen if key != digest])
            if repeated != Repeated():
                scan = replace(edge.scan, repeated=repeated)
                edge = replace(
                    sentence_edge(scan, nominal, edge.blade, edge.file), notes=edge.notes
                )
        edges.append(edge)
    sound = next((edge for edge in edges if edge.verdict is Verdict.PASS), None)
    return [_set_aside(edge, sound) if sound and _is_poor(edge) else edge for edge in edges]


def _is_poor(edge: EdgeResult) -> bool:
    """Whether only the scan's quality stands between it and a verdict."""
    troubles = edge.checklist.troubles
    names = [check.name.removeprefix(TRAILING) for check in troubles if check.reason != UNFIT]
    return edge.verdict is Verdict.REVIEW and bool(names) and set(names) <= set(SCAN_CHECKS)


def _set_aside(edge: EdgeResult, sound: EdgeResult) -> EdgeResult:
    source = f"the scan in {sound.file.name}" if sound.file else "another scan"

    def settled(check: Check) -> Check:
        if check.verdict is Verdict.PASS:
            return check
        return replace(check, verdict=Verdict.PASS, reason=f"Settled by {source}, which passes.")

    note = f"This scan could not decide, and {source} does. It had said: "
    return replace(
        edge,
        verdict=Verdict.PASS,
        reasons=(),
        notes=(*edge.notes, note + edge.reasons[0]),
        probability=sound.probability,
        checks=tuple(map(settled, edge.checks)),
    )


def _repeated(own: Inspection, others: list[Inspection]) -> Repeated:
    repeated, strays = Repeated(), own.quality.all_strays
    near = 1.5 * max(scan.spacing.gap for scan in (own, *others))
    theirs = [stray for other in others for stray in other.quality.all_strays]
    if strays and all(
        any(abs(mine.place - it.place) < near and mine.height * it.height > 0 for it in theirs)
        for mine in strays
    ):
        burr = own.placement.pose.back(complex(strays[0].place))
        repeated = Repeated(burr=(burr.real, burr.imag))
    if own.quality.has_waves:
        likeness = max(_correlation(own, other) for other in others)
        if likeness > _SAME:
            return replace(repeated, waves="metal")
        if likeness < _DIFFERENT:
            return replace(repeated, waves="machine")
    return repeated


def _correlation(one: Inspection, other: Inspection) -> float:
    outline, h = one.nominal.outline, one.nominal.half_thickness
    reach = min(one.nose.reach, other.nose.reach)
    stations = np.arange(min(h, outline.depth), reach, h / 20)
    waves = [np.concatenate(list(_waves(scan, stations))) for scan in (one, other)]
    return float(np.corrcoef(waves)[0, 1])


def _waves(inspection: Inspection, stations: Floats) -> Iterator[Floats]:
    """Each flank's deviation from the nominal, at wavelengths from about h/2 to 3 h."""
    from scipy.ndimage import gaussian_filter1d

    design = inspection.nominal.outline.nose.flanks(stations)
    for flank, wanted in zip(inspection.nose.flanks(stations), design, strict=True):
        deviations = flank - wanted - np.polyval(np.polyfit(stations, flank - wanted, 3), stations)
        yield gaussian_filter1d(deviations, 2) - gaussian_filter1d(deviations, 12)
