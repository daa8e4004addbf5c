"""`--problem`, and the problems behind the statements on convergence."""

import json
from dataclasses import replace

from proofs_checks.checks import Cases, Profile
from proofs_checks.cli import main
from proofs_checks.paper import STATEMENTS
from proofs_checks.truth import Truth


def report(capsys, *words):
    assert main([*words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    reasons = {x["name"]: x["reason"] for x in found["not_applicable"]}
    return {x["name"]: x["status"] for x in found["statements"]}, reasons


def test_every_statement_is_run_or_has_a_reason(capsys):
    run, reasons = report(capsys, "--problem", "u' = u^2 + 1; u(1) = 4")
    assert sorted([*run, *reasons]) == sorted(x.name for x in STATEMENTS)
    assert (run["Proposition 2"], run["Theorem 3"], run["Theorem 2"]) == (
        "held",
        "evidence",
        "held",
    )
    assert "own example" in reasons["Example"]


def test_a_missing_hypothesis_is_named(capsys):
    run, reasons = report(capsys, "theorem1", "remark5", "--problem", "painleve")
    assert run == {"Theorem 1": "held"} and "growth conditions" in reasons["Remark 5"]
    run, reasons = report(capsys, "theorem3", "--problem", "u' = u^2 + 1/u; u(0) = 4")
    assert not run and "Lipschitz for ‖u‖ ≤ c_F" in reasons["Theorem 3"]


def test_bad_problems(capsys):
    for text, cause in (("u' = v; u(0) = 1", "unknown name"), ("u' = u^2; u(0) = [1, 2]", "range")):
        assert main(["--problem", text]) == 2 and cause in capsys.readouterr().err


def test_one_false_case_refutes():
    cases = Cases("x < 3", [1, 2, 3], lambda x: Truth.of(x < 3))
    assert cases.run(Profile()).status == "refuted"
    assert replace(cases, evidence=True).run(Profile()).undecided == 1


def test_convergence_is_checked_on_25_different_problems():
    checks = [x.checks[0] for x in STATEMENTS if x.name in ("Lemma 3", "Lemma 5", "Theorem 3")]
    assert len({(x.inputs, x.count, x.distinct is None) for x in checks}) == 1
    drawn = []
    replace(checks[0], decide=lambda x: drawn.append(x) or Truth.HOLDS).run(Profile())
    assert len({case.problem.text for case in drawn}) >= 25
