"""Rows of the table of moves."""

MOVES = {
    "engine.airfoil.posterior:Belief": "engine.airfoil.curvature.posterior:PosteriorSamples",
    "engine.airfoil.rules:FEATURE_SIGMAS": "engine.airfoil.curvature.peaks:FEATURE_SIGMAS",
    "engine.airfoil.rules:Features": "engine.airfoil.curvature.peaks:Features",
    "engine.airfoil.rules:find_features": "engine.airfoil.curvature.peaks:find_features",
    "engine.airfoil.rules:triangle_area": "engine.airfoil.curvature.rule_units.tip_area:triangle_area",
}
