"""The modules that hold cases. Each names its groups in `GROUPS`; listing it here runs them."""

from engine.validation import (  # noqa: F401
    blade_job,
    blades,
    budgets,
    cmm,
    decision_job,
    geometry,
    leaning_job,
    one_rule,
    plan_job,
    scan_job,
    study_job,
    survey_job,
    tracker,
)
