"""The cases of `datumline validate`."""

import pytest

from engine.cli.validate import COMMAND_GROUPS
from engine.validation import suite
from engine.validation.case import Source


@pytest.mark.parametrize(
    "group", [*suite.GROUPS, *COMMAND_GROUPS], ids=lambda group: group.__name__
)
def test_cases(group):
    cases = list(group())
    assert cases
    assert [case for case in cases if not case.passed] == []
    assert [case.name for case in cases if not isinstance(case.source, Source)] == []
    assert len({case.name for case in cases}) == len(cases)
