"""Checksums of a standard that stay the same when later formats add fields.

The fields of format 1 always count, in their order. Any other field counts only where it differs
from its default. So a new field needs nothing here, but its default must mean what the program did
without it, and must never change. The layouts below are history: do not edit them.
"""

import hashlib

import msgspec
from msgspec import Struct
from msgspec.structs import fields

from engine.uncertainty.quantities import builtin

# For each field, the layout of the struct that it holds, or of each one in its tuple.
Layout = dict[str, "Layout"]


def _layout(names: str, **nested: Layout) -> Layout:
    return {name: nested.get(name, {}) for name in names.split()}


_SIDE = _layout("delta psi_y psi_x lambda_")
_BAND = _layout("pressure suction", pressure=_SIDE, suction=_SIDE)
_BANDS = _layout("applied upper lower", upper=_BAND, lower=_BAND)
_ZONE = _layout("applied start end area")
_SMOOTHING = _layout("unit cpd first_pass second_pass")
CRITERIA: Layout = {
    "window": _layout("depth depth_unit leading_edge pressure_side scale"),
    "cvnal_bands": _BANDS,
    "cvntp_bands": _BANDS,
    "limits": _layout(
        "flank_peak flank_valley tip_peak tip_valley eased tip_share peak_clearance "
        "valley_clearance least_feature"
    ),
    "cvnal_rules": _ZONE,
    "cvntp_rules": _ZONE,
    "band_smoothing": _SMOOTHING,
    "rule_smoothing": _SMOOTHING,
    "noise": _layout("confidence stated machine trace_noise tip_spacing flank_gap"),
    "size": _layout("chord misfit thickness"),
    "tolerances": _layout(
        "chord max_thickness max_thickness_at from_leading le_thickness from_trailing "
        "te_thickness le_radius te_radius camber profile stagger twist offset"
    ),
    "trailing": _layout("applied depth"),
}
SECTION = _layout("section criteria", criteria=CRITERIA)
RELEASE = _layout("by revision time digest")
_OPTIONS = _layout(
    "units columns decimal encoding sheet section probe_radius cuts cut_axis",
    cuts=_layout("name height"),
)
STANDARD = _layout(
    "name nominal criteria sections references scores release",
    nominal=_layout("path sha256 options", options=_OPTIONS),
    criteria=CRITERIA,
    sections=SECTION,
    references=_layout("name section x y handed"),
)


def counted_fields(value: object, layout: Layout) -> object:
    """`value` as plain data, without the later fields that hold their defaults."""
    if isinstance(value, tuple):
        return [counted_fields(part, layout) for part in value]
    if not isinstance(value, Struct):
        return value
    later = sorted(set(value.__struct_fields__) - set(layout))
    defaults = _defaults(value) if later else {}
    names = [*layout, *(name for name in later if getattr(value, name) != defaults[name])]
    return {name: counted_fields(getattr(value, name), layout.get(name, {})) for name in names}


def sha256_of(*parts: object) -> str:
    """Of one part, or of a list of several, as JSON."""
    content = parts[0] if len(parts) == 1 else parts
    return hashlib.sha256(msgspec.json.encode(content, enc_hook=builtin)).hexdigest()


def _defaults(value: Struct) -> dict[str, object]:
    return {
        field.name: field.default_factory() if callable(field.default_factory) else field.default
        for field in fields(value)
    }
