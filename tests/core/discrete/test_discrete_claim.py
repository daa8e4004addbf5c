"""Certificates of the kinds `discrete` and `constants`, through their JSON form."""

import json
from dataclasses import replace
from functools import cache

import pytest
from flint import fmpq

import rigorous_galerkin as rg
from rigorous_galerkin.core.certificates import constants as constants_claim
from rigorous_galerkin.core.certificates import discrete as discrete_claim
from rigorous_galerkin.core.certificates.codec import decode
from rigorous_galerkin.core.errors import Rejected
from rigorous_galerkin.results.verified import verified_of
from tests.weak_form import CUBIC

RUNS = {
    "scale": lambda: rg.discrete_blowup_time(
        "paper", scheme="dG", degree=1, scale="2^(-5/2)", digits=8
    ),
    "rho": lambda: rg.discrete_blowup_time("paper", scheme="cG", degree=0, rho="1/5", digits=4),
    "system": lambda: rg.discrete_blowup_time(CUBIC, scheme="cG", degree=1, scale="1/25", digits=4),
    "kink": lambda: rg.discrete_blowup_time(
        "u' = u^2*(1 + abs(t - 1/3)); u(0) = 1", scheme="dG", degree=1, scale="1/10", digits=6
    ),
    "constants": lambda: rg.growth_constants("paper"),
}


@cache
def written(name):
    return RUNS[name]()._certificate().to_bytes()


def replay(name, claim=None, witness=lambda w: w, problem=lambda text: text):
    document = json.loads(written(name))
    kind = {"discrete": discrete_claim, "constants": constants_claim}[document["kind"]]
    stated = {**document["claim"], **(claim or {})}
    read = kind.read_claim(rg.Problem.parse(problem(document["problem"])), stated)
    theorem = kind.replay(read, witness(decode(kind.WITNESS, document["witness"], "witness")))
    return verified_of(document["kind"], theorem)


@pytest.mark.parametrize("name", RUNS)
def test_a_certificate_replays_and_is_reproducible(name):
    again = RUNS[name]()
    assert again._certificate().to_bytes() == written(name)
    theorem = replay(name)
    assert theorem.time.lower <= again.time.lower <= again.time.upper <= theorem.time.upper
    assert json.loads(written(name))["claim"]["upper"] in repr(theorem)


@pytest.mark.parametrize(
    ("name", "claim", "message"),
    [
        ("scale", {"upper": "0.5108"}, "claimed bounds"),
        ("scale", {"scheme": "cG"}, "step"),
        ("scale", {"degree": 2}, "step 1: .*degree"),
        ("scale", {"scale": "1/5"}, "step"),
        ("scale", {"scale": "-1/5"}, "step 1"),
        ("scale", {"beta": "1"}, "β > 1"),
        ("rho", {"rho": "1/4"}, "admissible"),
        ("rho", {"growth": "alpha=3/2,beta=2,delta=0.51,gamma=5/2,cF=2"}, r"\(F, u\)"),
        ("rho", {"growth": "alpha=3/2,beta=2,delta=1/2,gamma=5/2,cF=3"}, "c_F"),
        ("rho", {"until": "0.5"}, "window"),
        ("constants", {"lower": "0.3"}, "claimed bounds"),
        ("constants", {"until": "0.66"}, "blow-up time lies in the window"),
        ("constants", {"until": "0.9"}, "discrete time lies in the window"),
        ("constants", {"rho": "0.25"}, "admissible"),
        ("constants", {"dG": {"lower": "0", "upper": "1"}}, "dG time"),
        ("constants", {"growth": "alpha=1,beta=2,delta=1/2,gamma=5/2,cF=2"}, "‖F‖"),
        ("constants", {"growth": "alpha=3/2,beta=2,delta=1/2,gamma=3/2,cF=2"}, "D_uF"),
    ],
)
def test_another_claim_is_rejected(name, claim, message):
    with pytest.raises(Rejected, match=message):
        replay(name, claim)


@pytest.mark.parametrize(
    "change",
    [
        lambda steps: steps[1:],
        lambda steps: steps[:-9],
        lambda steps: (steps[0], *steps),
        lambda steps: (steps[1], steps[0], *steps[2:]),
        lambda steps: (replace(steps[0], kappa=steps[0].kappa / 4), *steps[1:]),
        lambda steps: (replace(steps[0], slopes=(steps[0].slopes[0], fmpq(0))), *steps[1:]),
    ],
)
def test_other_steps_are_rejected(change):
    with pytest.raises(Rejected):
        replay("scale", witness=lambda w: replace(w, steps=change(w.steps)))


def test_another_problem_is_rejected():
    with pytest.raises(Rejected):
        replay("scale", problem=lambda text: text.replace("u(0) = 3", "u(0) = 3.00001"))


@pytest.mark.parametrize(
    "claim", [{"scheme": "xG"}, {"degree": 10**6}, {"degree": "1"}, {"rho": "1/10"}, {"scale": 3}]
)
def test_a_malformed_claim_is_bad_input(claim):
    with pytest.raises(rg.InputError):
        replay("scale", claim)


def test_the_precision_is_bounded():
    with pytest.raises(rg.InputError, match="precision"):
        replay("scale", witness=lambda w: replace(w, bits=10**9))


@pytest.mark.parametrize("rule", [{"points": 8000, "ellipse": 2}, {"points": 0, "accuracy": 8192}])
def test_a_rule_far_finer_than_its_polynomial_is_not_run(rule):
    """It would take hours."""

    def change(w):
        return replace(w, bits=8192, steps=(replace(w.steps[0], **rule), *w.steps[1:]))

    assert replay("scale", witness=change).time == replay("scale").time
