"""A nominal whose leading edge may have been taken at the wrong end."""

import json

import numpy as np
import pytest

from engine.airfoil.leading_end import END_CHECK
from engine.cli.commands import run
from tests.airfoil.test_compensation import table


def checks(capsys, *words):
    run(["sentence", "--json", "--nominal", *map(str, words)])
    edges = json.loads(capsys.readouterr().out)["edges"]
    doubts = [c for edge in edges for c in edge["checks"] if c["name"] == END_CHECK]
    return edges[0]["verdict"], [check["verdict"] for check in doubts]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ((), ("review", ["review"])),
        (("--leading-edge", "max_x"), ("pass", [])),
        (("--leading-edge", "min_x"), ("pass", [])),
    ],
)
def test_the_thin_end_cannot_pass_until_it_is_confirmed(tmp_path, capsys, flags, expected):
    u = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    x = np.cos(u)
    points = np.column_stack([20 * x, 2 * (1 - x**2) + np.sin(u) * (3 + 1.5 * x)])
    path = table(tmp_path / "blade.csv", points)
    assert checks(capsys, path, path, *flags) == expected


def test_the_turbine_blade_is_doubted_and_rotor_37_is_not(shared, capsys):
    model, rotor = shared / "blades/turbine-blade.ply", shared / "blades/rotor37/nominal.csv"
    cut = model, model, "--heights", 324
    assert checks(capsys, *cut) == ("review", ["review"])
    assert checks(capsys, *cut, "--leading-edge", "max_x")[1] == []
    assert checks(capsys, rotor, rotor) == ("pass", [])
