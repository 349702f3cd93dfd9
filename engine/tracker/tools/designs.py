"""The one list of tool designs. Importing a design here adds it to documents, menus and reports."""

# ruff: noqa: I001
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING

from engine.tracker.tools.design import ToolDesign

# In the order of the menus.
from engine.tracker.tools.vector_bar import VectorBar as VectorBar
from engine.tracker.tools.v_groove import VGroove as VGroove
from engine.tracker.tools.reversal import Reversal as Reversal
from engine.tracker.tools.nest import Nest as Nest

DESIGNS: dict[type[ToolDesign], str] = {
    kind: kind.title
    for kind in list(globals().values())
    if isinstance(kind, type) and issubclass(kind, ToolDesign) and kind is not ToolDesign
}

if TYPE_CHECKING:
    Design = ToolDesign
else:
    Design = reduce(or_, DESIGNS)  # a tagged union: msgspec refuses any other tag, and names it
