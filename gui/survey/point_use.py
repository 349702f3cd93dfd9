"""How one point counts in the control and in each component, as a form edits it."""

from typing import Annotated

from msgspec.structs import replace

from engine.fields import Value, described, number
from engine.tracker.survey.document import Component, Survey
from engine.tracker.survey.editing import with_figure

_Sigma = Annotated[float, number("Its σ as control", 1e-4, 100, "Left blank, as the rest.", "mm")]
_Weight = Annotated[float, number("Its weight", 1e-6, 1e6, "In a component's fit; blank for 1.")]


class PointUse(Value, frozen=True):
    is_control: Annotated[bool, described("Used as control")] = True
    sigma: _Sigma | None = None
    is_target: Annotated[bool, described("Used in a component's fit")] = True
    weight: _Weight | None = None


def _owners(survey: Survey, name: str) -> list[Component]:
    return [part for part in survey.components if any(p.name == name for p in part.nominal)]


def unused_fields(survey: Survey, name: str) -> set[str]:
    unused = set() if any(p.name == name for p in survey.control) else {"is_control", "sigma"}
    return unused if _owners(survey, name) else unused | {"is_target", "weight"}


def use_of(survey: Survey, name: str) -> PointUse:
    control, parts = survey.control_use, _owners(survey, name)
    return PointUse(
        name not in control.left_out,
        next((figure.value for figure in control.sigmas if figure.name == name), None),
        not any(name in part.left_out for part in parts),
        next((f.value for part in parts for f in part.weights if f.name == name), None),
    )


def with_use(survey: Survey, name: str, use: PointUse) -> Survey:
    def left_out(names: tuple[str, ...], is_used: bool) -> tuple[str, ...]:
        return (*(other for other in names if other != name), *[name] * (not is_used))

    control, owners = survey.control_use, _owners(survey, name)
    control = replace(
        control,
        left_out=left_out(control.left_out, use.is_control),
        sigmas=with_figure(control.sigmas, name, use.sigma),
    )
    components = (
        replace(
            part,
            left_out=left_out(part.left_out, use.is_target),
            weights=with_figure(part.weights, name, use.weight),
        )
        if part in owners
        else part
        for part in survey.components
    )
    return replace(survey, control_use=control, components=tuple(components))
