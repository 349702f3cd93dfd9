"""The measured points of one part in a QIF file."""

from collections import Counter
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from engine.cmm.analyses.measured import Probed
from engine.errors import InputError
from engine.formats.qif.tree import Tree, text

_UNREAD = (
    "BinaryPoints",
    "TransformId",
    "CoordinateSystemId",
    "Units",
    "ProbeRadii",
    "Compensations",
    "BinaryCompensated",
    "BinaryProbeRadii",
)


class PartPoints(NamedTuple):
    """By the feature's nominal element."""

    cited: dict[Element, Probed]
    whole: dict[Element, Probed]  # where a feature cites only some of a set that is its alone


def measured_features(results: Element) -> list[Element]:
    return [
        feature
        for feature in results.iterfind("MeasuredFeatures//*")
        if feature.find("FeatureItemId") is not None
    ]


def part_points(tree: Tree, results: Element) -> PartPoints:
    by_nominal, features = PartPoints({}, {}), measured_features(results)
    users = Counter(
        s
        for feature in features
        for s in {(c.text or "").strip() for c in feature.iterfind("PointList/*")}
    )
    for feature in features:
        links, label = feature.findall("PointList/*"), f"measured feature {feature.get('id')}"
        try:
            item = tree.linked(feature, "FeatureItemId")
            label, nominal = (
                text(item, "FeatureName") or label,
                tree.linked(item, "FeatureNominalId"),
            )
            sets = [_point_set(tree, cited) for cited in tree.all_linked(feature, "PointList/*")]
            if len({probed.radius for probed in sets}) > 1:
                raise InputError("they were probed with different balls")
            if sets and nominal is not None:
                points = np.vstack(
                    [
                        probed.points[_span(link, len(probed.points))]
                        for probed, link in zip(sets, links, strict=True)
                    ]
                )
                by_nominal.cited[nominal] = Probed(points, sets[0].radius)
                ids = {(link.text or "").strip() for link in links}
                if len(ids) == 1 and users[ids.pop()] == 1 and len(points) < len(sets[0].points):
                    by_nominal.whole[nominal] = sets[0]
        except InputError as error:
            tree.notes.append(f"The points of {label} were left out: {error.cause}.")
    return by_nominal


def _point_set(tree: Tree, element: Element) -> Probed:
    for tag in _UNREAD:
        if element.find(tag) is not None:
            raise InputError(f"a point set with {tag} cannot be read")
    values = tree.numbers(element, "Points", "Linear")
    if values is None:
        raise InputError(f"it cites {element.get('id')}, which is no point set")
    if len(values) % 3 or element.get("count", element.get("n")) not in (
        None,
        str(len(values) // 3),
    ):
        raise InputError("their count does not match their coordinates")
    is_compensated = text(element, "Compensated") in ("true", "1")
    radius = 0.0 if is_compensated else tree.number(element, "ProbeRadius", "Linear")
    if radius is None:
        raise InputError("they are not compensated, and have no probe radius")
    return Probed(values.reshape(-1, 3), radius)


def _span(link: Element, count: int) -> slice:
    """QIF counts from 1, and includes both ends."""
    words = (link.get("range") or link.get("index") or f"1 {count}").split()
    if not (words and all(word.isdecimal() and 1 <= int(word) <= count for word in words)):
        raise InputError("it cites points that the set does not have")
    return slice(int(words[0]) - 1, int(words[-1]))
