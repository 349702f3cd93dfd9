import math

import numpy as np
import pytest
from msgspec.structs import replace

from engine.airfoil.standards.standard import Standard
from engine.cmm.study import Study
from engine.errors import InputError
from engine.fields import check_document, settings, with_value
from engine.tracker.assessment import assess
from engine.tracker.items import Station
from engine.tracker.plan import Plan
from engine.tracker.survey.document import Survey


def bounded(document):
    parts = {name: getattr(document, name) for name in document.__struct_fields__}
    for name, part in parts.items():
        for fields, value in settings(part) if hasattr(part, "__struct_fields__") else ():
            if fields[-1].low is not None and isinstance(value, int | float):
                yield (name, *(field.name for field in fields)), fields[-1]


@pytest.mark.parametrize("document", [Plan(), Survey(), Study(), Standard()], ids=type)
def test_every_bound_is_enforced(document):
    fields = list(bounded(document))
    assert len(fields) > 3
    for path, field in fields:
        for value in (field.low - 1, field.high + 1, math.nan, "2"):
            with pytest.raises(ValueError, match=r"must be from|is not valid"):
                with_value(document, path, value)


def test_a_refusal_names_the_field_and_its_bounds():
    with pytest.raises(ValueError, match=r"must be from 1 to \d"):
        with_value(Study(), ("settings", "k"), -2)
    assert with_value(Study(), ("settings", "k"), np.float64(3)).settings.k == 3


def test_choices_parts_of_vectors_and_whole_parts_are_checked():
    plan = Plan(
        stations=(Station(name="S1", instrument=Plan().instruments[0].name, position=(0, 0, 0)),)
    )
    for path, value in (
        (("stations", 0, "position", 2), 1e9),
        (("search", "objective"), "cheapest"),
        (("settings",), replace(plan.settings, k=-2)),
        (
            ("stations", 0),
            Station(name="S1", instrument=Plan().instruments[0].name, position=(0, math.inf, 0)),
        ),
    ):
        with pytest.raises(ValueError, match="is not valid"):
            with_value(plan, path, value)


def test_a_document_that_was_built_out_of_bounds_is_refused():
    check_document(Study(), "study")
    with pytest.raises(InputError, match=r"settings\.k"):
        check_document(Study(settings=replace(Study().settings, k=-2)), "study")


def test_a_plan_out_of_bounds_is_not_assessed():
    with pytest.raises(InputError, match=r"settings\.k"):
        assess(Plan(settings=replace(Plan().settings, k=0.0)), {})
