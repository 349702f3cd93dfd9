"""Rows of the table of moves: the Virtual CMM's core."""

MOVES: dict[str, str] = {
    "engine.cmm.forbes:Forbes": "engine.cmm.propagation:LinearPropagation",
}
