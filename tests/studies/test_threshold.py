"""`threshold`: its brackets, what extends to the ends, and what it says when it falls short."""

import json
from fractions import Fraction
from functools import cache

import mpmath
import pytest
from flint import fmpq

import rigorous_galerkin as rg
from rigorous_galerkin.api.any_end import prove_lifespan
from rigorous_galerkin.cli.main import main
from rigorous_galerkin.core.flow.flow import Flow
from rigorous_galerkin.core.language.varying import varied
from rigorous_galerkin.core.never.invariant import Invariant
from rigorous_galerkin.core.never.threshold import Proved, prove_between, prove_threshold
from rigorous_galerkin.monitor import Monitor
from rigorous_galerkin.search.bracket import Bracket
from tests.reference import assert_encloses

SEMENOV = "u' = exp(u) - a*u; u(0) = 0"


@cache
def semenov():
    return rg.threshold(SEMENOV, "a", (3, 2), digits=3)


def bracket_of(result):
    return rg.Enclosure(result.lower, result.upper)


def test_ignition_extends_to_both_ends():
    result = semenov()
    assert_encloses(bracket_of(result), +mpmath.e, 3)
    assert (result.below, result.above, result.first, result.last) == ("blowup", "never", 2, 3)
    assert f"With any a from 2 to {float(result.lower)}, the solution blows up." in repr(result)
    assert result.plot().axes


def test_an_initial_value():
    result = rg.threshold("u' = u^2 - t; u(0) = 0", "u( 0 )", [0, 1], digits=5)
    assert_encloses(bracket_of(result), -mpmath.airyai(0, 1) / mpmath.airyai(0), 5)
    assert (result.name, result.below, result.first, result.last) == ("u(0)", "never", 0, 1)


def test_nothing_extends_past_a_singularity_or_for_a_system():
    quench = rg.threshold("u' = k/(1 - u)^2 - u; u(0) = 0", "k", ["1/10", 1], digits=2)
    assert_encloses(bracket_of(quench), "4/27", 2)
    assert (quench.above, quench.last) == ("singularity", None)
    escape = rg.threshold("x'' = -x + x^2; x(0) = 0", "x'(0)", [0, 1], digits=1)
    assert_encloses(bracket_of(escape), 1 / mpmath.sqrt(3), 1)
    assert (escape.first, escape.last) == (None, None)


def test_ends_that_are_alike_are_said_to_be():
    with pytest.raises(rg.Undecided, match="both 1 and 2 give a blow-up"):
        rg.threshold("u' = u^2", "u(0)", [1, 2])


def test_a_threshold_at_zero_has_no_digits():
    result = rg.threshold("u' = u^2", "u(0)", [-1, 1], digits=2)
    assert result.lower <= 0 < result.upper < Fraction(1, 1000) and "exactly 0" in result.reason


@pytest.mark.parametrize("guessed", [0.1, 0.3, 0.300001, 0.9, 2])
@pytest.mark.parametrize("unsure", [0, 0.001])
def test_wrong_guesses_and_undecided_values_only_cost_time(guessed, unsure):
    truth = Fraction(3, 10) + Fraction(1, 10**9)

    def prove(x):
        return None if abs(x - truth) < unsure else "never" if x < truth else "blowup"

    bracket = Bracket(Fraction(0), Fraction(1), 6, lambda x: x > guessed, prove)
    bracket.narrow()
    lower, upper = bracket.best
    assert lower < truth < upper and (prove(lower), prove(upper)) == ("never", "blowup")
    assert upper - lower < (0.02 if unsure else 3e-7) and bool(bracket.reason) == bool(unsure)


@pytest.mark.parametrize(
    ("name", "between", "cause"),
    [
        ("b", (2, 3), "no parameter"),
        (1, (2, 3), "must be text"),
        ("a", (2, 2), "must differ"),
        ("a", (2,), "two values"),
        ("a", "23", "two values"),
        ("a", (2, "u"), "end of the search"),
    ],
)
def test_bad_input(name, between, cause):
    with pytest.raises(rg.InputError, match=cause):
        rg.threshold(SEMENOV + "; a = 1", name, between)


def test_the_command_and_its_certificate(tmp_path, capsys):
    words = ["threshold", "u' = u^2 - u", "u(0)", "--between", "0,pi", "--digits", "3", "--json"]
    path = tmp_path / "proof.json"
    assert main([*words, "--certificate", str(path)]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert Fraction(answer["lower"]) <= 1 < Fraction(answer["upper"]) < Fraction("1.001")
    assert 3 < Fraction(answer["last"]) < Fraction("3.1415927")
    verified = rg.verify(path)
    assert verified.to_json()["above"] == "blowup" and verified.latex().isascii()


@pytest.mark.parametrize(
    "change",
    [{"lower": "2.72"}, {"below": "never"}, {"last": "4"}, {"name": "u(0)"}, {"backward": True}],
)
def test_a_false_claim_is_rejected(change, tmp_path):
    semenov().write_certificate(path := tmp_path / "proof.json")
    document = json.loads(path.read_text())
    document["claim"].update(change)
    path.write_text(json.dumps(document))
    with pytest.raises(rg.Rejected):
        rg.verify(path)


def proved(problem, name, value, backward=False):
    flow = Flow(varied(problem, name, fmpq(value)), backward)
    return Proved(fmpq(value), prove_lifespan(flow, 2, Monitor())[0])


def test_each_theorem_must_be_about_its_value_and_the_ends_must_differ():
    problem = rg.Problem.parse("u' = u^2; u(0) = 1")
    low, high, higher = (proved(problem, "u(0)", x) for x in (-1, 1, 2))
    for pair, reason in [
        ((low._replace(value=fmpq(0)), high), "on that value"),
        ((low, proved(problem, "u(0)", 1, backward=True)), "on that value"),
        ((high, higher), "differently"),
        ((high, low), "differently"),
    ]:
        with pytest.raises(rg.Rejected, match=reason):
            prove_threshold(problem, False, "u(0)", pair, (None, None))


@pytest.mark.parametrize(
    ("text", "name", "reason"),
    [
        ("u' = (1 - a^2)*u^2; u(0) = 1; a = 0", "a", "monotone"),
        ("u' = u^3; u(0) = 1", "u(0)", "same infinity"),
        ("u' = u^2; u(0) = 1", "u(0)", "same infinity"),
        ("u' = 1/u; u(0) = 1", "u(0)", "regular"),
        ("u' = a*u; u(0) = 1; a = [0, 1]", "u(0)", "no other range"),
    ],
)
def test_comparison_needs_its_hypotheses(text, name, reason):
    problem = rg.Problem.parse(text)
    a, b = (proved(problem, name, x) for x in (-2, 2))
    with pytest.raises(rg.Rejected, match=reason):
        prove_between(problem, name, a, b, Invariant((None,), (None,)))
