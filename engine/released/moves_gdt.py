"""Rows of the table of moves: the Virtual CMM's core."""

MOVES: dict[str, str] = {
    "engine.cmm.characteristics:CENTRED": "engine.released.characteristics:CENTRED",
    "engine.cmm.characteristics:FORMS": "engine.released.characteristics:FORMS",
    "engine.cmm.characteristics:ORIENTATIONS": "engine.released.characteristics:ORIENTATIONS",
    "engine.cmm.characteristics:SMOOTH": "engine.released.characteristics:SMOOTH",
    "engine.cmm.editing:new_characteristic": "engine.released.characteristics:new_characteristic",
    "engine.cmm.forbes:Forbes": "engine.cmm.propagation:LinearPropagation",
}
