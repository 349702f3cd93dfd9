"""The peak rule on the suction flank (Lobato 2011, table 35)."""

from engine.airfoil.curvature.rule_units.flanks import FlankPeak

RULE = FlankPeak("Suction peak", "suction")
