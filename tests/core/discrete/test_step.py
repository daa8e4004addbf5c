"""Crude witnesses at low precision, so that each error term has to do its work."""

import math
from dataclasses import replace

import pytest
from flint import arb, arb_mat, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

from rigorous_galerkin import Problem
from rigorous_galerkin.core.discrete.hypotheses import bound_step
from rigorous_galerkin.core.discrete.nodes import Node
from rigorous_galerkin.core.discrete.rules import power_length
from rigorous_galerkin.core.discrete.step import Length, StepWitness, prove_step, sup_bound
from rigorous_galerkin.core.discrete.system import State, System, initial_state
from rigorous_galerkin.core.discrete.tail import Method
from rigorous_galerkin.core.errors import Rejected
from rigorous_galerkin.core.numerics.balls import precision
from rigorous_galerkin.core.numerics.interval import Interval
from rigorous_galerkin.core.numerics.legendre import step_basis
from rigorous_galerkin.core.seal import SEAL
from rigorous_galerkin.search.discrete.certified import CertifiedStepper
from rigorous_galerkin.search.discrete.hypotheses import BallFinder
from tests.weak_form import CUBIC, DIGITS, PAPER, cubic, mpf, paper, weak_step

WAVY = "u' = u^2/3 + 4*cos(14*t); u(0) = 2"
PROBLEMS = [
    (PAPER, paper, 2, fmpq(1, 4)),
    (CUBIC, cubic, 3, fmpq(1, 20)),
    (WAVY, lambda t, u: [u[0] ** 2 / 3 + 4 * mp.cos(14 * t)], 2, fmpq(1, 5)),
    ("u' = -u^3; u(1) = 1", lambda t, u: [-(u[0] ** 3)], 3, fmpq(1, 10)),
]


def found(system, scheme, r, start, length, goal=-40):
    node = Node(SEAL, None, 1, system, scheme, r, start, length, ctx.prec)
    return CertifiedStepper(system, scheme, r).step(BallFinder(system).find(node), goal).witness


def number(x):
    return mpf(x.mid().fmpq())


def assert_holds(step, scheme, r, U):
    """The end value and the whole polynomial are where the step says."""
    centre = [number(x) for x in step.bounds.start.centre]
    assert mp.norm([u - number(x) for u, x in zip(U(1), step.end.centre)]) <= number(
        step.end.radius
    )
    for s in (fmpq(0), fmpq(1, 3), fmpq(1)):
        basis = [mpf(b(s)) for b in step_basis(scheme, r)]
        moves = [mp.fdot(map(number, row), basis) for row in step.slopes.tolist()]
        assert mp.norm([u - c - m for u, c, m in zip(U(mpf(s)), centre, moves)]) <= number(
            step.error
        )


@settings(max_examples=50)
@given(
    case=st.sampled_from(PROBLEMS),
    scheme=st.sampled_from(["cG", "dG"]),
    r=st.integers(0, 2),
    flaw=st.sampled_from(["rounding", "iteration", "quadrature", "start", "start and rule"]),
    side=st.sampled_from([-1, 1]),
)
def test_the_enclosure_holds_the_weak_solution(case, scheme, r, flaw, side):
    text, F, beta, sigma = case
    problem, radius = Problem.parse(text), fmpq(1, 512) if "start" in flaw else fmpq(0)
    with precision(80):
        system, start = System.of(problem), initial_state(problem)._replace(radius=arb(radius))
        length = power_length(Method(scheme, r, Interval(sigma), fmpq(beta)))(start)
        if flaw != "start and rule":
            length = Length.fixed(length.central.mid())
        witness = found(system, scheme, r, start, length)
    if flaw == "iteration":
        witness = replace(witness, slopes=tuple(g + fmpq(side, 999) for g in witness.slopes))
    if flaw == "quadrature":
        witness = replace(witness, points=r + 2, ellipse=6)
    with precision(20 if flaw == "rounding" else 80):
        step = prove_step(System.of(problem), scheme, r, start, length, witness)
    with mp.workdps(DIGITS):
        centre = [number(x) for x in start.centre]
        u0 = [x * (1 + side * mpf(radius) / mp.norm(centre)) for x in centre]
        k = mpf(sigma) * mp.norm(u0) ** (1 - beta) if "rule" in flaw else number(length.k)
        assert_holds(step, scheme, r, weak_step(F, scheme, r, number(start.time), k, u0))
        assert abs(number(start.time) + k - number(step.end.time)) <= number(step.end.time.rad())
    assert step.end.radius < (1e-4 if flaw == "rounding" else 0.01)


@pytest.mark.parametrize("accuracy", [8, 50])
def test_a_kink_inside_the_step(accuracy):
    problem = Problem.parse("u' = 1 + abs(u); u(0) = -1/8")
    with precision(80):
        system, start, length = System.of(problem), initial_state(problem), Length.fixed(arb(0.25))
        witness = found(system, "cG", 1, start, length, -60)
        assert witness.points == 0
        step = prove_step(system, "cG", 1, start, length, replace(witness, accuracy=accuracy))
        with pytest.raises(Rejected, match="abs may change sign"):
            prove_step(system, "cG", 1, start, length, replace(witness, points=9, ellipse=2))

    def cuts(U):
        return [mp.findroot(lambda s: U(s)[0], 0.5)] if U(1)[0] > 0 else []

    with mp.workdps(DIGITS):
        U = weak_step(lambda t, u: [1 + abs(u[0])], "cG", 1, 0, "1/4", ["-1/8"], cuts=cuts)
        assert_holds(step, "cG", 1, U)
    assert step.end.radius < 2.0 ** (4 - accuracy)


GOOD = StepWitness(fmpq(1, 2), (fmpq(1, 9), fmpq(0)), points=4, ellipse=4)


@pytest.mark.parametrize(
    ("formula", "k", "change", "message"),
    [
        ("u^2", "1/10", {"kappa": fmpq(1, 9)}, "self-mapping"),
        ("u^2", "1/10", {"kappa": fmpq(20)}, "self-mapping"),
        ("u^2", "1/10", {"kappa": fmpq(-1, 2)}, "self-mapping"),
        ("u^2", "-1/10", {}, "self-mapping"),
        ("sin(11*u)", "1/10", {}, "contraction"),
        ("sqrt(abs(u - 1))", "1/10", {"effort": 1}, "contraction"),
        ("u^2", "1/10", {"slopes": (fmpq(3, 5), fmpq(0))}, "stays in the ball"),
        ("u^2", "1/10", {"slopes": (fmpq(0),)}, "right degree"),
        ("1/(u - 3/4)/100", "1/10", {}, "divisor"),
        ("log(u - 3/4)/100", "1/10", {"effort": 4}, "logarithm"),
        ("1/(t - 1/20)/1000", "1/10", {}, "divisor"),
        ("1/(1 + 100*t^2)", "1/10", {"ellipse": 6}, "divisor"),
        ("sqrt(t + 1/100)", "1/10", {}, "root"),
        ("u^2", "1/10", {"points": 1}, "Gauss rule"),
        ("u^2", "1/10", {"points": 10**6}, "Gauss rule"),
        ("u^2", "1/10", {"ellipse": 1}, "Gauss rule"),
        ("u^2", "1/10", {"points": 0, "accuracy": 10**6}, "accuracy"),
        ("u^2", "1/10", {"effort": 99}, "effort"),
    ],
)
def test_each_broken_hypothesis_is_refused(formula, k, change, message):
    def attempt(formula, k, witness):
        problem, length = Problem.parse(f"u' = {formula}; u(0) = 1"), Length.fixed(arb(fmpq(k)))
        return prove_step(System.of(problem), "dG", 1, initial_state(problem), length, witness)

    assert attempt("u^2", "1/10", GOOD).end.radius < 0.01
    with pytest.raises(Rejected, match=message):
        attempt(formula, k, replace(GOOD, **change))


@pytest.mark.parametrize("effort", [0, 1, 6])
@pytest.mark.parametrize("d", [2, 40])
def test_the_bounds_cover_the_ball_around_every_start(effort, d):
    lines = [f"u{i}' = t*u{(i + 1) % d}^2; u{i}(0) = 0" for i in range(d)]
    start = State(arb(1), [arb(0)] * d, arb(0.5))
    bounds = bound_step(System.of(Problem.parse("\n".join(lines))), start, arb(1), arb(1.5), effort)
    # The worst point is t = 2 and u = (2, 0, ...).
    assert 8 <= bounds.K < 17 and 8 <= bounds.L < 10


def test_no_box_that_meets_the_ball_is_dropped():
    system = System.of(Problem.parse("x' = x^8; y' = 0; x(0) = 0; y(0) = 0"))
    bounds = bound_step(system, State(arb(0), [arb(0)] * 2, arb(0)), arb(1), arb(1), 8)
    assert 1 <= bounds.K < 1.01 and 8 <= bounds.L < 8.01


def test_the_quadrature_error_alone():
    """Here L = 0 and the witness solves the Gauss sums, so nothing else covers their error."""
    problem, length = Problem.parse("u' = cos(3*t); u(0) = 0"), Length.fixed(arb(1))
    parts = (System.of(problem), "cG", 1, initial_state(problem), length)
    witness = StepWitness(fmpq(2), (fmpq(0), fmpq(0)), points=3, ellipse=8)
    sums = prove_step(*parts, witness).moments.sums.entries()
    step = prove_step(*parts, replace(witness, slopes=tuple(x.mid().fmpq() for x in sums)))
    with mp.workdps(DIGITS):
        assert_holds(step, "cG", 1, weak_step(lambda t, u: [mp.cos(3 * t)], "cG", 1, 0, 1, [0]))
    assert step.end.radius < 0.003


@pytest.mark.parametrize(("sign", "rule", "radius"), [(1, False, 0.25), (-1, True, 2.0**-10)])
def test_a_short_step_stretches_the_start_ball_as_its_derivative_says(sign, rule, radius):
    system, sigma = System.of(Problem.parse(f"u' = {sign}*u^3; u(0) = 1")), fmpq(1, 1024)
    start = State(arb(0), [arb(1)], arb(radius))
    length = power_length(Method("cG", 0, Interval(sigma), fmpq(3)))(start)
    length = length if rule else Length.fixed(arb(sigma))
    step = prove_step(system, "cG", 0, start, length, found(system, "cG", 0, start, length))
    with mp.workdps(DIGITS):
        u0 = 1 + mp.mpf(radius)
        k = mpf(sigma) / u0**2 if rule else sigma
        assert_holds(step, "cG", 0, weak_step(lambda t, u: [sign * u[0] ** 3], "cG", 0, 0, k, [u0]))
    assert step.end.radius < radius * (1.005 if sign > 0 else 0.9995)


@pytest.mark.parametrize("scheme", ["cG", "dG"])
def test_the_sup_bound_is_attained_by_the_kernel(scheme):
    basis = [b(fmpq(1, 8)) for b in step_basis(scheme, 3)]
    slopes = [(2 * j + 1) * b for j, b in enumerate(basis)]
    value = arb(sum(g * b for g, b in zip(slopes, basis)))
    assert abs(sup_bound(arb_mat([slopes])) ** 2 - value) < 1e-12


@pytest.mark.parametrize("effort", [1, 5])
def test_second_derivatives_bound_a_skewed_field(effort):
    """F = (w², 0) with w = x + y, written so that boxes see no cancellation."""
    text = "x' = 50*x*(x + y) + (x + y)*(y - 49*x); y' = 0; x(0) = 1; y(0) = 0"
    start = State(arb(0), [arb(1), arb(0)], arb(0))
    bounds = bound_step(System.of(Problem.parse(text)), start, arb(1), arb(1), effort)
    w = 1 + math.sqrt(2)
    assert w * w - 1e-12 <= float(bounds.K) < 1.001 * w * w
    assert math.sqrt(8) * w - 1e-12 <= float(bounds.L) < 1.001 * math.sqrt(8) * w
