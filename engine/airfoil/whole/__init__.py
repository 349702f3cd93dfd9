"""A whole blade, as loose points or a mesh: aligned, cut, and sentenced along its span."""
