"""The checks on an edge that rest on the rest of its blade."""

from collections.abc import Mapping, Sequence

from engine.airfoil.dimensions.stacking import has_stacking, stacking
from engine.airfoil.edge import EdgeResult, with_more
from engine.airfoil.standards.standard import Standard
from engine.uncertainty.verdict import Verdict


def with_blade_checks(
    edges: Sequence[EdgeResult], standard: Standard, heights: Mapping[str, float | None]
) -> list[EdgeResult]:
    """`edges` are of one blade. Where a section was scanned twice, each file keeps to its own.

    The span cannot be sentenced again without its cloud. So under other limits it has no pass,
    and whatever stood against it still does.
    """
    clouds = [edge.scan.cloud for edge in edges if edge.scan and edge.scan.cloud]
    if not (clouds or standard.limits):
        return list(edges)
    criteria = {name: standard.criteria_for(name) for name in heights}
    is_stacked, digest = any(map(has_stacking, criteria.values())), standard.limits_digest
    stacks = {}
    for file in dict.fromkeys(edge.file for edge in edges) if is_stacked else ():
        ordered = sorted(edges, key=lambda edge: edge.file == file)
        measured = {edge.section or "": edge.dimensions for edge in ordered}
        was_fitted = any(not cloud.is_located for cloud in clouds)
        stacks[file] = stacking(heights, measured, criteria, was_fitted)

    def finished(edge: EdgeResult) -> EdgeResult:
        if edge.section not in criteria or edge.scan is None:
            return edge
        assert edge.section is not None
        cloud, sizes = edge.scan.cloud, stacks.get(edge.file, {}).get(edge.section, [])
        checks = [
            check
            for check in (cloud.checks if cloud else ())
            if check.verdict is not Verdict.PASS or (cloud and cloud.limits == digest)
        ]
        confidence = criteria[edge.section].noise.confidence
        return with_more(edge, confidence, checks, sizes) if checks or sizes else edge

    return list(map(finished, edges))
