"""The `march` command, and its certificates."""

import json
from fractions import Fraction

import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.cli.main import main

LINEAR = "x' = x; y' = 2*y; x(0) = 1; y(0) = 1"
MESH = ["--scheme", "cG", "--degree", "0", "--step", "1/10,1/20", "--count", "2"]


@pytest.fixture
def proof(tmp_path, capsys):
    path = tmp_path / "proof.json"
    spaces = ["--gram", "pi,0;0,1", "--subspaces", "2,1"]
    assert main(["march", LINEAR, *MESH, *spaces, "--json", "--certificate", str(path)]) == 0
    return path, json.loads(capsys.readouterr().out)


def test_the_trapezoidal_rule_is_enclosed_and_replayed(proof):
    path, printed = proof
    lower, upper = (Fraction(printed["state"]["x"][end]) for end in ("lower", "upper"))
    assert lower <= Fraction(21 * 41, 19 * 39) ** 2 <= upper < lower + Fraction(1, 10**14)
    verified = rg.verify(path)
    assert (
        verified.claim["state"] == printed["state"] and json.loads(path.read_text())["format"] == 2
    )
    assert "2 of length 0.1 with r = 0" in repr(verified) and r"\pi" in verified.latex()


@pytest.mark.parametrize(
    "change",
    [
        {"scheme": "dG"},
        {"steps": ["1/10"] * 4},
        {"steps": ["1/10"]},
        {"steps": [1, 2, 3, 4]},
        {"degrees": [0, 0, 0, 1]},
        {"gram": [["1", "2"], ["2", "1"]]},
        {"gram": [["1"]]},
        {"gram": []},
        {"space_of_step": [0, 0, 0, 0]},
        {"space_of_step": [0, 0, 1, 2]},
        {"state": {"x": {"lower": "0", "upper": "1"}, "y": {"lower": "-1", "upper": "1"}}},
        {"state": {}},
    ],
)
def test_another_claim_is_refused(proof, change):
    document = json.loads(proof[0].read_text())
    document["claim"] |= change
    proof[0].write_text(json.dumps(document))
    with pytest.raises((rg.Rejected, rg.InputError)):
        rg.verify(proof[0])


def test_a_partial_solution_has_no_certificate(tmp_path):
    with pytest.raises(rg.Undecided) as caught:
        rg.march("square", scheme="dG", steps=["1/10", 1], degrees=0)
    with pytest.raises(rg.InputError, match="only a proved one"):
        caught.value.partial.write_certificate(tmp_path / "proof.json")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--degree", "1,2,3"], "3 entries for 2"),
        (["--count", "0"], "--count"),
        (["--gram", "1"], "gram"),
    ],
)
def test_bad_input_names_its_cause(options, message, capsys):
    assert main(["march", LINEAR, *MESH, *options]) == 2
    assert message in capsys.readouterr().err
