"""What ties a result to its drawing: the part, and each characteristic's balloon."""

from typing import Annotated, Literal

from engine.fields import Value, choice, described

CharacteristicClass = Literal["", "critical", "major", "minor"]


class Drawing(Value, frozen=True):
    """A blank is not stated, and reports say so."""

    part: Annotated[str, described("Part number")] = ""
    name: Annotated[str, described("Part name")] = ""
    number: Annotated[str, described("Drawing number")] = ""
    revision: Annotated[str, described("Drawing revision")] = ""
    operation: Annotated[str, described("Operation", "After which it is inspected.")] = ""


class Balloon(Value, frozen=True):
    characteristic: str
    number: Annotated[str, described("Balloon", "Its number on the drawing.")] = ""
    zone: Annotated[str, described("Drawing zone", "Such as sheet 2, C4.")] = ""
    criticality: Annotated[
        CharacteristicClass,
        choice(
            "Class",
            "It sets the limit of a gauge study, and is printed on Form 3.",
            **{"": "Not classed", "critical": "Critical", "major": "Major", "minor": "Minor"},
        ),
    ] = ""
