"""A study's inputs as factors: which there are, and the study at each of their levels."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, get_args, get_origin

from msgspec import Struct

from engine.cmm.analyses.design import Factor
from engine.cmm.model.machine import MACHINES, Machine
from engine.cmm.study import GROUPS, Study
from engine.errors import InputError
from engine.fields import Field, FieldPath, settings, with_value

MACHINE = "machine"
ELSEWHERE = "elsewhere"  # a factor that only a physical experiment can vary


class Input(NamedTuple):
    title: str
    path: FieldPath  # within its item, or the study
    field: Field


def inputs(study: Study, of: Sequence[str]) -> dict[str, Input]:
    """By their keys, the settings that all these items have; or with none, the study's own."""
    if not of:
        parts = ("machine", "probe", "temperature", "placement")
        return {
            key: setting
            for part in parts
            for key, setting in _inputs(getattr(study, part), (part,))
        }
    first, *rest = (dict(_inputs(item, ())) if (item := study.find(n)) else {} for n in of)
    return {key: setting for key, setting in first.items() if all(key in other for other in rest)}


def setting_titles(study: Study, of: Sequence[str]) -> dict[str, str]:
    whole = {} if of else {MACHINE: "Machine, from the library", ELSEWHERE: "For a run sheet only"}
    return whole | {key: setting.title for key, setting in inputs(study, of).items()}


def _inputs(value: Struct, within: tuple[str, ...]) -> Iterator[tuple[str, Input]]:
    unused = {"name", *getattr(value, "unused", ())}
    for fields, item in settings(value):
        path: FieldPath = (*within, *(field.name for field in fields))
        words = [*(part.title() for part in within), *(field.title for field in fields)]
        field = fields[-1]
        if unused & set(path) or (get_origin(field.type) is tuple and ... in get_args(field.type)):
            continue
        axes = enumerate("xyz") if isinstance(item, tuple) else [(None, "")]
        for axis, letter in axes:
            full_path = path if axis is None else (*path, axis)
            title = f"{': '.join(words)} {letter}".strip() + f" ({field.unit})" * bool(field.unit)
            yield ".".join(map(str, full_path)), Input(title, full_path, field)


def level_names(factor: Factor) -> list[str]:
    """Numbers may also have only spaces between."""
    text = factor.levels.strip()
    is_numbers = re.fullmatch(r"[-+0-9.,eE\s]*", text)
    words = [word.strip(" ,") for word in text.split(None if is_numbers else ";")]
    levels = [re.sub(r"^(-?[0-9]+),([0-9]+)$", r"\1.\2", word) for word in words if word]
    if len(set(levels)) < max(len(levels), 2):
        raise InputError(f"{factor.name} needs two levels or more, all different, with ; between")
    return levels


def at_level(
    study: Study, factor: Factor, level: str, machines: Sequence[Machine] = MACHINES
) -> Study:
    if factor.setting == MACHINE:
        known = {machine.name: machine for machine in (*machines, study.machine)}
        if level not in known:
            raise InputError(f"{factor.name}: “{level}” is not one of {'; '.join(known)}")
        return with_value(study, ("machine",), known[level])
    setting = inputs(study, factor.of).get(factor.setting)
    if setting is None:
        raise InputError(f"choose a setting for {factor.name} that can be simulated")
    try:
        value = _parsed(setting.field, level)
        for place in [_place(study, name) for name in factor.of] or [()]:
            study = with_value(study, (*place, *setting.path), value)
    except ValueError as error:
        raise InputError(f"{factor.name}: {error}") from None
    return study


def _place(study: Study, name: str) -> FieldPath:
    item = study.find(name)
    group = GROUPS[type(item)]
    return group, getattr(study, group).index(item)


def _parsed(field: Field, level: str) -> object:
    if field.labels or field.type is bool:
        known: dict[str, object] = {words: key for key, words in field.labels.items()}
        known = known or {"yes": True, "no": False}
        if level not in known and level not in field.labels:
            raise ValueError(f"“{level}” is not one of {'; '.join(known)}")
        return known.get(level, level)
    if field.type is str:
        return level
    try:
        value = (int if field.type is int else float)(level)
    except ValueError:
        raise ValueError(f"“{level}” is not a{' whole' * (field.type is int)} number") from None
    value = value if field.type is int else value / field.scale
    low, high = -1e7 if field.low is None else field.low, 1e7 if field.high is None else field.high
    if math.isnan(value) or not low - 1e-12 <= value <= high + 1e-12:
        raise ValueError(f"{level} is not from {field.show(low)} to {field.show(high)}")
    return value
