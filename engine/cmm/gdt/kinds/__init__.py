"""The one list of kinds of characteristic. To add a kind, write its file and import it here.

Menus and forms offer them in this order.
"""

# ruff: noqa: F401, I001
from engine.cmm.gdt.kinds.size import Size, Radius
from engine.cmm.gdt.kinds.between import Width, Distance, Angle
from engine.cmm.gdt.kinds.location import Coordinate, Position, Concentricity
from engine.cmm.gdt.kinds.profile import PointProfile, SurfaceProfile
from engine.cmm.gdt.kinds.form import Straightness, Flatness, Roundness, Cylindricity
from engine.cmm.gdt.kinds.orientation import Parallelism, Perpendicularity, Angularity
from engine.cmm.gdt.kinds.runout import Runout, CircularRunout
from engine.cmm.gdt.kinds.profile import LineProfile
