"""The tooling that locates a datum point (Muelaner 2016, section 5): one file for each design."""

from engine.tracker.tools.design import Freedom, ToolDesign
from engine.tracker.tools.designs import DESIGNS, Design, Nest, Reversal, VectorBar, VGroove
from engine.tracker.tools.tool import Tool, ToolErrors

__all__ = [
    "DESIGNS",
    "Design",
    "Freedom",
    "Nest",
    "Reversal",
    "Tool",
    "ToolDesign",
    "ToolErrors",
    "VGroove",
    "VectorBar",
]
