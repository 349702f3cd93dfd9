"""Making a study whole: placing and probing it, and naming what cannot be simulated."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from engine.cmm import import_notes
from engine.cmm.editing import EDITING
from engine.cmm.gdt.definition import Probing
from engine.cmm.gdt.part import members, probed_names
from engine.cmm.gdt.sizes import sized
from engine.cmm.model.features import Feature
from engine.cmm.model.machine import Machine, Placement
from engine.cmm.planning.planner import Planner
from engine.cmm.planning.probing import patterned, probed
from engine.cmm.propagation import nominal_value
from engine.cmm.setup import MACHINE, Setup
from engine.cmm.study import PRECEDENCE, Characteristic, DatumSystem, Study
from engine.errors import InputError
from engine.geometry.vectors import rotation_matrix
from engine.uncertainty.quantities import mm, phrase
from engine.work import Watch

_QUARTER = math.pi / 2


class Stated(NamedTuple):
    """What a file says of a dimension."""

    target: float | None
    middle: float | None  # of its limits
    rounding: float  # by which its target may miss the model


class Completed(NamedTuple):
    study: Study
    refused: dict[str, str]  # the cause, for each characteristic that was left out
    notes: list[str]


def completed(
    base: Study,
    planner: Planner,
    specs: Sequence[Characteristic],
    stated: Mapping[str, Stated],
    watch: Watch,
) -> Completed:
    """`base` gives the settings, the machine and its surroundings."""
    study = EDITING.added(base, [*planner.items.values(), *planner.frames.values(), *specs])
    if planner.solid:  # a model has many faces that no callout is on
        kept = {item.name for item in study.narrowed([spec.name for spec in specs]).items}
        study = EDITING.removed(study, [item.name for item in study.items if item.name not in kept])
        study = replace(study, placement=placed(base.machine, planner.solid.mesh.bounds))
    notes: list[str] = []
    study, faults = _with_probing(study, planner, notes, watch)
    study = _with_offsets(EDITING.removed(study, faults), stated, faults)
    study = _with_material(study, notes)
    causes = dict(faults)
    for problem in Setup(study).problems:
        if problem.is_fatal and problem.item not in ("", MACHINE):
            causes.setdefault(
                problem.item, problem.words.removeprefix(f"{problem.item}: ").removesuffix(".")
            )
    refused = {
        spec.name: _root(spec, study, planner, causes) for spec in specs if spec.name in causes
    }
    others = {name: cause for name, cause in causes.items() if name not in refused}
    notes += [phrase("Not usable. {}: {}.", *pair) for pair in others.items()]
    return Completed(EDITING.removed(study, causes), refused, notes)


def placed(machine: Machine, bounds: np.ndarray) -> Placement:
    """As it was modelled, if it fits so; or else turned by right angles until it does."""
    room = np.array(machine.volume) - Placement().offset
    for x, y, z in sorted(
        product((0.0, _QUARTER), repeat=3), key=lambda turn: (any(turn[:2]), turn)
    ):
        if (np.abs(rotation_matrix((x, y, z))) @ np.ptp(bounds, axis=0) <= room).all():
            return Placement(turn=(x, y, z))
    return Placement()


def _root(spec: Characteristic, study: Study, planner: Planner, causes: Mapping[str, str]) -> str:
    """The fault of the feature or frame that it rests on, if there is one."""
    frame = next((own for own in planner.frames.values() if own.name == spec.datums), None)
    names = [spec.feature, spec.partner, *(frame.features if frame else ())]
    for name in (*probed_names(planner.items, names), *names, spec.datums):
        if name in causes:
            return phrase("{}: {}", name, causes[name])
    return causes[spec.name]


def needs_of(study: Study) -> dict[str, Probing]:
    recipe = study.recipe
    needs: dict[str, Probing] = {}
    for spec in study.characteristics:
        asked = spec.definition.probing(spec.zone, study.settings.standard == "asme")
        for name in members(recipe, spec.feature) if spec.feature in recipe else ():
            needs[name] = Probing._make(map(max, asked, needs.get(name, asked)))
    return needs


def _with_probing(
    study: Study, planner: Planner, notes: list[str], watch: Watch
) -> tuple[Study, dict[str, str]]:
    needs, features, faults = needs_of(study), list[Feature](), dict[str, str]()
    down = -rotation_matrix(study.placement.turn)[2]
    for done, feature in enumerate(study.features):
        watch.step(done, len(study.features))
        asked = needs.get(feature.name, Probing())
        try:
            if planner.solid and not feature.sampling.points:
                feature = probed(
                    feature, planner.solid, planner.faces.get(feature.name, ()), asked, down
                )
            elif not feature.sampling.points and asked != Probing():
                feature = patterned(feature, asked)
        except InputError as error:
            faults[feature.name] = error.cause
        features.append(feature)
    if below := [f.name for f in features if np.dot(f.stylus.direction, down) < -0.2]:
        words = "Reached only from below, so the part must stand clear of the table"
        notes.append(f"{words}: {', '.join(below)}.")
    return replace(study, features=tuple(features)), faults


def _with_offsets(study: Study, stated: Mapping[str, Stated], faults: dict[str, str]) -> Study:
    """Each dimension's limits are set about the nominal that its features really have."""
    setup, changed = Setup(study.narrowed(list(stated))), []
    for name, evaluator in setup.evaluators.items():
        spec, (target, middle, rounding) = evaluator.spec, stated.get(name, Stated(None, None, 0))
        nominal = nominal_value(setup, evaluator)
        if target is not None and abs(nominal - target) > rounding:
            figures = (
                f"{math.degrees(v):.6g}°" if spec.is_angle else mm(v, ".6g")
                for v in (nominal, target)
            )
            faults[name] = phrase("its features give {}, and the file {}", *figures)
        elif middle is not None and abs(middle - nominal) > (1 if spec.is_angle else 100):
            faults[name] = "its limits are far from what its features give"
        elif middle is not None and not spec.is_zone:
            field = "angle_offset" if spec.is_angle else "offset"
            changed.append(replace(spec, **{field: round(middle - nominal, 9) + 0.0}))
    return EDITING.removed(EDITING.changed_each(study, changed), faults)


def _with_material(study: Study, notes: list[str]) -> Study:
    """Bonuses and datums' boundaries come from the sizes of the same features."""
    setup = Setup(replace(study.core, frames=(), characteristics=()))

    def size_of(name: str) -> Characteristic | None:
        size = sized(setup.recipe, setup.nominals, name) if name in setup.recipe else None
        specs = (s for s in study.characteristics if s.definition.gives_bonus and s.is_judged)
        found = [s for s in specs if size and {s.feature, s.partner} - {""} == set(size.walls)]
        return found[0] if len(found) == 1 else None

    def boundary(frame: DatumSystem, index: int) -> float | None:
        """The least generous, for a datum of several features."""
        sizes = []
        for name in (
            members(setup.recipe, frame.features[index])
            if frame.features[index] in setup.recipe
            else ()
        ):
            size, limits = sized(setup.recipe, setup.nominals, name), size_of(name)
            if not (size and limits):
                return None
            outward = (-1 if size.is_internal else 1) * (
                1 if frame.modifiers[index][0] == "maximum" else -1
            )
            extra = limits.width / 2 + min(_tolerances(study, frame, index, name), default=0.0)
            sizes.append((size.nominal + limits.offset + outward * extra, outward))
        is_alike = sizes and np.ptp([own for own, _ in sizes]) < 1e-6
        return round(sizes[0][0], 9) if is_alike and sizes[0][0] >= 0.01 else None

    changed: list[Characteristic | DatumSystem] = []
    for spec in (spec for spec in study.characteristics if spec.has_bonus):
        if size := size_of(spec.feature):
            changed.append(
                replace(spec, size_tolerance=max(size.width / 2, 1e-5), size_offset=size.offset)
            )
        else:
            notes.append(import_notes.NO_BONUS.format(spec.name, "its feature has no one size"))
            changed.append(replace(spec, modifier="none", tolerance=spec.tolerance or None))
    for frame in study.frames:
        for index, rank in enumerate(PRECEDENCE[: len(frame.features)]):
            limit = boundary(frame, index) if frame.modifiers[index][0] != "none" else None
            if frame.modifiers[index][0] != "none" and limit is None:
                users = (spec.name for spec in study.characteristics if spec.datums == frame.name)
                notes += [
                    import_notes.NO_DATUM_SHIFT.format(n, frame.letters[index]) for n in users
                ]
                frame = replace(frame, **{f"{rank}_modifier": "none"})
            frame = replace(frame, **{f"{rank}_boundary": limit})
        changed.append(frame)
    return EDITING.changed_each(study, changed)


def _tolerances(study: Study, frame: DatumSystem, index: int, name: str) -> Iterator[float]:
    """Those of a datum feature to the datums before it, which its boundary must allow for."""
    for spec in study.characteristics:
        own = study.find(spec.datums)
        datums = own.features if isinstance(own, DatumSystem) else ()
        is_of_axis = spec.definition.takes_bonus and (datums or spec.zone != "planes")
        if spec.feature == name and is_of_axis and datums == frame.features[:index]:
            yield spec.stated_tolerance
