"""The commands that print problems."""

import json

from rigorous_galerkin import Problem, heat_equation
from rigorous_galerkin.cli.main import main
from rigorous_galerkin.problems.sources import load_problem


def test_each_listed_example_prints_as_its_problem(capsys):
    assert main(["examples", "--json"]) == 0
    entries = json.loads(capsys.readouterr().out)["examples"]
    assert main(["examples"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == len(entries) >= 10
    for line, entry in zip(lines, entries):
        assert line.split(maxsplit=1) == [entry["name"], entry["description"]]
        assert main(["examples", entry["name"]]) == 0
        printed = Problem.parse(capsys.readouterr().out)
        assert printed == Problem.parse(entry["problem"]) == load_problem(entry["name"])


def test_a_mistyped_example(capsys):
    assert main(["examples", "lorentz"]) == 2
    assert "did you mean lorenz" in capsys.readouterr().err


def test_heat_prints_a_problem(capsys):
    assert main(["heat", "u^2", "--initial", "-sin(x)", "--points", "4", "--length", "pi"]) == 0
    assert Problem.parse(capsys.readouterr().out) == heat_equation("u^2", "-sin(x)", 4, length="pi")
