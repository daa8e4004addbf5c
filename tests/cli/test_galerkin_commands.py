"""`discrete`, `constants` and `step`."""

import json
from fractions import Fraction

import pytest

from rigorous_galerkin.cli.main import main

METHOD = ["--scheme", "dG", "--degree", "0"]


@pytest.fixture
def command(capsys):
    def run(*words):
        status = main([*map(str, words), "--json"])
        output = capsys.readouterr()
        return status, json.loads(output.out) if output.out else output.err

    return run


def test_discrete_writes_its_files(command, tmp_path):
    files = ["--steps", tmp_path / "steps.csv", "--certificate", tmp_path / "proof.json"]
    status, answer = command("discrete", "u' = u^2; u(0) = 1", *METHOD, "--scale", "0.24", *files)
    assert (status, answer["status"], answer["digits"]) == (0, "proved", 15)
    assert Fraction(answer["lower"]) <= Fraction(3, 5) <= Fraction(answer["upper"])
    assert len((tmp_path / "steps.csv").read_text().splitlines()) == answer["steps"] + 1
    assert json.loads((tmp_path / "proof.json").read_text())["claim"]["lower"] == answer["lower"]


def test_the_text_says_what_was_checked(capsys):
    assert main(["discrete", "paper", *METHOD, "--scale", "1/4", "--digits", "6"]) == 0
    assert "Theorems 1 and 2 were checked on every step" in capsys.readouterr().out


def test_an_approximation_has_a_value_and_no_certificate(command, tmp_path):
    words = ["discrete", "u' = u^2; u(0) = 1", *METHOD, "--scale", "0.24", "--arithmetic", "mpmath"]
    status, answer = command(*words)
    assert (status, answer["status"], answer["value"]) == (0, "approximate", "0.6")
    assert "lower" not in answer
    assert command(*words, "--certificate", tmp_path / "proof.json")[0] == 2


def test_a_failed_hypothesis_has_status_1_and_keeps_the_rows(command, tmp_path):
    words = ["u' = t*u^2; u(0) = 1", *METHOD, "--scale", "0.3", "--steps", tmp_path / "steps.csv"]
    status, answer = command("discrete", *words)
    assert (status, answer["status"]) == (1, "undecided") and "passing_step" in answer
    assert len((tmp_path / "steps.csv").read_text().splitlines()) == answer["step"] > 1


def test_constants(command):
    status, answer = command("constants", "paper")
    assert status == 0 and answer["psi_zero"]["lower"].startswith("0.243163")
    status, answer = command(
        "constants", "paper", "--growth", "alpha=0.9,beta=2,delta=1/2,gamma=3,cF=2"
    )
    assert (status, answer["refuted"]) == (1, "alpha")
    assert command("constants", "paper", "--rho", "1")[0] == 2


def test_step(command):
    status, answer = command("step", "u' = sqrt(abs(u)); u(0) = 0", *METHOD, "--step", "1/10")
    assert (status, answer["exists"], answer["unique"]) == (0, True, False)
    status, answer = command("step", "u' = u^2; u(0) = 1", *METHOD, "--step", "1")
    assert (status, answer["status"]) == (1, "undecided")
