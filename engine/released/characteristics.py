"""Lists of kinds of characteristic as they were released. Each kind now says this of itself."""

from msgspec.structs import replace

from engine.cmm.editing import blank_characteristic
from engine.cmm.study import TOLERANCES, Characteristic, Study

FORMS = ("straightness", "flatness", "roundness", "cylindricity")
ORIENTATIONS = ("parallelism", "perpendicularity", "angularity")
CENTRED = ("position", "concentricity")
SMOOTH = ("size", "radius", "width", "distance", "angle", "coordinate", "point_profile", *CENTRED)


def new_characteristic(study: Study, chosen: str | None) -> Characteristic:
    """The usual one for the chosen feature, or else for the last, with the default tolerances."""
    defaults = Characteristic(name="")
    tolerances = {field: getattr(defaults, field) for field in TOLERANCES}
    return replace(blank_characteristic(study, chosen), **tolerances)
