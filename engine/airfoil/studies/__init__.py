"""Questions about edges that sentence nothing: learning, rework and capability."""
