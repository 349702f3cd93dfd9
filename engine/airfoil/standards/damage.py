"""How far a section may be from its nominal, where the drawing's tolerances are not stated."""

from typing import Annotated

from engine.fields import Value, number


class DamageLimits(Value, frozen=True):
    """Past one of these an edge needs review. Each gives way to a tolerance on its dimension."""

    chord: Annotated[
        float, number("Chord within", 0.01, 50, "Applies if the chord has no tolerance.", "%")
    ] = 1.0
    thickness: Annotated[
        float,
        number(
            "Nose thickness within",
            0.1,
            100,
            "Applies if the leading edge's thickness has no tolerance.",
            "%",
        ),
    ] = 15.0
    nick: Annotated[
        float,
        number(
            "Nick or dent",
            0.001,
            100,
            "The depth of a local hollow or bump, anywhere on the scan. Applies if the profile has "
            "no tolerance.",
            "mm",
        ),
    ] = 0.05
