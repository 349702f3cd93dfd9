"""The notes in which an import says what it lost, and reading them back.

A saved study holds these notes as text and nothing else, so their wording is part of the format:
add to it, and change none.
"""

import re
from collections.abc import Collection, Iterable, Mapping

from engine.uncertainty.quantities import phrase

LEFT_OUT = "{} was left out: {}."
NO_TOLERANCE = "{} has no tolerance, so it is neither simulated nor judged."
NOT_SIMULATED = "{} is not simulated: {}."
REFUSED = "Not simulated. {}: {}."
NO_BONUS = "{} gets no bonus: {}."
LIMITS_IN_DOUBT = "The limits of {} are in doubt: {}."
BONUS_IN_DOUBT = "The bonus of {} is in doubt: {}."
NO_STANDARD = "The file names no standard, so ASME Y14.5 is taken: see Settings."
IN_PART = "{} is checked only in part: {}."
NO_DATUM_SHIFT = "{} is taken without datum shift: the material modifier on datum {} is ignored."
# Release 1 named only the datum.
_DATUM_MODIFIER = "The material modifier on datum {} is ignored, so no datum shift is allowed."
# Notes of other things that were left out. A characteristic's own name may begin with "Feature", so
# a feature is known by a cause that only a feature can have.
_OTHER_LEFT_OUT = re.compile(
    r"Result \S+ of .+ was left out: .+|Feature .+ was left out: "
    r"(its kind,|its size is|its width,|it has no (usable|diameter)|the feature is not valid).+"
)


def assumptions(machine: str) -> list[str]:
    """What every import takes, since no file says it."""
    return [
        f"It is measured on {machine}. Check that, the probe and the temperature.",
        "Each feature's form error is assumed to be 20 % of its tightest tolerance.",
        "Features and datums are fitted by least squares: choose a contacting fit if need be.",
    ]


def dropped(notes: Iterable[str], frames: Mapping[str, str], others: Collection[str]) -> list[str]:
    """A sentence for each characteristic that was lost on import, or lost something.

    `frames` gives each of the study's characteristics its datum reference frame, and `others` names
    its remaining items. What was lost and has since been added by hand is no longer listed.
    """
    notes = list(notes)
    lost, in_part = dict[str, str](), list[str]()
    for note in notes:
        for template in (NO_TOLERANCE, REFUSED, NOT_SIMULATED, LEFT_OUT):
            if filled := _filled(template, note):
                name = filled[0]
                is_other = (template == LEFT_OUT and _OTHER_LEFT_OUT.fullmatch(note)) or (
                    template == REFUSED and _is_needed(name, notes)
                )
                if not is_other and name not in frames and name not in others:
                    words = phrase(NOT_SIMULATED, *filled) if template == REFUSED else note
                    lost.setdefault(name, words)
                break
    for note in notes:
        for template in (NO_BONUS, LIMITS_IN_DOUBT, BONUS_IN_DOUBT, NO_DATUM_SHIFT, IN_PART):
            if (filled := _filled(template, note)) and filled[0] not in lost:
                in_part.append(note)
        if filled := _filled(_DATUM_MODIFIER, note):
            in_part.append(_with_users(note, filled[0], frames))
    return [*lost.values(), *in_part]


def _filled(template: str, note: str) -> tuple[str, ...] | None:
    """What stands in the template's fields, if the note was made from it."""
    match = re.fullmatch("(.+?)".join(map(re.escape, template.split("{}"))), note)
    return match.groups() if match else None


def _is_needed(name: str, notes: Iterable[str]) -> bool:
    """Whether it is a feature or a frame, since something else was refused for want of it."""
    causes = (f"it needs {name}, which cannot be used.", f"its datum frame {name} cannot be used.")
    return any(note.endswith(causes) for note in notes)


def _with_users(note: str, datum: str, frames: Mapping[str, str]) -> str:
    """An imported frame is named for its datums, as in “Frame A|B|C (2)”."""
    in_frame = re.compile(rf"Frame (.+\|)?{re.escape(datum)}(\|.+| \([0-9]+\))?")
    users = [name for name, frame in frames.items() if in_frame.fullmatch(frame)]
    return note + f" That datum is used by {', '.join(users)}." if users else note
