from dataclasses import replace

import pytest
from flint import arb, fmpq

from rigorous_galerkin import Problem
from rigorous_galerkin.core.discrete.growth import ScaledField
from rigorous_galerkin.core.discrete.step import StepWitness
from rigorous_galerkin.core.discrete.system import State
from rigorous_galerkin.core.discrete.tail import Method, TailWitness, norm_gains, prove_tail
from rigorous_galerkin.core.errors import Rejected
from rigorous_galerkin.core.numerics.interval import Interval

# dG(0) on u' = a·u² multiplies u by the root of σ·a·g² − g + 1: by 10/9 for σ·a = 9/100.
METHOD = Method("dG", 0, Interval(fmpq(9, 100)), fmpq(2))
GOOD = TailWitness(fmpq(2), fmpq(1, 2), fmpq(1), fmpq(1), fmpq(2), fmpq(1, 8))
MODEL = StepWitness(fmpq(1, 8), (fmpq(1, 9),), points=2, ellipse=1 << 20)


def tail(witness, formula="u^2", centre=1, radius=0):
    field = ScaledField(Problem.parse(f"u' = {formula}; u(0) = 1"), fmpq(2))
    return prove_tail(field, METHOD, State(arb(0), [arb(centre)], arb(radius)), witness)


def test_the_tail_holds_the_geometric_sum():
    crude, sharp = tail(GOOD), tail(replace(GOOD, model=MODEL))
    assert crude.lo <= sharp.lo <= fmpq(9, 10) <= sharp.hi <= crude.hi < fmpq(3, 2)
    assert sharp.hi - sharp.lo < fmpq(1, 10**12)
    both = tail(replace(GOOD, model=MODEL), radius=0.25)
    assert both.lo <= fmpq(72, 100) and fmpq(12, 10) <= both.hi


@pytest.mark.parametrize(("alpha", "delta"), [(1, "99/100"), ("101/100", 1)])
def test_the_model_allows_for_every_coefficient_between_the_constants(alpha, delta):
    time = tail(replace(GOOD, alpha=fmpq(alpha), delta=fmpq(delta), model=MODEL))
    assert time.lo <= fmpq(9, 10) <= time.hi < time.lo + fmpq(1, 25)


@pytest.mark.parametrize(
    ("change", "where", "message"),
    [
        ({"eta": fmpq(11, 100)}, {}, "self-mapping"),
        ({"eta": fmpq(1)}, {}, "η < 1"),
        ({"gamma": fmpq(10)}, {}, "contraction"),
        ({"until": fmpq(1)}, {}, "window"),
        ({"radius": fmpq(9, 10)}, {}, "region"),
        ({"radius": fmpq(0)}, {}, "region"),
        ({}, {"radius": 0.5}, "region"),
        ({}, {"radius": 1}, "‖U‖ > 0"),
        ({"delta": fmpq(0)}, {}, "0 < δ"),
        ({"gamma": fmpq(19, 10)}, {}, "D_uF"),
        ({}, {"formula": "u^2 + 1/1000"}, "‖F‖"),
        ({}, {"formula": "u^2 - 1/1000"}, r"\(F, u\)"),
        ({}, {"formula": "u^2*(1 - t/1000)"}, r"\(F, u\)"),
        ({}, {"centre": -1}, r"\(F, u\)"),
        ({"model": replace(MODEL, kappa=fmpq(12, 100))}, {}, "model's ball"),
    ],
)
def test_each_broken_hypothesis_is_refused(change, where, message):
    with pytest.raises(Rejected, match=message):
        tail(replace(GOOD, **change), **where)


def test_a_rotation_can_stop_the_growth():
    """On z' = (1 + 20i)·|z|·z, dG(0) with σ = 1/100 shrinks z, though (F, u) = ‖u‖³."""
    method = METHOD._replace(sigma=Interval(fmpq(1, 100)))
    witness = replace(GOOD, alpha=fmpq(201, 10), gamma=fmpq(41), eta=fmpq(2, 5))
    with pytest.raises(Rejected, match="increases the norm"):
        norm_gains(method, 2, witness)
    with pytest.raises(Rejected, match="one unknown"):
        norm_gains(METHOD, 2, replace(GOOD, model=MODEL))


def test_the_gains_are_the_documented_ones():
    """No equation attains these bounds, so they are compared with the formulas."""
    witness = replace(GOOD, alpha=fmpq(5, 4), gamma=fmpq(5), eta=fmpq(7, 25))
    scalar, system = (norm_gains(METHOD, d, witness) for d in (1, 2))
    sigma = METHOD.sigma.lo
    assert scalar.hi == system.hi == sigma * fmpq(5, 4) * fmpq(32, 25) ** 2
    assert scalar.lo == sigma * fmpq(18, 25) ** 2
    assert system.lo == scalar.lo * (fmpq(24, 25) - fmpq(7, 25) * fmpq(3, 4))
    sharp = norm_gains(
        METHOD, 1, replace(GOOD, alpha=fmpq(101, 100), delta=fmpq(99, 100), model=MODEL)
    )
    gap = 0.09 * 0.01 * 1.125**2 / (1 - 0.09 * 2 * 1.125)
    assert float(sharp.hi - fmpq(1, 9)) == pytest.approx(gap)
