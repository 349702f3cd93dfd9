"""STEP AP242: the faces of a model, and the tolerances, dimensions and datums on them."""
