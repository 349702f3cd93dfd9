"""Which of a nominal's sections a scan is of, where their names are not the same."""

import re
from collections.abc import Sequence

from engine.airfoil.section import Section, section_key
from engine.uncertainty.quantities import mm, phrase

# A CMM holds a section's plane far closer than this, in mm, and sections are further apart.
_SAME_HEIGHT = 0.1


def loose_key(name: str) -> str:
    """The same for 10 and 10.0, 01 and 1, A-A and AA, or "Section 2" and 2; not for 1-1 and 11."""
    key = re.sub(r"^(?:section|sect|sec|schnitt|coupe|profile?)\b[\s.:#_-]*", "", section_key(name))
    number = _number(key)
    if number is not None:
        return f"{number:z.10g}"
    key = re.sub(r"(?<=[^\W\d_])[\s._/–-]+|[\s._/–-]+(?=[^\W\d_])", "", key)
    return re.sub(r"(?<![0-9.,])0+(?=[0-9])", "", key)


def matched(scan: Section, nominal: Sequence[Section]) -> tuple[Section, str] | None:
    """The one section that can be meant; and a note, unless its name is the scan's own.

    Heights come first where either name is only a stand-in, since 2 may be a height or a count.
    """
    level = _at_height(scan.height, nominal)
    if level and (scan.is_stand_in or level.is_stand_in):
        is_same = loose_key(level.name) == loose_key(scan.name)
        return level, "" if is_same else _height_note(scan, level)
    if scan.is_stand_in and scan.height is not None and _are_stacked(nominal):
        return None
    for key in (section_key, loose_key) if scan.named else ():
        same = [section for section in nominal if key(section.name) == key(scan.name)]
        if len(same) == 1:
            note = f"Section {scan.name} was matched to the nominal's {same[0].name}."
            return same[0], "" if key is section_key else note
        if same:
            return None
    if scan.named and scan.height is None:
        level = _at_height(_number(scan.name), nominal)
    return (level, _height_note(scan, level)) if level else None


def _number(name: str) -> float | None:
    is_number = re.fullmatch(r"[-+]?[0-9]{1,9}(?:[.,][0-9]{1,9})?", name)
    return float(name.replace(",", ".")) if is_number else None


def _are_stacked(nominal: Sequence[Section]) -> bool:
    """Sections that all lie at z = 0 have no heights to tell them by."""
    heights = [section.height for section in nominal if section.height is not None]
    return len(heights) == len(nominal) and max(heights) - min(heights) > _SAME_HEIGHT


def _at_height(height: float | None, nominal: Sequence[Section]) -> Section | None:
    if height is None or not _are_stacked(nominal):
        return None
    near = [section for section in nominal if abs((section.height or 0) - height) <= _SAME_HEIGHT]
    return near[0] if len(near) == 1 else None


def _height_note(scan: Section, section: Section) -> str:
    name = f"Section {scan.name}" if scan.named else "The section"
    words = "{} was matched to the nominal's {} by its height, {}."
    return phrase(words, name, section.name, mm(section.height or 0.0, "z.6g"))
