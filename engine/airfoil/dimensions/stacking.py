"""How a blade's sections lie against one another: displacement, lean, bow and relative twist.

The root is the nominal's lowest section, and the tip its highest. Each section's offset is that of
its centroid, and its twist the turn of its best fit.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from msgspec.structs import replace

from engine.airfoil.dimensions.limits import DimensionCheck, judged, span_of, unlocated
from engine.airfoil.standards.criteria import Criteria
from engine.airfoil.standards.drawing import STACKING, SUBJECTS

_POSE = {"x": "Offset in x", "y": "Offset in y", "twist": "Twist"}
_LOST = (
    "a section that it rests on was not measured in the blade's frame: scan them all in one set-up"
)
_NO_HEIGHTS = "the nominal does not give its sections' heights"


def has_stacking(criteria: Criteria) -> bool:
    return any(limit.subject in STACKING for limit in criteria.drawn)


def root_to_tip(heights: Mapping[str, float | None]) -> tuple[list[str], bool]:
    """The sections, and whether each has its own height. If not, they keep the nominal's order."""
    has_heights = None not in heights.values() and len(set(heights.values())) == len(heights)
    names = sorted(heights, key=lambda name: heights[name] or 0) if has_heights else list(heights)
    return names, has_heights


def stacking(
    heights: Mapping[str, float | None],
    measured: Mapping[str, Sequence[DimensionCheck]],
    criteria: Mapping[str, Criteria],
    was_fitted: bool = False,
) -> dict[str, list[DimensionCheck]]:
    """By section. `heights` and `criteria` have every section of the nominal, in its order."""
    names, has_heights = root_to_tip(heights)
    root, tip = names[0], names[-1]
    poses = {name: {size.name: size for size in sizes} for name, sizes in measured.items()}

    def combined(subject: str, part: str, weights: Mapping[str, float]) -> DimensionCheck:
        sizes = [poses.get(name, {}).get(_POSE[part]) for name in weights]
        kind = SUBJECTS[subject]
        blank = DimensionCheck(kind.title, 0.0, None, 0.0, 0.0, kind.is_angle, doubt=_LOST)
        known = [size for size in sizes if size and size.value is not None]
        if len(known) < len(sizes):
            return blank
        factors = np.array(list(weights.values()))
        value = float(factors @ [size.value for size in known])
        sigma = float(np.linalg.norm(factors * [size.sigma for size in known]))
        return replace(blank, value=value, sigma=sigma, doubt="")

    def of_section(name: str) -> Iterator[tuple[str, DimensionCheck]]:
        if name == root:
            for axis in "xy":
                yield (key := f"displacement_{axis}"), combined(key, axis, {root: 1})
            return
        yield "relative_twist", combined("relative_twist", "twist", {name: 1, root: -1})
        if name == tip:
            for axis in "xy":
                yield (key := f"lean_{axis}"), combined(key, axis, {tip: 1, root: -1})
            return
        low, here, high = (heights[each] or 0.0 for each in (root, name, tip))
        share = (here - low) / (high - low) if has_heights else 0.5
        x, y = (combined(f"bow_{a}", a, {name: 1, root: share - 1, tip: -share}) for a in "xy")
        if not has_heights:
            x, y = (replace(size, value=None, doubt=_NO_HEIGHTS) for size in (x, y))
        whole = replace(x, name=SUBJECTS["bow"].title, sigma=2 * max(x.sigma, y.sigma))
        if x.value is not None and y.value is not None:
            whole = replace(whole, value=2 * math.hypot(x.value, y.value))
        yield from (("bow_x", x), ("bow_y", y), ("bow", whole))

    def decided(size: DimensionCheck, subject: str, rules: Criteria) -> DimensionCheck:
        size = judged(size, span_of(rules, subject), rules.noise.confidence)
        is_lost = was_fitted and SUBJECTS[subject].is_location
        return unlocated(size, rules.whole.frame == "best_fit") if is_lost else size

    return {
        name: [decided(size, key, criteria[name]) for key, size in of_section(name)]
        for name in names
    }
