"""The kinds of problem that a survey can have. Each gives its name to the check that reports it."""

from engine.errors import Problem

ADJUSTMENT, PLAN, REPEATS = "\tsettings", "\tplan", "\trepeats"  # none can be an item's name
CONTROL_USE, EARLIER = "\tcontrol", "\tearlier"


class SurveyProblem(Problem):
    check_name = "Set-up"


class UnreadFile(SurveyProblem):
    check_name = "Observations"


class NoAdjustment(SurveyProblem):
    check_name = "Bundle adjustment"


class UntiedStation(SurveyProblem):
    check_name = "Tie to the network"


class ReusedName(SurveyProblem):
    check_name = "Same-point test"


class UnresolvedBlunder(SurveyProblem):
    check_name = "Blunder test"


class UnusablePlan(SurveyProblem):
    check_name = "Tracker plan"


class NoPose(SurveyProblem):
    check_name = "Pose"


class TargetMisfit(SurveyProblem):
    check_name = "Fit of targets"


class NoComparison(SurveyProblem):
    check_name = "Earlier survey"


class NoMovementTest(SurveyProblem):
    check_name = "Movement test"
