"""Rows of the table of moves."""

MOVES: dict[str, str] = {}
