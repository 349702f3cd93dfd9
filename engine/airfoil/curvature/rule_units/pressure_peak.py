"""The peak rule on the pressure flank (Lobato 2011, table 33)."""

from engine.airfoil.curvature.rule_units.flanks import FlankPeak

RULE = FlankPeak("Pressure peak", "pressure")
