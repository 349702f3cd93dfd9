"""A requirement as its form edits it: None stands in each field that nobody has set."""

from typing import Any, get_type_hints

from msgspec import UNSET, Struct, defstruct
from msgspec.structs import asdict, replace

from engine.fields import with_value
from engine.tracker.survey.document import TO_FILL_IN, Requirement

_HINTS = get_type_hints(Requirement, include_extras=True)
_FIELDS: dict[str, Any] = {
    name: hint | None if name in TO_FILL_IN else hint
    for name, hint in _HINTS.items()
    if name != "blanks"
}
_Draft = defstruct("RequirementDraft", list(_FIELDS.items()), frozen=True)


def draft_of(requirement: Requirement) -> Struct:
    blanks = _blanks(requirement)
    return _Draft(
        **{name: None if name in blanks else getattr(requirement, name) for name in _FIELDS}
    )


def with_draft(requirement: Requirement, draft: Struct) -> Requirement:
    """The requirement as the draft now has it. Raises ValueError if that is not valid."""
    given = {name: value for name, value in asdict(draft).items() if value is not None}
    blanks = tuple(name for name in TO_FILL_IN if name not in given)
    edited = with_value(replace(requirement, **given, blanks=blanks), ("blanks",), blanks)
    if requirement.blanks is UNSET and not edited.not_set:
        # One that was saved without a list of blanks gains none, while it means the same without.
        unlisted = replace(edited, blanks=UNSET)
        if _blanks(unlisted) == set(blanks):
            return unlisted
    return edited


def _blanks(requirement: Requirement) -> set[str]:
    if requirement.blanks is not UNSET:
        return set(requirement.blanks)
    # Nobody chose a default that its kind hides, so a change of kind must not bring it into use.
    new, hidden = Requirement(name=requirement.name), requirement.unused & set(TO_FILL_IN)
    unchosen = {name for name in hidden if getattr(requirement, name) == getattr(new, name)}
    return unchosen | set(requirement.not_set)
