"""The enclosure of the solution: it holds exact solutions, and refuses each broken hypothesis."""

import copy
import math
import pickle
from dataclasses import replace

import mpmath
import numpy
import pytest
from flint import fmpq, fmpq_poly

from rigorous_galerkin.core.errors import Rejected
from rigorous_galerkin.core.pde.pieces import Cell
from rigorous_galerkin.core.pde.problem import HeatProblem
from rigorous_galerkin.core.pde.tube import Start, Step, begin
from rigorous_galerkin.search.pde.floats import Equation
from rigorous_galerkin.search.pde.marcher import Accuracy, Marcher

HALF, ONE = fmpq(1, 2), fmpq(1)
RULE = {"points": 30, "rho": fmpq(16)}


def real(x):
    return mpmath.mpf(int(x.p)) / int(x.q)


def largest_gap(tube, exact):
    gaps = []
    for xi in (fmpq(i, 37) for i in range(1, 37)):
        cell = sum(point <= xi for point in tube.profile.breaks) - 1
        value = fmpq_poly(list(tube.profile.polynomials[cell]))(xi)
        gaps.append(abs(real(value) - exact(real(xi), real(tube.time))))
    return max(gaps)


def two_modes(xi, t):
    """For f = 7u on (0, 2)."""
    modes = ((1, 3), (4, -1))
    return sum(
        a * mpmath.exp((7 - (n * mpmath.pi / 2) ** 2) * t) * mpmath.sinpi(n * xi) for n, a in modes
    )


def forced(xi, t):
    """For f = 1 and u = 0 at first, which do not fit at the corners."""
    terms = (
        4 / (n * mpmath.pi) ** 3 * mpmath.exp(-((n * mpmath.pi) ** 2) * t) * mpmath.sinpi(n * xi)
        for n in range(1, 24, 2)
    )
    return xi * (1 - xi) / 2 - sum(terms)


@pytest.mark.parametrize(
    ("parts", "exact", "bend"),
    [
        (("7*u", "3*sin(pi*x/2) - sin(2*pi*x)", "2"), two_modes, 0.0),
        (("7*u", "3*sin(pi*x/2) - sin(2*pi*x)", "2"), two_modes, 3.0),
        (("1", "0", "1"), forced, 2.0),
    ],
)
def test_the_tube_holds_an_exact_solution(parts, exact, bend):
    problem = HeatProblem(*parts)
    with numpy.errstate(all="ignore"), mpmath.workdps(40):
        marcher = Marcher(Equation(problem, None), Accuracy(1e-9, bend), lambda: None)
        tube = begin(problem, marcher.start)
        while tube.time < fmpq(1, 4):
            taken = marcher.advance()
            tube = tube.advance(Step(taken.length, ONE, taken.cells()))
            if tube.time > fmpq(1, 50):
                assert largest_gap(tube, exact) <= real(tube.error) < 1e-6
        assert (
            real(tube.values.lo) <= exact(mpmath.mpf(0.5), real(tube.time)) <= real(tube.values.hi)
        )


@pytest.mark.parametrize("bend", [fmpq(0), fmpq(2), fmpq(3)])
@pytest.mark.parametrize("rule", [{}, RULE])
@pytest.mark.parametrize(
    ("source", "initial", "exact"),
    [
        ("30*u", "sin(pi*x)", math.exp((30 - math.pi**2) / 2)),
        ("1", "0", float(forced(mpmath.mpf(0.5), 0.5))),
    ],
)
def test_the_error_bound_holds_around_a_useless_guess(source, initial, exact, rule, bend):
    """With U = 0 the whole solution is error: from the start, or else from the residual."""
    nothing = (Cell(ONE, ((fmpq(0),),), **rule),)
    tube = begin(HeatProblem(source, initial, "1"), Start(nothing, bend))
    tube = tube.advance(Step(HALF, fmpq(10**8), nothing))
    assert exact <= float(tube.error) < exact * (200 if bend < 3 else 40)


def parabola(left=(0, 0, 0), right=(0, 0, 0)):
    """x(1 − x) in two cells, with these changes to the coefficients."""
    halves = (HALF, (5, 4, -1), left), (ONE, (5, -4, -1), right)
    return tuple(
        Cell(end, tuple((fmpq(a, 32) + b,) for a, b in zip(c, change)), **RULE)
        for end, c, change in halves
    )


@pytest.fixture
def steady():
    """x(1 − x) is a steady state for f = 2."""
    return begin(HeatProblem("2", "x*(1 - x)", "1"), Start(parabola(), fmpq(0)))


TINY = fmpq(1, 10**60)


def test_an_exact_witness_is_accepted_with_a_tiny_margin(steady):
    tube = steady.advance(Step(ONE, fmpq(1, 10**25), parabola()))
    assert tube.time == 1 and tube.values.lo <= 0 and fmpq(1, 4) <= tube.values.hi < fmpq(26, 100)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (parabola((TINY, TINY, 0), (TINY, -TINY, 0)), "no kink"),
        (parabola((TINY, TINY, 0)), "continuous"),
        (parabola((TINY, 0, 0), (TINY, 0, 0)), "0 at both ends"),
        (parabola((TINY, TINY, 0), (3 * TINY, TINY, 0)), "0 at both ends"),
        (parabola()[:1], "tile"),
        (parabola()[::-1], "tile"),
        ((), "number of cells"),
        ((Cell(ONE, ()),), "degrees"),
        ((Cell(ONE, ((ONE,), (ONE, ONE))),), "one degree in time"),
        (tuple(replace(cell, rho=HALF) for cell in parabola()), "ellipse"),
        (tuple(replace(cell, points=0) for cell in parabola()), "points"),
    ],
)
def test_a_broken_step_is_rejected(steady, cells, message):
    with pytest.raises(Rejected, match=message):
        steady.advance(Step(ONE, ONE, cells))


def test_a_kink_that_opens_within_the_step_is_rejected(steady):
    # The tent times T_2(τ) − 1, which is 0 at both ends of the step.
    cells = tuple(
        replace(
            cell,
            coefficients=tuple((c - d, fmpq(0), d) for (c,), d in zip(cell.coefficients, tent)),
        )
        for cell, tent in zip(parabola(), ((TINY, TINY, fmpq(0)), (TINY, -TINY, fmpq(0))))
    )
    with pytest.raises(Rejected, match="no kink"):
        steady.advance(Step(ONE, ONE, cells))


def test_an_understated_residual_is_rejected():
    tube = begin(HeatProblem("2.001", "x*(1 - x)", "1"), Start(parabola(), fmpq(0)))
    assert fmpq(1, 1000) <= tube.advance(Step(ONE, fmpq(1, 999), parabola())).error
    with pytest.raises(Rejected, match="within the margin"):
        tube.advance(Step(ONE, fmpq(1, 1001), parabola()))


def test_a_jump_between_steps_counts(steady):
    nothing = (Cell(ONE, ((fmpq(0),),)),)
    assert fmpq(1, 4) <= steady.advance(Step(TINY, ONE, nothing)).error < fmpq(1, 3)


def test_errors_count_in_units_of_the_least_value_of_the_shape():
    tube = begin(HeatProblem("3", "x*(1 - x)", "1"), Start(parabola(), fmpq(3)))
    instant, least = fmpq(1, 10**9), math.cos(1.5)
    residual = tube.advance(Step(instant, ONE, parabola())).error / instant
    jump = tube.advance(Step(instant, fmpq(10), (Cell(ONE, ((fmpq(0),),)),))).error
    assert float(residual) == pytest.approx(1 / least)
    assert float(jump) == pytest.approx((5 + 4 + 1) / 32 / least)  # the sizes of the coefficients


def test_the_analytic_bound_is_refused_below_the_floor():
    tube = begin(HeatProblem("u^2", "x*(1 - x)", "1"), Start(parabola(), fmpq(0), fmpq(0)))
    dipping = Cell(ONE, ((-ONE,), (fmpq(0),), (ONE,)), **RULE)
    with pytest.raises(Rejected, match="above the floor"):
        tube.advance(Step(TINY, fmpq(10), (dipping,)))


@pytest.mark.parametrize("length", [fmpq(0), -ONE])
def test_time_goes_forward(steady, length):
    with pytest.raises(Rejected, match="positive"):
        steady.advance(Step(length, ONE, parabola()))


@pytest.mark.parametrize(
    ("parts", "start", "message"),
    [
        (("2", "x*(1 - x)"), {"bend": fmpq(22, 7)}, "shape"),
        (("2", "x*(1 - x)"), {"floor": HALF}, "floor"),
        (("u - 1", "x*(1 - x)"), {"floor": fmpq(0)}, r"f\(0\)"),
        (("u", "x*(x - 1)"), {"floor": fmpq(0)}, "nowhere negative"),
        (("u", "x*(1 - x)/(x - 1/3)"), {}, "divisor"),
    ],
)
def test_a_broken_start_is_rejected(parts, start, message):
    with pytest.raises(Rejected, match=message):
        begin(HeatProblem(*parts, "1"), Start(parabola(), **{"bend": fmpq(0), **start}))


def test_the_source_must_be_regular_on_the_whole_margin():
    tube = begin(HeatProblem("log(1 + u)", "x*(1 - x)", "1"), Start(parabola(), fmpq(0)))
    crude = tuple(replace(cell, rho=None) for cell in parabola())
    assert tube.advance(Step(TINY, HALF, crude)).error < HALF
    with pytest.raises(Rejected, match="logarithm"):
        tube.advance(Step(TINY, fmpq(2), crude))


def test_a_tube_is_not_made_or_changed_outside_the_core(steady):
    with pytest.raises((TypeError, ValueError)):
        replace(steady, error=fmpq(0))
    with pytest.raises(AttributeError):
        steady.error = fmpq(0)
    for duplicate in (copy.copy, pickle.dumps):
        with pytest.raises(TypeError):
            duplicate(steady)
    with pytest.raises(Rejected, match="exact"):
        Step(0.5, ONE, parabola())


def test_cells_do_not_run_backwards(steady):
    cells = tuple(Cell(end, ((fmpq(0),),)) for end in (fmpq(2), ONE))
    with pytest.raises(Rejected, match="tile"):
        steady.advance(Step(TINY, ONE, cells))


def test_the_start_is_constant_in_time():
    with pytest.raises(Rejected, match="depend on time"):
        begin(HeatProblem("u", "0", "1"), Start((Cell(ONE, ((ONE, ONE),)),), fmpq(0)))


def test_a_negative_bend_is_refused():
    """Below −π the shape changes sign."""
    with pytest.raises(Rejected, match="shape"):
        begin(HeatProblem("2", "x*(1 - x)", "1"), Start(parabola(), fmpq(-12)))
