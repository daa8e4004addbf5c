"""Each error term of long and stiff steps, on a problem where no other term covers for it."""

from dataclasses import replace

import pytest
from flint import arb, arb_mat, fmpq
from mpmath import exp, factorial, legendre, mpf, pi, quad

from rigorous_galerkin.core.errors import DomainError
from rigorous_galerkin.core.expressions.ball_arithmetic import ANALYTIC, BALLS
from rigorous_galerkin.core.flow import defect, propagator
from rigorous_galerkin.core.flow.frame import Frame, Scaling
from rigorous_galerkin.core.flow.linearisation import Linearisation
from rigorous_galerkin.core.flow.orbit import Step
from rigorous_galerkin.core.flow.path import Path
from rigorous_galerkin.core.flow.spread import Spread, comparison_bound
from rigorous_galerkin.core.flow.stiff_step import _compare
from rigorous_galerkin.core.numerics.interval import Interval
from tests.core.flow.by_hand import (
    assert_holds,
    assert_just_above,
    first_order,
    q,
    qs,
    real,
    rejected,
    start,
)

ONE, ZERO = arb(1), arb(0)
KINDS = [{}, {"order": 2}, {"stiff": True}]


def still(*kappa, n=32, rho=4, cells=1, **fields):
    """A step of length 1 on which U is constant."""
    modes = (qs(*[0] * n),) * len(kappa)
    return replace(Step(q(1), 64, qs(*kappa), modes, q(rho), cells=cells), **fields)


def carried(orbit):
    """The radii of the frame alone, without the error of the centre."""
    frame = orbit.spread.frame
    return replace(frame, loose=(ZERO,) * len(frame.loose)).radius()


@pytest.mark.parametrize("kind", KINDS)
def test_an_overflow_is_rejected(kind):
    with rejected("finite"):
        start("u' = exp(exp(exp(u))); u(0) = 100").after(still(1, n=2, **kind))


@pytest.mark.parametrize("kind", KINDS)
def test_a_last_step_that_rounding_cannot_tell_from_0_is_rejected(kind):
    orbit = start("u' = 0; u(0) = 0", until="pi")
    orbit = orbit.after(first_order(orbit.span(None)[0].lo - fmpq(1, 2**200), 1))
    with rejected("positive length"):
        orbit.after(still(1, n=2, length=None, **kind))


def test_the_cells_of_a_last_step_cover_its_true_times():
    orbit = start("u' = 0; u(0) = 0", until="pi").after(still(1, n=2, cells=2, length=None))
    first, second = (cell.times for cell in orbit.tube.cells)
    assert real(second.lo) <= pi / 2 <= real(first.hi) and pi <= real(second.hi)


def test_the_defect_counts_against_the_tubes():
    # The highest solution ends above the last tube, which is centred at 0.
    with rejected("self-mapping"):
        start("u' = 1/2048; u(0) = [-4095/4096, 4095/4096]").after(still(1, cells=4))


def test_early_decay_does_not_offset_later_growth():
    orbit = start("u' = 8*(2*t - 1)*u + 10^-9; u(0) = 0").after(still(1, rho=3, cells=32))
    assert_holds(orbit.box()[0], quad(lambda s: exp(8 * (s - s * s)), [0, 1]) / 10**9, slack=1e-7)


def test_each_cell_grows_the_box_by_its_own_slopes():
    orbit = start("u' = 2*t*u; u(0) = [-0.01, 0.01]").after(still(1, cells=8))
    assert_holds(orbit.box()[0], exp(1) / 100, -exp(1) / 100, slack=0.01)


def test_the_second_order_term_is_sharp_and_grows_over_the_cell():
    text = "x' = 0; y' = 0; z' = x*y + z/2; x(0) = [-1/2, 1/2]; y(0) = [-1/64, 1/64]; z(0) = 0"
    orbit = start(text).after(still(1, 1, 16, order=8))
    assert_just_above(carried(orbit)[2], 2 * (exp(0.5) - 1) / 128, factor=1.05)


def test_the_curvature_is_enclosed_wherever_the_centre_goes():
    orbit = start("x' = 1; y' = 0; z' = x*y^2; x(0) = 0; y(0) = [-1/2, 1/2]; z(0) = 0")
    step = still(2, 1, 16, order=16)
    step = replace(step, modes=(qs("1/2", *[0] * 31), *step.modes[1:]))
    assert carried(orbit.after(step))[2] >= fmpq(1, 8)


def test_the_frame_allows_for_a_centre_that_leaves_the_polynomial():
    orbit = start("x' = 1/4096; y' = 0; z' = x*y; x(0) = 0; y(0) = [-1/2, 1/2]; z(0) = 0")
    assert carried(orbit.after(still(1, 1, 16, order=16)))[2] >= fmpq(1, 4 * 4096)


def test_a_decaying_set_counts_at_its_widest(monkeypatch):
    bounds = []

    def recorded(*arguments, **options):
        bounds.append(comparison_bound(*arguments, **options))
        return bounds[-1]

    monkeypatch.setattr(propagator, "comparison_bound", recorded)
    start("u' = -u/2; u(0) = [-1, 1]").after(still(4, order=1))
    assert bounds[0][0] >= 1


@pytest.mark.parametrize(
    ("formula", "order", "residual"),
    [
        ("u", 1, lambda: mpf(2) ** -8 / factorial(7) * exp(0.5)),  # Y_7 = 2^-7/7!
        ("(2*t - 1)*u", 2, lambda: mpf(4) ** -3 / 12 * exp(-0.25)),  # A = s/2, and Y_6 = 4^-3/3!
    ],
)
def test_the_defect_of_the_propagator_is_sharp(formula, order, residual):
    window = start(f"u' = {formula}; u(0) = 0").window(q(1), [ONE])
    path = Path(window, Interval(1), defect.measure_defect(window, [qs(0, 0)], q(2**40)), 1)
    _, (forcing,) = Linearisation(path, 1, order, Scaling([ONE])).across(0, [ONE])
    assert_just_above(forcing, 2 * residual(), factor=1.01)


def test_a_constant_force_is_summed_with_its_growth():
    tube = start("u' = u; u(0) = 0").measure(q(1), [ONE])
    (bound,) = comparison_bound(tube, [ONE], [ONE], ZERO, is_forcing=True)
    assert_just_above(bound, exp(1) - 1)


def test_a_frame_keeps_every_error_that_is_added():
    frame = Spread((ONE,), frame=Frame.of_box([ONE])).widened([ONE]).widened([arb(2)]).frame
    assert_just_above(frame.radius()[0], 4)
    assert_just_above(frame.radius(arb_mat([[3]]))[0], 12)
    image = frame.mapped(arb_mat([[arb(3, 1)]]), [ZERO], Scaling([ONE]), 0)
    assert_just_above(image.radius()[0], 16)


def test_the_curvature_of_a_norm():
    field = start("x' = norm(x, y); y' = 0; x(0) = 3; y(0) = 4").field
    pattern, program = field.curvature
    seconds = dict(zip(pattern, program.run(BALLS, [ZERO, arb(3), arb(4)])[4:], strict=True))
    assert_holds(seconds[0, 0, 0], "16/125", slack=1e-15)
    assert_holds(seconds[0, 0, 1], "-12/125", slack=1e-15)


def test_discs_reach_the_vertex_of_the_ellipse_and_the_clearance(monkeypatch):
    def refuse(value):
        raise DomainError("no complex box")

    monkeypatch.setattr(defect, "ANALYTIC", replace(ANALYTIC, number=refuse))
    window = start("u' = u*u/2 + t*u; u(0) = 1").window(q(1), [ONE])
    ellipse = defect.measure_defect(window, [qs(1, "1/2")], q(2)).ellipse
    vertex = mpf(5) / 4  # as 2σ − 1; the slope is u + t
    swing = vertex + legendre(2, vertex) / 2 + mpf(1) / 8 + vertex / 2
    assert_just_above(ellipse.swings[0], swing)
    assert_just_above(ellipse.slope, 2 + swing)


def test_the_logarithmic_norm_weighs_the_moduli_off_the_diagonal():
    window = start("x' = -x - y; y' = 0; x(0) = 0; y(0) = 0").window(q(1), [ONE, arb(4)])
    assert_just_above(window.logarithmic_norm([-ONE, -ONE]), 3)


def test_a_basis_counts_the_moduli_off_the_diagonal():
    orbit = start("x' = -y; y' = 0; x(0) = [-1/4, 1/4]; y(0) = [-1/4, 1/4]")
    orbit = orbit.after(still(1, 1, stiff=True, basis=(qs(1, 0), qs(0, 1))))
    assert_holds(orbit.box()[0], "-1/2", "1/2", slack=1e-6)


def test_a_frame_enters_a_stiff_step_in_its_basis():
    step = still(1, stiff=True, basis=(qs("1/4"),))
    orbit = start("u' = 0; u(0) = [-1/2, 1/2]").follow([step, step])
    assert_holds(orbit.box()[0], "-1/2", "1/2", slack=1e-6)


def test_the_box_of_a_stiff_cell_holds_a_polynomial_that_turns_in_it():
    step = still("1/16", stiff=True, modes=(qs(0, "4/3", *[0] * 30),))
    ((_, (box,)),) = start("u' = 8*(2*t - 1); u(0) = 0").after(step).tube.cells
    assert_holds(box, 0, -2, slack=7)


@pytest.mark.parametrize("kappa", [1, 2**20])
def test_a_stiff_step_counts_the_defect_between_the_nodes(kappa):
    orbit = start("u' = (6*t^2 - 6*t + 1)^2/10^6; u(0) = 0")  # 0 at both nodes
    assert_holds(orbit.after(still(kappa, n=2, stiff=True)).box()[0], "2e-7", slack=0.01)


def test_the_bound_over_a_stiff_cell_counts_the_force():
    _, (peak,) = _compare([[ZERO]], [ZERO], [ONE])
    assert_just_above(peak, 1)
