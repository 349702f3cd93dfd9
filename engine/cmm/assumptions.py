"""What a study takes for a form error that nobody has stated."""

from msgspec.structs import replace

from engine.cmm.model.features import Assumed, Feature
from engine.cmm.study import Study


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
