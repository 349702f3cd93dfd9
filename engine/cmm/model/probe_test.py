"""A probe's figures from its ISO 10360-5 test, as a data sheet prints them."""

import re

from engine.cmm.model.machine import STATED_STYLUS, Probe
from engine.fields import with_value

_FIGURE = re.compile(
    r"(?P<name>[A-Za-z][\w.:,×\s-]*?)\s*[=\s]\s*(?P<value>[0-9]+(?:[.,][0-9]+)?)\s*(?:[µμu]m)?"
)
# Each as its 2010 and its 2020 edition begin, without MPE and punctuation.
_NAMES = {
    "form": ("pftu", "pform", "p"),
    "size": ("pstu", "psize"),
    "location": ("pltm", "plte", "plti", "ldia"),
}
# Each limit is taken as one that about 95 % of tests meet. Of the form error, a range of 25 points,
# half is given to pre-travel's lobes; and noise, whose range is about 4σ, makes up the rest. A size
# is two radii at k = 2. Five centres of one σ on each axis lie within a sphere of about 5σ across.
_SHARES = {
    "form": {"pre_travel": 1 / 4, "repeatability": 1 / 8},
    "size": {"tip": 1 / 4},
    "location": {"qualification": 1 / 5},
}
_EXAMPLE = "such as PFTU = 1.9; PSTU = 1.2; PLTM = 3.5, in µm"


def with_test_figures(probe: Probe, text: str) -> Probe:
    """They are taken to be for its own stylus. Raises ValueError for what it cannot read."""
    seen = set()
    for piece in text.split(";"):
        match = _FIGURE.fullmatch(piece.strip())
        name = re.sub(r"mpe|mpl|[\W_]", "", match["name"].casefold()) if match else ""
        kinds = [
            kind
            for kind, starts in _NAMES.items()
            if name in starts or name.startswith(tuple(own for own in starts if len(own) > 1))
        ]
        if not (match and kinds) or kinds[0] in seen:
            raise ValueError(
                f"“{piece.strip()}” is not a further figure of ISO 10360-5, {_EXAMPLE}"
            )
        seen.add(kinds[0])
        size = float(match["value"].replace(",", ".")) / 1000
        size *= STATED_STYLUS / probe.stylus if kinds[0] == "form" else 1
        for field, share in _SHARES[kinds[0]].items():
            probe = with_value(probe, (field,), size * share)
    return probe
