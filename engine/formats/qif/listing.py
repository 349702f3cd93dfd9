"""One callout of a QIF file, as an import lists it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from xml.etree.ElementTree import Element

from engine.cmm.gdt.catalogue import BY_QIF_NAME
from engine.cmm.planning.listing import Callout
from engine.errors import InputError
from engine.formats.qif.characteristics import Wanted
from engine.formats.qif.features import Features
from engine.formats.qif.tree import Tree, kind_of


def listed(
    tree: Tree,
    features: Features,
    item: Element,
    name: str,
    parts: Sequence[Wanted | None],
    fault: str,
) -> Callout:
    """`parts` are what was made of it for each feature and segment."""
    word, read = kind_of(item), [own for own in parts if own]
    callout = Callout(name, BY_QIF_NAME[word].key if word in BY_QIF_NAME else word)
    with suppress(InputError):
        nominal = tree.linked(item, "CharacteristicNominalId")
        definition = tree.linked(item if nominal is None else nominal, "CharacteristicDefinitionId")
        callout = callout._replace(datums=features.datums.labels(definition))
    if not read:
        return callout._replace(reason=fault or "it is no length or angle")
    specs, row = [own.spec for own in read if own.spec], read[0].row
    if row and row.sides == "upper" and read[0].target is None:
        callout = callout._replace(tolerance=row.limits.high)
    elif row:
        low, high = (end if math.isfinite(end) else None for end in row.limits)
        callout = callout._replace(low=low, high=high)
    return callout._replace(
        kind=specs[0].kind if specs else callout.kind,
        nominal=read[0].target,
        characteristics=tuple(spec.name for spec in specs),
        reason=fault or next((own.reason for own in read if own.reason), ""),
    )
