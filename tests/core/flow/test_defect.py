import random

import mpmath
import pytest
from flint import arb
from mpmath import exp, mpf

from rigorous_galerkin.core.flow.defect import (
    Ellipse,
    bound_on_ellipse,
    galerkin_solution,
    legendre_series,
    mean_value_solution,
)
from rigorous_galerkin.core.flow.orbit import MAX_BITS, Step
from rigorous_galerkin.core.numerics.balls import midpoint
from tests.core.flow.by_hand import (
    assert_holds,
    assert_just_above,
    collocate,
    first_order,
    q,
    qs,
    real,
    rejected,
    start,
)


def tube_of(text, k, *kappa):
    tube = start(text).measure(q(k), [arb(q(r)) for r in kappa])
    tube.check()
    return tube


def ellipse_of(tube, *modes, rho=4):
    series = [legendre_series([arb(g) for g in qs(*component)]) for component in modes]
    return bound_on_ellipse(tube, series, q(rho))


CLOSED_FORMS = [
    ("u' = u^2; u(0) = 1", "1/8", 1, lambda t: 1 / (1 - t)),
    ("u' = t*u; u(0) = 2", "1/2", 4, lambda t: 2 * exp(t * t / 2)),
    ("u' = exp(-u); u(0) = 0", "1/8", 1, lambda t: mpmath.log(1 + t)),
    ("u' = cos(3*t); u(0) = 5", "1/4", 8, lambda t: 5 + mpmath.sin(3 * t) / 3),
]


@pytest.mark.parametrize(("text", "k", "kappa", "solution"), CLOSED_FORMS)
def test_a_good_polynomial_gives_a_narrow_enclosure(text, k, kappa, solution):
    orbit = start(text)
    (end,) = orbit.after(collocate(orbit, k, [kappa], n=12, rho=5)).box()
    assert_holds(end, solution(real(k)), slack=1e-9)


@pytest.mark.parametrize(("text", "k", "kappa", "solution"), CLOSED_FORMS)
@pytest.mark.parametrize("n", [4, 6])
def test_a_spoilt_polynomial_still_gives_a_true_enclosure(text, k, kappa, solution, n):
    noise, tube = random.Random(n), tube_of(text, k, kappa)
    (good,) = collocate(start(text), k, [kappa], n=n).modes
    for j in range(n):
        modes = [g + q(noise.choice([-1, 1])) / 10_000 * (i == j) for i, g in enumerate(good)]
        (increment,), (hull,) = galerkin_solution(tube, [modes], q(6))
        assert_holds(increment, solution(real(k)) - solution(0), slack=0.02)
        assert_holds(hull, *(solution(real(k) * i / 16) for i in range(17)), slack=0.6)


@pytest.mark.parametrize("kappa", [64, 1024])
def test_the_defect_at_the_nodes_is_carried_by_the_flow(kappa):
    """With U = 0 the defect is k, and the solution ends at e^k − 1, which is more."""
    tube = tube_of("u' = u + 1; u(0) = 0", "1/16", kappa)
    (increment,), (hull,) = galerkin_solution(tube, [[q(0)] * 8], q(16))
    end = exp(mpf(1) / 16) - 1
    assert_holds(increment, -end, end, slack=0.01)
    assert_holds(hull, 0, end, slack=1.2)


def test_a_defect_that_vanishes_at_the_nodes_is_not_missed():
    """F = P₂², so the Gauss sum is 0 and the integral is 1/5."""
    tube = tube_of("u' = (6*t^2 - 6*t + 1)^2; u(0) = 0", 1, 2**20)
    (increment,), (hull,) = galerkin_solution(tube, [qs(0, 0)], q(4))
    assert_holds(increment, "1/5", slack=30)
    assert_holds(hull, 0, "1/5", slack=2000)


@pytest.mark.parametrize("defect", ["t", "1 - t"])
def test_every_node_and_every_unknown_counts(defect):
    tube = tube_of(f"x' = 0; y' = ({defect})^3; x(0) = 0; y(0) = 0", 1, 1, 2**20)
    increment, _ = galerkin_solution(tube, [qs(0, 0)] * 2, q(1024))
    assert_holds(increment[1], "1/4", slack=1)


def test_rounding_in_the_defect_counts():
    tube = tube_of("u' = (2^58*pi + 1/3) - 2^58*pi; u(0) = 0", 1, 64)
    (increment,), _ = galerkin_solution(tube, [[midpoint(tube.central[0]) / 2, q(0)]], q(2**20))
    assert_holds(increment, "1/3", slack=1)


def test_the_errors_are_those_of_the_table_in_the_docs():
    """Most terms are too generous for any one equation to show that they are needed."""
    rho, slope, defect, n, eta, contraction = mpf(3), mpf(0.5), mpf(1) / 64, 4, mpf(2) ** -8, 0.75
    tail = 2 * defect * rho ** (1 - n) / (rho - 1)
    uniform = exp(contraction) * (tail + n * (eta + tail))
    propagator = exp(slope * (rho + 1 / rho + 2) / 4)
    quadrature = propagator * defect * rho ** (2 - 2 * n) / (rho**2 - 1) * 32 / 15
    final = exp(contraction) * (eta + 8 * slope * uniform**2) + quadrature
    ellipse = Ellipse(arb(3), arb(0.5), arb(1 / 64))
    bounds = ellipse.errors(n, arb(2**-8), arb(contraction))
    assert_holds(bounds[0], uniform, slack=1e-15)
    assert_holds(bounds[1], final, slack=1e-15)


def test_the_complex_box_holds_the_ellipse_and_the_clearance(monkeypatch):
    orbit = start("u' = 0; u(0) = 1").after(first_order(3, 1))
    tube, boxes = orbit.measure(q("1/2"), [arb(4)]), []
    linearise = tube.field.linearise
    monkeypatch.setattr(tube.field, "linearise", lambda a, z: boxes.extend(z) or linearise(a, z))
    ellipse_of(tube, [1, "1/4"])
    turns = [mpmath.expjpi(mpf(i) / 8) for i in range(16)]
    points = [0.5 + (4 * z + 1 / (4 * z)) / 4 for z in turns]
    times = [3 + x / 2 for x in points]
    values = [1 + 2 * x + 1.5 * x * (x - 1) + z / 2 for x in points for z in turns]
    for box, reached, slack in zip(boxes, (times, values), (1e-6, 4), strict=True):
        assert_holds(box.real, *(z.real for z in reached), slack=slack)
        assert_holds(box.imag, *(z.imag for z in reached), slack=slack)


def test_the_bounds_on_the_ellipse_are_those_at_its_vertex():
    vertex = mpf(17) / 8
    poor = ellipse_of(tube_of("u' = 0; u(0) = 0", "1/2", 4), [1, 0, 0, 1])
    assert_just_above(poor.defect, (2 + 14 * mpmath.legendre(3, vertex)) / 4)
    assert_just_above(ellipse_of(tube_of("u' = 3; u(0) = 0", "1/2", 4), [0, 0]).defect, 3 / 8)
    tube = tube_of("x' = x - y; y' = 0; x(0) = 0; y(0) = 0", "1/16", 2, 16)
    assert_just_above(ellipse_of(tube, [0, 0], [0, 0]).slope, 9 / 16)


def test_a_first_order_step_crosses_a_kink():
    (increment,), (hull,) = mean_value_solution(tube_of("u' = abs(u) + 1; u(0) = 0", "1/8", "1/4"))
    end = exp(mpf(1) / 8) - 1
    assert_holds(increment, end, slack=0.07)
    assert_holds(hull, 0, end, slack=0.4)
    (end,) = start("u' = abs(t - 1/4); u(0) = 0").after(first_order(1, 1)).box()
    assert_holds(end, "5/16", slack=1.01)


def step(*modes, kappa=1, rho=4, bits=64):
    return Step(q(1), bits, qs(kappa, kappa), tuple(qs(*g) for g in modes), q(rho))


@pytest.mark.parametrize(
    ("witness", "reason"),
    [
        (step([0, 0]), "each unknown has its modes"),
        (step([0, 0], [0, 0], [0, 0]), "each unknown has its modes"),
        (step([0, 0], [0, 0, 0, 0]), "same degree"),
        (step([], []), "even"),
        (step([0] * 3, [0] * 3), "even"),
        (step([0] * 1026, [0] * 1026), "even"),
        (step([0] * 200, [0] * 200, bits=MAX_BITS), "fit in memory"),
        (step([0, 0], [0, 0], rho=1), "1 < ϱ"),
        (step([0, 0], [0, 0], rho="1/2"), "1 < ϱ"),
        (step([0, 0], [0, 0], rho=-4), "1 < ϱ"),
        (step([0, 0], [0, 0], rho=f"{2**70 + 1}/{2**69}"), "1 < ϱ"),
        (step(["0.51", 0], [0, 0]), "stays in the tube"),
        (step([0, 0], [0, "0.51"]), "stays in the tube"),
        (step([0, 0], [0, 0], kappa=16, rho=2**20), "stays where F is analytic"),  # by 2η = κ/8
    ],
)
def test_a_broken_hypothesis_is_rejected(witness, reason):
    with rejected(reason):
        start("x' = 1; y' = 0; x(0) = 0; y(0) = 0").after(witness)


def test_a_kink_is_not_taken_for_analytic():
    orbit = start("u' = abs(t - 1/100); u(0) = 0")  # no node sees it
    with rejected("abs"):
        orbit.after(collocate(orbit, 1, [4], n=4))
