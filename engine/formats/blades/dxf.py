"""DXF drawings, in which each layer with curves on it is a section."""

import io
import re
from collections import Counter
from typing import Any

import numpy as np

from engine.airfoil.section import SectionFile
from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.blades.building import Run, section_file
from engine.formats.file_format import FileFormat, InputSource
from engine.formats.tables.lengths import settle_doubts
from engine.formats.tables.statements import stated_in
from engine.formats.tables.units import MM_PER

_UNITS = {0: None, 1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 8: "µin", 9: "thou", 13: "µm"}
_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
_SUBCLASSES = {"LWPOLYLINE": "AcDbPolyline", "SPLINE": "AcDbSpline", "ELLIPSE": "AcDbEllipse"}
_SAG = 2e-5  # mm; far below a scan's noise, so that a curve's facets never show as curvature
_JOINED = 1e-3  # of a layer's size: ends that are nearer than this meet


def _sections(source: InputSource) -> SectionFile:
    drawing = _opened(source)
    entities = list(drawing.modelspace())
    # The library fills in a header that the file lacks, in metres.
    code = drawing.header.get("$INSUNITS", 0) if b"$INSUNITS" in source.data else 0
    if code not in _UNITS:
        raise InputError(f"its unit, number {code}, is not one that can be read")
    texts = [entity.plain_text() for entity in entities if entity.dxftype() in ("TEXT", "MTEXT")]
    said = stated_in((0, text) for text in texts)
    if said.unit and _UNITS[code] not in (None, said.unit):
        raise InputError(f"its header says {_UNITS[code]}, and a text on it says {said.unit}")
    unit = _UNITS[code] or said.unit
    settle_doubts(said.doubts, set(filter(None, [unit])), source.options)
    scale = MM_PER[unit or source.options.units]
    layers: dict[str, list[Floats]] = {}
    for entity in (entity for entity in entities if entity.dxftype() in _CURVES):
        layers.setdefault(entity.dxf.layer, []).append(scale * _points(entity, _SAG / scale))
    if not layers:
        raise InputError("it has no lines, arcs, polylines or splines outside its blocks")
    runs = [run for name, pieces in layers.items() for run in _outlines(name, pieces, len(layers))]
    others = Counter(entity.dxftype() for entity in entities if entity.dxftype() not in _CURVES)
    listed = ", ".join(f"{count} {kind}" for kind, count in others.items())
    return section_file(source, runs, unit, [f"Not curves, and not used: {listed}."] * bool(others))


def _opened(source: InputSource) -> Any:
    from ezdxf.filemanagement import read

    if source.first_bytes.startswith(b"AutoCAD Binary DXF"):
        raise InputError("it is a binary DXF. Export it as a text (ASCII) DXF")
    if not re.search(rb"\bEOF\s*$", source.data[-100:].rstrip(b"\x1a")):
        raise InputError("it is cut short")
    try:
        return read(io.StringIO(_with_subclasses(source.text)))
    except InputError:
        raise
    except Exception as error:  # the library raises all kinds for a damaged file
        raise InputError(f"it is not a valid DXF file ({error})") from None


def _with_subclasses(text: str) -> str:
    """Simple exporters leave out the markers (group 100) that the library needs in these kinds."""
    lines = text.lstrip().rstrip("\n").split("\n")
    entities: list[list[tuple[str, str]]] = [[]]
    for code, value in zip(map(str.strip, lines[::2]), lines[1::2], strict=False):
        entities += [[]] * (code == "0")
        entities[-1].append((code, value))
    for tags in entities:
        subclass = _SUBCLASSES.get(tags[0][1].strip()) if tags else None
        if subclass and all(code != "100" for code, _ in tags):
            layer = [tag for tag in tags if tag[0] == "8"]
            rest = [tag for tag in tags[1:] if tag[0] not in ("5", "8")]
            tags[1:] = [("100", "AcDbEntity"), *layer, ("100", subclass), *rest]
    return "".join(f"{code}\n{value}\n" for tags in entities for code, value in tags)


def _points(entity: Any, sag: float) -> Floats:
    from ezdxf.path import make_path

    # A path approximates arcs and splines by Béziers, whose curvature ripples. Each has its own.
    if hasattr(entity, "flattening"):
        return np.array([tuple(point) for point in entity.flattening(sag)])
    if entity.dxftype() != "LINE" and entity.has_arc:
        pieces = [_points(part, sag) for part in entity.virtual_entities()]
        return np.vstack(_chains(pieces, 1e3 * sag))
    return np.array([tuple(point) for point in make_path(entity).flattening(sag)]).reshape(-1, 3)


def _outlines(layer: str, pieces: list[Floats], layers: int) -> list[Run]:
    pieces = [piece for piece in pieces if len(piece)]
    if not pieces or not all(np.isfinite(piece).all() for piece in pieces):
        raise InputError(f"some coordinates on layer {layer} are missing, or are not numbers")
    size = float(np.ptp(np.vstack(pieces), axis=0).max())
    chains = _chains(pieces, _JOINED * size)
    heights = np.sort([np.median(chain[:, 2]) for chain in chains])
    if (np.diff(heights) < _JOINED * size).any():
        raise InputError(
            f"layer {layer} has curves that do not join into one outline. Put each section on a "
            f"layer of its own, with nothing else"
        )
    name = layer if len(chains) == 1 and (layer != "0" or layers > 1) else None
    return [Run(chain if chain[:, 2].any() else chain[:, :2], 0, name) for chain in chains]


def _chains(pieces: list[Floats], within: float) -> list[Floats]:
    """Pieces joined end to end, in whichever order and direction they were drawn."""
    ends = np.array([(piece[0], piece[-1]) for piece in pieces])
    chains, unused = [], np.ones(len(pieces), bool)
    while unused.any():
        first = int(unused.argmax())
        chain, unused[first] = [pieces[first]], False
        for _ in ("forwards", "backwards"):
            while unused.any() and not _is_closed(chain, within):
                gaps = np.linalg.norm(ends - chain[-1][-1], axis=2)
                gaps[~unused] = np.inf
                index, end = np.unravel_index(gaps.argmin(), gaps.shape)
                if gaps[index, end] > within:
                    break
                chain.append(pieces[index][:: -1 if end else 1])
                unused[index] = False
            chain = [piece[::-1] for piece in reversed(chain)]
        chains.append(np.vstack(chain))
    return chains


def _is_closed(chain: list[Floats], within: float) -> bool:
    return bool(np.linalg.norm(chain[0][0] - chain[-1][-1]) < 1e-3 * within)


def _is_dxf(source: InputSource) -> bool:
    start = r"\s*(?:999\s*\n.*\n\s*)*0\s*\n\s*SECTION\s*\n\s*2\s*\n|AutoCAD Binary DXF"
    return bool(re.match(start, source.head))


DXF = FileFormat("a DXF drawing", (".dxf",), _is_dxf, sections=_sections, instead="Export a table")
