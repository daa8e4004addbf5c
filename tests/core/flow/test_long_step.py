from dataclasses import replace
from itertools import product

import mpmath
import pytest
from flint import arb
from mpmath import cos, exp, mpf, sin

from rigorous_galerkin.core.flow.linearisation import interpolation_error
from rigorous_galerkin.core.flow.orbit import Step, check_load
from rigorous_galerkin.core.flow.path import Polynomials
from rigorous_galerkin.core.numerics.enclosure import Enclosure
from tests.core.flow.by_hand import assert_holds, collocate, q, qs, real, rejected, start
from tests.reference import exact

SPRING = "x' = y; y' = -x; x(0) = {}; y(0) = {}"


def long(orbit, length, kappa, cells, n=12, rho=6, **fields):
    return replace(collocate(orbit, length, kappa, n, rho), cells=cells, **fields)


def test_a_step_may_be_longer_than_any_tube():
    orbit = start(SPRING.format(1, 0))
    step = long(orbit, 2, [1, 1], 8)
    following = orbit.after(step)
    assert_holds(following.box()[0], cos(2), slack=1e-7)
    assert 0.25 <= following.tube.contraction < 0.26 and following.tube.self_mapping < 1
    for times, box in following.tube.cells:
        for t in (times.lo, times.hi):
            assert_holds(box[0], cos(real(t)), slack=2.01)
    with rejected("self-mapping|contraction"):
        orbit.after(replace(step, cells=0))


@pytest.mark.parametrize(
    ("text", "kappa", "fields", "reason"),
    [
        ("u' = u; u(0) = 0", 1, {"cells": 1}, "contraction"),
        ("u' = u; u(0) = 1", "1/2", {}, "self-mapping"),  # only in the last cell
        ("u' = u; u(0) = [-0.375, 0.375]", 1, {}, "self-mapping"),  # once the radii have grown
        ("u' = 0*log(0.9 - t); u(0) = 0", 1, {"modes": (qs(0, 0),)}, "logarithm"),
        ("u' = 1; u(0) = 0", 1, {"modes": (qs(0, 0),)}, "error stays"),
        ("u' = u; u(0) = 0", 1, {"cells": -1}, "cells"),
        ("u' = u; u(0) = 0", 1, {"cells": 4097}, "cells"),
        ("u' = u; u(0) = 0", 1, {"rho": None}, "ellipse"),
        ("u' = u; u(0) = 0", 1, {"order": -1}, "order"),
        ("u' = u; u(0) = 0", 1, {"order": 17}, "order"),
        ("u' = u; u(0) = 0", 1, {"order": 1, "memory": -1}, "memory"),
        ("u' = u; u(0) = 0", 1, {"order": 1, "memory": 1025}, "memory"),
    ],
)
def test_a_broken_hypothesis_is_rejected(text, kappa, fields, reason):
    orbit = start(text)
    good = Step(q(1), 64, qs(kappa), (), q(6)) if "modes" in fields else long(orbit, 1, [kappa], 4)
    with rejected(reason):
        orbit.after(replace(good, **{"cells": 4, **fields}))


def test_cells_count_towards_the_load():
    with rejected("fit in memory"):
        check_load([[Step(q(1), 1 << 17, qs(1), cells=4096)] * 5])


@pytest.mark.parametrize("noise", ["1e-5", "-1e-6"])
def test_the_error_of_a_poor_polynomial_grows_with_the_flow(noise):
    orbit = start("u' = u; u(0) = 1")
    step = long(orbit, 2, [8], 8)
    ((first, *others),) = step.modes
    following = orbit.after(replace(step, modes=((first + q(noise), *others),)))
    assert_holds(following.box()[0], exp(2), slack=200 * abs(float(noise)))


@pytest.mark.parametrize("memory", [0, 3])
def test_a_frame_turns_a_box_without_wrapping_it(memory):
    orbit = start(SPRING.format("[0.9, 1.1]", "[-0.1, 0.1]"))
    for _ in range(8):
        orbit = orbit.after(long(orbit, 1, [1, 1], 4, n=8, order=1, memory=memory))
    corners = product((mpf(9) / 10, mpf(11) / 10), (mpf(-1) / 10, mpf(1) / 10))
    assert_holds(orbit.box()[0], *(x * cos(8) + y * sin(8) for x, y in corners), slack=1e-4)


@pytest.mark.parametrize("order", [1, 2, 6])
@pytest.mark.parametrize("memory", [0, 2])
@pytest.mark.parametrize(
    ("formula", "flow"),
    [
        ("-u^2", lambda u, t: u / (1 + u * t)),
        ("u^2/4", lambda u, t: u / (1 - u * t / 4)),
        ("t^2*u", lambda u, t: u * exp(t**3 / 3)),  # all the error is that of the interpolant
    ],
)
def test_a_frame_alone_holds_the_ends_of_a_range(formula, flow, order, memory):
    orbit = start(f"u' = {formula}; u(0) = [0.9, 1.1]")
    for _ in range(2):
        orbit = orbit.after(long(orbit, "1/2", [0.5], 4, n=10, rho=4, order=order, memory=memory))
    (radius,) = orbit.spread.frame.radius()
    ends = (flow(mpf(u) / 10, mpf(1)) for u in (9, 11))
    assert_holds(orbit.centre[0] + arb(0, radius), *ends, slack=0.03 if order == 6 else 1)


def test_a_set_that_meets_a_kink_goes_on_as_a_box():
    orbit = start("u' = abs(u); u(0) = [-0.125, 1.125]")
    following = orbit.after(long(orbit, "1/16", [1], 2, n=6, rho=4, order=2))
    assert following.spread.frame is None
    assert_holds(following.box()[0], -exp(mpf(-1) / 16) / 8, 9 * exp(mpf(1) / 16) / 8, slack=0.02)


def test_the_interpolation_error_covers_a_pole_at_the_vertex():
    # Cauchy's estimate is nearly sharp for a pole at the vertex of E_4.
    cells, order, gap = 8, 3, mpf(9) / 16
    nodes = [1 - (1 - cos(mpmath.pi * (2 * i + 1) / 6)) / (2 * cells) for i in range(order)]
    error = mpmath.fprod((1 - x) / (1 + gap - x) for x in nodes)  # relative, at σ = 1
    assert error <= float(interpolation_error(arb(4), cells, order)) <= 1.5 * error


def test_the_terms_that_a_path_drops_are_in_its_radius():
    series = [arb(1), *[arb(0)] * 10, *[arb(2.0**-46)] * 8]
    ((end,),) = Polynomials([series], [arb(1)]).at([arb(1)])
    assert exact(1 + mpf(2) ** -43) in Enclosure.of(end) and end.rad() < 1e-12
