"""Growth constants by Gram matrices, on half-lines, and the paper's two-point condition."""

import json

import numpy as np
import pytest
from flint import fmpq

import rigorous_galerkin as rg
from rigorous_galerkin.core.discrete.constants import prove_condition
from rigorous_galerkin.core.discrete.gram import Gram, gram_bound
from rigorous_galerkin.core.discrete.growth import Region, ScaledField
from rigorous_galerkin.core.discrete.lipschitz import has_two_point_condition, is_lipschitz_inside
from rigorous_galerkin.core.discrete.proposition import Growth
from rigorous_galerkin.core.numerics.interval import INFINITY, Interval
from rigorous_galerkin.core.squares import Term
from tests.api.test_discrete_wide import heat


def tampered(result, folder, **claim):
    result.write_certificate(folder / "proof.json")
    document = json.loads((folder / "proof.json").read_text())
    document["claim"] = {k: v for k, v in {**document["claim"], **claim}.items() if v is not None}
    (folder / "proof.json").write_text(json.dumps(document))
    return rg.verify(folder / "proof.json")


@pytest.mark.parametrize("seed", range(6))
def test_bounds_hold_at_samples(seed):
    """F = u³ + a random cubic + t·A·u in four unknowns, for 0 ≤ t ≤ 1 and ‖u‖ ≥ 2."""
    draw, d = np.random.default_rng(seed), 4
    C = draw.integers(-2, 3, (d, d, d, d)) * (draw.random((d, d, d, d)) < 0.1)
    A = draw.integers(-2, 3, (d, d))
    C[(range(d),) * 4] += 4
    text = "; ".join(
        f"u{i}' = "
        + " + ".join(f"({C[i, j, k, m]})*u{j}*u{k}*u{m}" for j, k, m in zip(*C[i].nonzero()))
        + "".join(f" + ({A[i, j]})*t*u{j}" for j in range(d))
        + f"; u{i}(0) = 9"
        for i in range(d)
    )
    field, region = ScaledField(rg.Problem.parse(text), fmpq(3)), Region(Interval(0, 1), fmpq(2))
    y = draw.normal(size=(3000, d))
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    low = draw.choice([0, 0.25], (len(y), 1, 1)) * A
    f = np.einsum("ijkm,nj,nk,nm->ni", C, y, y, y) + np.einsum("nij,nj->ni", low, y)
    J = sum(np.einsum(f"{axes},nk,nm->nij", C, y, y) for axes in ("ijkm", "ikjm", "ikmj")) + low
    alpha, delta, gamma = (
        float(gram_bound(field, x, region, Gram())) for x in ("alpha", "delta", "gamma")
    )
    for bound, sampled in (
        (alpha, np.linalg.norm(f, axis=1)),
        (gamma, np.linalg.norm(J, 2, (1, 2))),
    ):
        assert sampled.max() <= bound <= 2.5 * sampled.max()
    assert -4 * alpha < delta <= (f * y).sum(axis=1).min()
    along = gram_bound(field, "delta", region, Gram((), (fmpq(3), fmpq(0), fmpq(-4), fmpq(0))))
    assert along <= fmpq(*float((f @ [0.6, 0, -0.8, 0]).min()).as_integer_ratio())


def test_thirty_unknowns(tmp_path):
    """Σy⁴ is between 1/30 and 1 on the sphere."""
    result = rg.growth_constants(heat(30, 3, 200))
    assert 1 <= result.alpha <= 1.2 and 3 <= result.gamma <= 3.2 and 1 / 45 < result.delta < 1 / 30
    assert result.two_point and result.lipschitz_inside
    assert tampered(result, tmp_path).kind == "constants"
    with pytest.raises(rg.Rejected):
        tampered(result, tmp_path, growth=result.growth.replace(f"={result.delta}", "=1/29"))


def test_a_start_that_is_too_small_gets_advice():
    with pytest.raises(rg.Undecided, match="a larger start may do"):
        rg.growth_constants(heat(8, 3, 10))


def test_rho_with_gram_matrices(tmp_path):
    text = "; ".join(f"u{i}' = u{i}*norm(u0, u1, u2, u3)^2 + 1; u{i}(0) = 9" for i in range(4))
    result = rg.discrete_blowup_time(text, scheme="cG", degree=0, rho="1/4", digits=2)
    assert result._witness.gram is not None and abs(float(result) * 648 - 1) < 0.01
    assert tampered(result, tmp_path).time.digits(2) == 2


def test_what_is_no_proof_of_a_condition():
    field = ScaledField(rg.Problem.parse("x' = x^2; y' = y^2; x(0) = 1; y(0) = 1"), fmpq(2))
    arguments = "delta", fmpq(1, 2), fmpq(1), INFINITY
    for options in (
        {"gram": Gram((), (fmpq(1), fmpq(1)))},
        {"gram": Gram(((Term(fmpq(1), (2,)),),))},
        {"sign": 1},
    ):
        with pytest.raises(rg.Rejected):
            prove_condition(field, *arguments, **options)
    with pytest.raises(rg.Rejected, match="large u"):
        prove_condition(ScaledField(field.problem, fmpq(2), inside=fmpq(1)), *arguments)


@pytest.mark.parametrize(
    ("problem", "side", "time"),
    [("u' = u^2; u(0) = 1", "positive", 1), ("u' = -u^2; u(0) = -2", "negative", 0.5)],
)
def test_a_half_line(problem, side, time, tmp_path):
    result = rg.growth_constants(problem)
    assert result.half_line == side and f"{side} half-line" in repr(result)
    assert result.time.lower <= time <= result.time.upper < 1.1 * time
    discrete = rg.discrete_blowup_time(problem, rho=result.rho, digits=5)
    assert discrete.value in result.dG.time and f"{side} half-line" in repr(discrete)
    for proved in (result, discrete):
        assert f"{side} half-line" in repr(tampered(proved, tmp_path))
        for other in (None, "negative" if side == "positive" else "positive"):
            with pytest.raises(rg.Rejected):
                tampered(proved, tmp_path, half_line=other)


def test_a_forced_cubic_gets_constants():
    result = rg.growth_constants("u' = u^3 + t; u(0) = 1")
    assert result.half_line == "positive" and result.delta == 1
    assert result.alpha >= 1 + result.until / result.cF**3


def test_the_two_point_condition_is_not_claimed_where_it_fails(tmp_path):
    """F(1) − F(−1) = 22, which is above 2γ."""
    problem = "u' = u^3 + 10*u/abs(u); u(0) = 2"
    result = rg.growth_constants(problem, growth="alpha=11,beta=3,delta=1,gamma=4,cF=1")
    assert result.half_line is None and not result.two_point and not result.lipschitz_inside
    assert "Theorem 3 needs more" in repr(result)
    for key in ("two_point", "lipschitz_inside"):
        with pytest.raises(rg.Rejected, match="Lipschitz"):
            tampered(result, tmp_path, **{key: True})


def test_the_two_point_condition_around_a_singular_centre():
    """For F = ‖u‖²u + 9u/‖u‖ and c_F = 1, opposite points need γ ≥ 10, and ‖D_uF‖ ≤ 10‖u‖²."""
    F = "{0}' = {0}*(x^2 + y^2) + 9*{0}/norm(x, y); {0}(0) = 2"
    problem, growth = f"{F.format('x')}; {F.format('y')}", "alpha=11,beta=3,delta=1,gamma=30,cF=1"
    result = rg.growth_constants(problem, growth=growth)
    assert result.two_point and not result.lipschitz_inside


def cubic_field(problem):
    return ScaledField(rg.Problem.parse(problem), fmpq(3))


def test_gram_matrices_see_the_window_and_the_domain():
    region = Region(Interval(0, 1), fmpq(1))
    assert gram_bound(cubic_field("u' = (1 + t)*u^3; u(0) = 9"), "delta", region, Gram()) == 1
    with pytest.raises(rg.Rejected):
        gram_bound(cubic_field("u' = u^3 + 0*log(u); u(0) = 9"), "delta", region, Gram())


@pytest.mark.parametrize(
    ("problem", "alpha", "gamma"),
    [
        ("u' = u^3 + 10*u/abs(u); u(0) = 2", 11, 6),
        ("x' = x*(x^2 + y^2) + 9*x/norm(x, y); y' = y*(x^2 + y^2) + 9*y/norm(x, y)", 11, 14),
    ],
)
def test_the_two_point_condition_needs_a_way_around_the_centre(problem, alpha, gamma):
    """One unknown has no such way, and for two it is up to π/2 times as long."""
    field = cubic_field(problem + "; x(0) = 2; y(0) = 2" * problem.startswith("x"))
    growth, region = Growth(*map(fmpq, (alpha, 3, 1, gamma, 1))), Region(Interval(0), fmpq(1))
    assert not has_two_point_condition(field, growth, region, None, lambda: None)


@pytest.mark.parametrize(
    "problem", ["u' = u^3 + sqrt(u + 1/2); u(0) = 2", "x' = t*x; y' = y; x(0) = 2; y(0) = 2"]
)
def test_lipschitz_inside_covers_the_ball_and_the_window(problem):
    assert not is_lipschitz_inside(cubic_field(problem), Region(Interval(0, INFINITY), fmpq(1)))
