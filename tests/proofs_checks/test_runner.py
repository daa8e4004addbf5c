"""Verdicts, the report and the command, on small statements."""

import json
import os
import subprocess
import sys
from math import inf
from pathlib import Path

import pytest
from hypothesis import strategies as st

from proofs_checks import Truth, check, chi, cli, norm, real, strategies
from proofs_checks.checks import Computation, EachDegree, Examples, Profile
from proofs_checks.paper import STATEMENTS
from proofs_checks.statement import Statement
from rigorous_galerkin import InputError, Undecided

NUMBERS = st.integers(0, 9)
TRUE = Computation("true", lambda _: Truth.HOLDS)
FALSE = Computation("false", lambda _: Truth.FAILS)
UNSURE = Computation("unsure", lambda _: Truth.UNDECIDED)


def refuse(_):
    raise Undecided("no")


def test_undecided_examples_are_counted_apart():
    finding = check(lambda n: Truth.UNDECIDED if n < 3 else Truth.HOLDS, NUMBERS)
    assert repr(finding) == "held on 7 examples, 3 undecided"


def test_a_refusal_is_never_a_pass():
    finding = Examples("claim", NUMBERS, refuse).run(Profile())
    assert (finding.status, finding.held, finding.undecided) == ("undecided", 0, 10)
    assert EachDegree("claim", refuse).run(Profile()).status == "undecided"
    assert Computation("claim", refuse).run(Profile()).status == "undecided"


def test_the_highest_degree_is_checked():
    claim = EachDegree("claim", lambda r: Truth.of(r < 8), 4)
    assert repr(claim.run(Profile())) == "proved for r ≤ 4"
    assert claim.run(Profile(degrees=2)).counterexample == "r = 8"


def test_a_counterexample_is_shrunk():
    finding = check(lambda n: real(n) < 40, st.integers(0, 99))
    assert (finding.status, finding.counterexample) == ("refuted", 40)


def test_mistakes_in_a_claim_are_raised():
    with pytest.raises(TypeError, match=r"Truth\.of"):
        check(lambda n: n < 3, NUMBERS)
    with pytest.raises(ZeroDivisionError):
        check(lambda n: real(1 // n) >= 0, NUMBERS)
    with pytest.raises(InputError, match="examples"):
        check(lambda n: Truth.HOLDS, NUMBERS, examples=0)


def test_the_seed_fixes_the_examples():
    def drawn(seed):
        seen = []
        check(
            lambda u: seen.append(u) or Truth.HOLDS, strategies.polynomials(), examples=8, seed=seed
        )
        return seen

    assert drawn(1) == drawn(1) != drawn(2)


def test_a_barely_false_conjecture_is_refuted():
    finding = check(lambda u: norm(u, inf) < norm(chi(u), 1), strategies.polynomials())
    assert finding.status == "refuted" and finding.counterexample.degree == 0


@pytest.mark.parametrize(
    ("expected", "checks", "variants", "code"),
    [
        ("proved", [TRUE], [FALSE], 0),
        ("refuted", [FALSE], [], 0),
        ("refuted", [TRUE], [], 1),
        ("proved", [UNSURE], [FALSE], 1),
        ("proved", [TRUE, FALSE], [FALSE], 1),
        ("proved", [TRUE, UNSURE], [FALSE], 1),
        ("proved", [TRUE], [TRUE], 1),
        ("proved", [TRUE], [UNSURE], 1),
    ],
)
def test_exit_status(monkeypatch, capsys, expected, checks, variants, code):
    monkeypatch.setattr(cli, "STATEMENTS", [Statement("Toy", "A toy.", expected, checks, variants)])
    assert cli.main([]) == code
    assert ("NOT AS DOCUMENTED" in capsys.readouterr().out) == bool(code)
    assert cli.main(["--json"]) == code
    assert json.loads(capsys.readouterr().out)["as_documented"] == (not code)


def test_names_are_read_as_people_type_them(capsys):
    assert (
        cli.main(["--list", "--json", "Lemma", "4", "remark-1", "lemma 4 corrected", "LEMMA4"]) == 0
    )
    names = [entry["name"] for entry in json.loads(capsys.readouterr().out)["statements"]]
    assert names == ["Lemma 4", "Remark 1", "Lemma 4 corrected"]
    with pytest.raises(SystemExit, match="2"):
        cli.main(["Lemma 9"])
    assert "Lemma 6" in capsys.readouterr().err


def test_every_numbered_statement_has_a_row():
    counts = {"Lemma": 6, "Proposition": 2, "Theorem": 3, "Remark": 6}
    numbered = {f"{kind} {n + 1}" for kind, count in counts.items() for n in range(count)}
    assert numbered <= {statement.name for statement in STATEMENTS}


def test_the_command_is_reproducible_and_leaves_the_folder_empty(tmp_path, capsys):
    arguments = ["Lemma 4", "Three forms", "--json", "--seed", "7"]
    command = [sys.executable, "-m", "proofs_checks", *arguments]
    environment = {**os.environ, "PYTHONPATH": str(Path(cli.__file__).parents[1])}
    output = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
    ).stdout
    assert list(tmp_path.iterdir()) == []
    assert [row["status"] for row in json.loads(output)["statements"]] == ["refuted", "held"]
    assert cli.main(arguments) == 0
    assert capsys.readouterr().out == output


def test_the_map_in_the_docs_has_each_row_with_its_verdict():
    root = Path(__file__).parents[2]
    lines = (root / "docs" / "paper.md").read_text(encoding="utf-8").splitlines()
    rows = {cells[1].strip(): cells for line in lines if len(cells := line.split("|")) == 7}
    for statement in STATEMENTS:
        *_, verdict, module, code, _ = rows[statement.name]
        assert statement.expected in verdict
        source = (root / "proofs_checks" / "paper" / module.strip(" `")).read_text(encoding="utf-8")
        assert f'"{statement.name}"' in source
        assert all((root / "rigorous_galerkin" / path).exists() for path in code.split("`")[1::2])
