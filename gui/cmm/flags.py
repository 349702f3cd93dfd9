"""A study's characteristics as feature control frames, on the model and in the tree."""

from collections.abc import Mapping

from engine.cmm.outcome import Outcome
from engine.cmm.setup import Setup
from engine.cmm.study import Characteristic
from engine.reports.cmm.control_frames import control_frame
from engine.reports.cmm.model_picture import anchor_of
from engine.reports.render.chart import Ink
from engine.uncertainty.quantities import phrase
from engine.uncertainty.verdict import Verdict
from gui.display import DISPLAY
from gui.scene.drawing import Flag
from gui.widgets.item_tree import Node

LEGEND = {Ink.FAIL: "not capable", Ink.PASS: "capable", Ink.GUIDE: "not judged"}


def _ink(spec: Characteristic, outcomes: Mapping[str, Outcome]) -> Ink:
    if spec.name not in outcomes or not spec.is_judged:
        return Ink.GUIDE
    return Ink.PASS if outcomes[spec.name].verdict is Verdict.PASS else Ink.FAIL


def study_flags(setup: Setup, outcomes: Mapping[str, Outcome]) -> list[Flag]:
    """Those that read alike are one, with their number. The worst come first."""
    alike: dict[tuple[object, ...], list[Characteristic]] = {}
    for evaluator in setup.evaluators.values():
        spec = evaluator.spec
        alike.setdefault((control_frame(setup, spec), spec.kind, _ink(spec, outcomes)), []).append(
            spec
        )
    flags = []
    for specs in alike.values():
        symbol, (first, *rest) = control_frame(setup, specs[0])
        first = phrase("{}× {}", len(specs), first) if specs[1:] else first
        keys, place = tuple(spec.name for spec in specs), anchor_of(setup, specs[0].feature)
        flags.append(Flag(keys, place, symbol, (first, *rest), _ink(specs[0], outcomes)))
    return sorted(flags, key=lambda flag: [*LEGEND].index(flag.ink))


def characteristic_node(
    setup: Setup | None, spec: Characteristic, outcomes: Mapping[str, Outcome]
) -> Node:
    """A name that does not say what it is, as an imported "113" does not, is followed by that."""
    is_plain = spec.feature in spec.name
    words = spec.name if is_plain else f"{spec.name}: {spec.description}"
    frame = DISPLAY.units.text(control_frame(setup, spec).words) if setup else ""
    ink = _ink(spec, outcomes)
    picture = spec.definition.symbol or "mdi6.ruler"
    return Node(spec.name, words, picture, ink=ink, detail=frame + " ✗" * (ink is Ink.FAIL))
