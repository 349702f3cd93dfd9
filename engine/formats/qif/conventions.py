"""What a QIF file's callouts are to be read by: their standard, and their unit."""

from typing import Literal

from engine.cmm import import_notes
from engine.formats.qif.tree import Tree
from engine.formats.tables.units import MM_PER


def standard_of(tree: Tree) -> Literal["iso", "asme"]:
    """Unless it says, ASME Y14.5 is taken: by that, more callouts must be met in one pose."""
    named = (
        *tree.root.iterfind("StandardsDefinitions/*"),
        *tree.root.iterfind("Characteristics/FormalStandard"),
    )
    words = " ".join(piece for element in named for piece in element.itertext()).upper()
    if "ASME" in words or "ANSI" in words:
        return "asme"
    if "ISO" in words or tree.root.find(".//CoaxialityCharacteristicDefinition") is not None:
        return "iso"
    tree.notes.append(import_notes.NO_STANDARD)
    return "asme"


def doubt_mixed_units(tree: Tree) -> None:
    """Some exporters write a drawing's geometric tolerances in inches, and label them as mm."""

    def scales(tag: str) -> set[float]:
        found = tree.root.iterfind(f"Characteristics/*/*/{tag}")
        named = {
            own.get("linearUnit")
            for own in found
            if "Ang" not in own.tag and "angularUnit" not in own.attrib
        }
        return {
            round(tree.scale_named(name) if name else tree.scale("PMILinear"), 6) for name in named
        }

    if scales("ToleranceValue") == {1.0} and MM_PER["in"] in scales("TargetValue"):
        cause = "they are labelled metric and were read so, though its dimensions are in inches"
        tree.assumed.append(import_notes.LIMITS_IN_DOUBT.format("its geometric tolerances", cause))
        tree.notes.append(tree.assumed[-1])
