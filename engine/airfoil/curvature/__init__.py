"""An edge's curvature trace, and the bands and rules that it must meet."""
