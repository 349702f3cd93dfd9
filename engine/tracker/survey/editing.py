"""Edits to a survey that are change several of its parts."""

from msgspec.structs import replace

from engine.errors import InputError
from engine.source import LinkedFile
from engine.tracker.plan import Plan
from engine.tracker.survey.document import NamedFigure, Survey


def leaving_out(survey: Survey, name: str) -> Survey:
    """Out of the control, and of every component's fit."""
    lists = [survey.control, *(component.nominal for component in survey.components)]
    has_it = [any(point.name == name for point in points) for points in lists]
    if not any(has_it):
        raise InputError(f"{name} is no control point, and no target of a component")
    use = replace(survey.control_use, left_out=survey.control_use.left_out + (name,) * has_it[0])
    components = (
        replace(part, left_out=part.left_out + (name,) * is_in)
        for part, is_in in zip(survey.components, has_it[1:], strict=True)
    )
    return replace(survey, control_use=use, components=tuple(components))


def with_plan(survey: Survey, link: LinkedFile, plan: Plan) -> Survey:
    """With the plan's one instrument and its environment, unless the survey has its own."""
    new = Survey()
    is_unset = (survey.instrument, survey.settings.environment) == (new.instrument, 1)
    if is_unset and len(plan.instruments) == 1:
        settings = replace(survey.settings, environment=plan.settings.environment)
        survey = replace(survey, instrument=plan.instruments[0], settings=settings)
    return replace(survey, plan=link)


def with_figure(
    figures: tuple[NamedFigure, ...], name: str, value: float | None
) -> tuple[NamedFigure, ...]:
    others = tuple(figure for figure in figures if figure.name != name)
    return others if value is None else (*others, NamedFigure(name, value))
