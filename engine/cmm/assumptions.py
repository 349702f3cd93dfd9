"""What a study takes for a form error that nobody has stated."""

import math

from msgspec.structs import replace

from engine.cmm.model.features import Assumed, Feature
from engine.cmm.study import Study


def _crescent(feature: object) -> float:
    """Arcs of θ that touch the same two walls, and differ by 1 in radius, lie sec(θ/2) − 1 apart.

    That crescent is all the room that a radius tolerance gives a fillet's form.
    """
    if isinstance(feature, Feature) and feature.is_round and feature.extent < 2 * math.pi / 3:
        return 1 / math.cos(feature.extent / 2) - 1
    return 1.0


def with_assumed_heights(study: Study) -> Study:
    """Each assumed form is told the tightest tolerance on its feature.

    A datum that has none of its own takes the tightest that rests on it.
    """
    if not any(isinstance(feature.form, Assumed) for feature in study.features):
        return study
    own: dict[str, float] = {}
    borne: dict[str, float] = {}

    def give(tightest: dict[str, float], name: str, width: float) -> None:
        tightest[name] = min(width, tightest.get(name, width))

    for spec in study.characteristics:
        if spec.is_judged and not spec.is_angle and spec.tolerance is not None:
            width = spec.tolerance + (spec.size_tolerance or 0) * spec.has_bonus
            width *= _crescent(study.find(spec.feature)) if spec.kind in ("radius", "size") else 1
            for tightest, name in ((own, spec.feature), (own, spec.partner), (borne, spec.datums)):
                give(tightest, name, width)
    parents = [(built.name, built.of) for built in study.constructions]
    for name, names in reversed([*parents, *((f.name, f.features) for f in study.frames)]):
        for tightest in (own, borne):
            for parent in names if name in tightest else ():
                give(tightest, parent, tightest[name])

    def told(feature: Feature) -> Feature:
        width = own.get(feature.name) or borne.get(feature.name)
        if not (width and isinstance(feature.form, Assumed)):
            return feature
        return replace(feature, form=replace(feature.form, tolerance=width))

    return replace(study, features=tuple(map(told, study.features)))
