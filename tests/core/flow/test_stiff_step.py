from dataclasses import replace

import pytest
from flint import arb
from mpmath import exp, mpf

from rigorous_galerkin.core.flow.orbit import Step, count_stiff
from rigorous_galerkin.core.flow.stiff_step import _compare
from tests.core.flow.by_hand import assert_holds, assert_just_above, q, qs, rejected, start

AXIS = (qs(1),)
MIXED = "x' = -1000*x + 999*y; y' = 999*x - 1000*y; x(0) = [-0.01, 0.01]; y(0) = [-0.01, 0.01]"


def stiff(*kappa, slope=0, cells=2, basis=()):
    """A step of length 1 along a straight line."""
    modes = (qs(q(slope) / 2, *[0] * 15),) * len(kappa)
    return Step(q(1), 128, qs(*kappa), modes, q(64), cells=cells, stiff=True, basis=basis)


@pytest.mark.parametrize("basis", [(), AXIS])
def test_decay_of_any_speed_shrinks_the_error(basis):
    orbit = start("u' = 10^9*(t - u) + 1; u(0) = [-0.25, 0.25]").after(
        stiff(1, slope=1, basis=basis)
    )
    assert_holds(orbit.box()[0], 1, slack=1e-20)
    assert orbit.tube.contraction is None and count_stiff(orbit.steps()) == 1
    assert_holds(orbit.tube.cells[1].box[0], "1/2", 1, slack=2.001)


@pytest.mark.parametrize("basis", [(), AXIS])
def test_the_defect_forces_the_error(basis):
    orbit = start("u' = 1/1000 - u; u(0) = 0").after(stiff(1, basis=basis))
    assert_holds(orbit.box()[0], (1 - exp(-1)) / 1000, slack=0.021)


@pytest.mark.parametrize("basis", [(), (qs(1, 1), qs(1, -1))])
def test_a_slow_mode_is_not_lost_among_fast_ones(basis):
    orbit = start(MIXED).after(stiff(1, 1, basis=basis))
    assert_holds(orbit.box()[0], exp(-1) / 100, -exp(-1) / 100, slack=1e-8)


def test_a_basis_counts_in_the_units_of_kappa():
    orbit = start(MIXED).after(stiff(1, 4, basis=(qs(4, 4), qs(1, -1))))
    assert_holds(orbit.box()[1], exp(-1) / 100, -exp(-1) / 100, slack=1e-8)


def test_the_bound_over_a_cell_covers_a_hump():
    # w = (10σ·e^(−5σ), e^(−5σ)) peaks at σ = 1/5, far above both of its ends.
    matrix = [[arb(-5), arb(10)], [arb(0), arb(-5)]]
    end, peak = _compare(matrix, [arb(0), arb(1)], [arb(0), arb(0)])
    assert_just_above(end[0], 10 * exp(-5))
    assert_just_above(peak[0], 2 * exp(mpf(-1)), factor=3)


@pytest.mark.parametrize(
    ("text", "step", "reason"),
    [
        ("u' = u; u(0) = [-0.5, 0.5]", stiff(1), "within κ"),
        ("u' = -1000*u; u(0) = [-1, 1]", stiff(1, basis=AXIS), "within κ"),
        ("u' = u^2; u(0) = [-2, 2]", stiff(1024), "within κ"),  # some blow up
        ("u' = 2; u(0) = 0", stiff(1), "within κ"),
        ("u' = -u + 0*log(u + 0.5); u(0) = 0", stiff(1), "logarithm"),
        ("u' = -u; u(0) = 0", stiff(1, basis=(qs(0),)), "invertible"),
        ("u' = -u; u(0) = 0", stiff(1, basis=(qs(1, 0),)), "square"),
        ("u' = -u; u(0) = 0", stiff(1, cells=0), "cells"),
        ("u' = -u; u(0) = 0", replace(stiff(1), modes=()), "modes"),
        (MIXED, stiff(1, 4), "within κ"),  # in this norm the errors grow
    ],
)
def test_a_broken_hypothesis_is_rejected(text, step, reason):
    with rejected(reason):
        start(text).after(step)
