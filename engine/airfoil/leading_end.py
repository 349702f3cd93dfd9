"""Whether the end of a nominal that is taken as its leading edge looks like one."""

from engine.airfoil.curvature.nominal import NominalEdge
from engine.uncertainty.checks import Check
from engine.uncertainty.verdict import Verdict

END_CHECK = "Leading edge of the nominal"


def leading_end_checks(nominal: NominalEdge, item: str, prefix: str) -> tuple[Check, ...]:
    """None, unless it looks like a trailing edge and the standard does not confirm it."""
    window, outline = nominal.criteria.window, nominal.outline
    if window.is_confirmed or not outline.looks_reversed:
        return ()
    end = window.leading_edge.replace("min_", "smaller ").replace("max_", "larger ")
    reason = (
        f"The end with the {end} was taken as the leading edge, but it looks like the trailing "
        f"edge: the other end is {outline.end_ratio:.1f} times as thick. In the standard's Window, "
        "change “Leading edge at” or tick “Leading edge confirmed”; or give --leading-edge."
    )
    return (Check(item, prefix + END_CHECK, Verdict.REVIEW, reason),)
