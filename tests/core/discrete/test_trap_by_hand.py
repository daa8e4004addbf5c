"""Traps for backward Euler that no search has seen. In each, one term of the proof decides."""

from itertools import product

import numpy as np
import pytest
from flint import fmpq

import rigorous_galerkin as rg
from rigorous_galerkin.core.discrete import blowup
from rigorous_galerkin.core.discrete.frame import Scaling
from rigorous_galerkin.core.discrete.rules import TypedRule
from rigorous_galerkin.core.discrete.trap import TrapWitness, _SetStep, prove_trap
from rigorous_galerkin.core.numerics.balls import precision
from rigorous_galerkin.core.numerics.interval import Interval

RULE = "1/(100*x)"
W = (1 - 0.96**0.5) * 50  # one step of it for x' = x², from 1


def exact(x):
    return tuple(map(exact, x)) if np.ndim(x) else fmpq(*float(x).as_integer_ratio())


def scaling(weights, units=None, shifts=None):
    d = len(weights)
    return Scaling(exact(weights), exact(shifts or [0] * d), exact(units or [1] * d), 0)


def plan(equations, rule, frame):
    starts = [f"{name}(0) = 1" for name in "xyz" if f"{name}' =" in equations]
    with precision(64):
        node = blowup.begin(
            rg.Problem.parse("; ".join([equations, *starts])), "dG", 0, TypedRule(rule)
        )
    return node.about.discretisation.plan(frame)


def witness(frame, centre, slopes, axes=(), margin=0, sigma=0.01, kappa=0.1, until=9):
    numbers = until, centre, axes, margin, sigma, slopes, kappa
    return TrapWitness(frame, *map(exact, numbers), 1)


def prove(equations, u=((100, 100),), rule=RULE, frame=None, time=(0, 0), **options):
    """x has the weight 1, and any other unknown drifts."""
    rest = [0] * (len(u) - 1)
    frame = frame or scaling([1, *rest])
    trap = witness(frame, [1, *rest], [[W - 1, *rest], [1, *rest]], **options)
    box = [Interval(*exact(x)) for x in u]
    with precision(64):
        return prove_trap(plan(equations, rule, frame), Interval(*exact(time)), box, trap)


@pytest.mark.parametrize(
    ("equations", "options", "message"),
    [
        ("x' = x^2", {"rule": "exp(-x/10^30)/(100*x)"}, "power of the time left"),
        ("x' = x^2", {"rule": "max(1/(100*x), 10^-40)"}, "shrink"),
        ("x' = x^2", {"rule": "3/(10*x)", "kappa": 0.4}, "self-mapping"),  # it has no solution
        ("x' = x^2; a = [1, 30]", {"rule": "a/(100*x)"}, "self-mapping"),
        ("x' = x^2", {"until": 0.00995}, "all steps lie in the window"),
        ("x' = x^2", {"time": (0, 10)}, "holds the node"),
        ("x' = x^2", {"u": [(-1, 100)]}, "logarithm"),
        ("x' = -x^2", {}, "further out"),
        ("x' = a*x^2; a = [-1, 1]", {}, "further out"),
        ("x' = x^2*(1 - t/5)", {}, "further out"),
        ("x' = -1", {"rule": "x/100", "frame": scaling([-1]), "until": 999}, "negative"),
        ("x' = x^2*(2 + sin(999*z)); z' = 0", {"u": [(9, 9), (0, 0)]}, "contraction"),
        ("x' = x^2; z' = x", {"u": [(9, 9), (0, 0)]}, "slowly enough"),
        ("x' = x^2; z' = 0", {"u": [(9, 9), (0, 0.1)], "margin": 0.05}, "margin"),
        ("x' = x^2*(1 + 99*z^2); z' = 0", {"u": [(9, 9), (0, 0)], "margin": 0.3}, "self-mapping"),
    ],
)
def test_what_is_no_trap(equations, options, message):
    with pytest.raises(rg.Rejected, match=message):
        prove(equations, **options)


@pytest.mark.parametrize(("c", "u"), [(0, (100, 100)), (9, (10, 999)), (-5, (10, 999))])
def test_each_start_has_its_time_enclosed(c, u):
    found = prove(f"x' = x^2 + ({c})*x", [u])
    for x in u:
        t = 0
        while (k := 0.01 / x) > 1e-19:
            x, t = euler(lambda v: v * v + c * v, x, k), t + k
        assert found.lo < exact(t) < found.hi


def test_the_window_begins_with_the_earliest_node():
    with pytest.raises(rg.Rejected, match="further out"):
        prove("x' = x^2*(t - 1/2)", time=(0, 1), until=2)


def test_a_drift_is_summed_over_all_steps():
    """From x = 10⁸, z moves by about ∫√x dt = 2/10⁴, which is 8/10⁴ of its unit."""
    arguments = "x' = x^2; z' = sqrt(x)", [(10**8, 10**9), (0, 0)], RULE, scaling([1, 0], [1, 0.25])
    prove(*arguments, margin=1e-3)
    with pytest.raises(rg.Rejected, match="margin"):
        prove(*arguments, margin=7e-4)


def euler(f, start, k):
    v = start
    for _ in range(12):
        v = start + k * f(v)
    return v


def set_step(equations, rule, trap):
    chosen, s = plan(equations, rule, trap.scaling), fmpq(1, 2**40)
    others = [Interval(0), Interval(s), Interval(1 / s), *chosen.frame.system.ranges]
    return _SetStep(chosen, trap, others, lambda: None)


@pytest.mark.parametrize(
    ("equations", "f", "rule", "reach", "fitted"),
    [
        ("x' = x^2; y' = 0", lambda x, y, a: [x * x, 0], RULE, 0, False),
        ("x' = a*x^2; y' = 0", lambda x, y, a: [a * x * x, 0], RULE, 0, True),
        ("x' = x^2; y' = y^2", lambda x, y, a: [x * x, y * y], RULE, 0.5, True),
        ("x' = x^2; y' = x*y", lambda x, y, a: [x * x, x * y], "a/(100*x)", 4, True),
    ],
)
def test_each_part_of_the_defect(equations, f, rule, reach, fitted):
    def end(y=0.0, sigma=0.01, a=1):
        return euler(lambda v: np.array(f(*v, a)), np.array([1, y]), sigma)

    along = (end(1e-6) - end(-1e-6)) / 2e-6 - [0, 1]
    slopes = np.array([end() - [1, 0], along * reach, f(1, 0, 1)]) * fitted
    trap = witness(scaling([1, 1]), [1, 0], slopes, [[reach]], kappa=0.5)
    with precision(64):
        step = set_step(f"{equations}; a = [1/2, 3/2]", rule, trap)
    for xi, a in product((-1, 1), (0.5, 1.5)):
        sigma = 0.01 if rule == RULE else a / 100
        w, model = end(xi * reach, sigma, a), [1, xi * reach] + [1, xi, sigma - 0.01] @ slopes
        assert np.linalg.norm(w - model) < float(step.error)
        for box in (step.end, step.tube):
            assert all(x.lo <= value <= x.hi for x, value in zip(box, exact(w)))


def test_the_step_covers_the_margin():
    trap = witness(scaling([1, 0]), [1, 0], [[W - 1, 0], [1, 0]], margin=0.25)
    with precision(64):
        assert Interval(*exact([-0.25, 0.25])).within(
            set_step("x' = x^2; z' = 0", RULE, trap).tube[1]
        )


def test_the_contraction_covers_the_polynomial():
    """V̂ ends at 99, where the field is far steeper than on the ball."""
    with precision(64), pytest.raises(rg.Rejected, match=r"contraction|self-mapping"):
        set_step("x' = x^2", RULE, witness(scaling([1]), [1], [[98], [0]]))


def test_the_change_of_sigma_counts_against_the_trap():
    trap = witness(scaling([1, 1]), [1, 0], [[W - 1, 0], [0, 0], [1, 0]], [[0.1]])
    with precision(64):
        step = set_step("x' = x^2; y' = 0; a = [0.99, 1.01]", "a/(100*x)", trap)
        step.require_trapped([Interval(0)])
        step.ends[-1][1, 0] = 99
        with pytest.raises(rg.Rejected, match="into itself"):
            step.require_trapped([Interval(0)])


def test_the_coordinates_of_a_point():
    frame = scaling([0, 0, 2], [3, 5, 7], [2, -1, 0])
    with precision(64):
        s, v = plan("x' = 1; y' = 1; z' = 1", RULE, frame).frame.enter([Interval(9)] * 3, fmpq(1))
    s, (x, y, z) = float(s.lo), (float(x.lo) for x in v)
    assert np.allclose([x, 3 * x - 2 * np.log(s), 5 * y + np.log(s), 7 * z / s**2], [1, 9, 9, 9])


def test_which_scalings_are_euclidean():
    assert scaling([1, 1], [3, 3]).is_euclidean()
    assert not scaling([1, 2], [3, 3]).is_euclidean() and not scaling([1, 1], [2, 3]).is_euclidean()
