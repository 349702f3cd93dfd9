"""The commands. None needs a display."""
