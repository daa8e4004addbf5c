"""Thin steps: the image holds the solutions, and each term of its bound is needed."""

import random
from dataclasses import replace
from itertools import product

import pytest
from flint import arb
from mpmath import cos, exp, factorial, hypot, log, mpf, pi, sin

from rigorous_galerkin.core.flow.defect import Ellipse, measure_defect
from rigorous_galerkin.core.flow.frame import Frame, Scaling
from rigorous_galerkin.core.flow.linearisation import Linearisation
from rigorous_galerkin.core.flow.orbit import Step
from rigorous_galerkin.core.flow.path import Path
from rigorous_galerkin.core.flow.propagator import linear_image
from rigorous_galerkin.core.flow.spread import Spread
from rigorous_galerkin.core.numerics.interval import Interval
from tests.core.flow.by_hand import (
    assert_holds,
    assert_just_above,
    collocate,
    q,
    qs,
    real,
    rejected,
    start,
)

ONE, ZERO = arb(1), arb(0)


def _fed(t, x, y):
    return x * exp(-t), y + x * x * (1 - exp(-2 * t)) / 2


def _turning(t, x, y):
    """A stretch whose axes turn, so that the Jacobians at two times do not commute."""
    x, y = x * exp(t / 2), y * exp(-t / 2)
    return x * cos(t) - y * sin(t), x * sin(t) + y * cos(t)


TURNING = "x' = (x*cos(2*t) + y*sin(2*t))/2 - y; y' = (x*sin(2*t) - y*cos(2*t))/2 + x"
# The equations, what is given near 1/2, and the state at t as a function of that.
FLOWS = [
    ("u' = u^2/2", ["u(0)"], lambda t, u: [u / (1 - u * t / 2)]),
    ("u' = t^2*u", ["u(0)"], lambda t, u: [u * exp(t**3 / 3)]),
    ("u' = exp(-u)/4", ["u(0)"], lambda t, u: [log(exp(u) + t / 4)]),
    ("u' = -abs(u - 2)/4", ["u(0)"], lambda t, u: [2 + (u - 2) * exp(t / 4)]),  # a kink in the tube
    ("u' = a*u", ["u(0)", "a"], lambda t, u, a: [u * exp(a * t), a]),
    ("x' = -x; y' = x^2", ["x(0)", "y(0)"], _fed),
    (TURNING, ["x(0)", "y(0)"], _turning),
]


def still(*kappa, n=32, rho=4, cells=1, order=16, parts=1, **fields):
    """A thin step of length 1 on which U is constant."""
    modes = (qs(*[0] * n),) * len(kappa)
    step = Step(q(1), 64, qs(*kappa), modes, q(rho), cells=cells, order=order, parts=parts)
    return replace(step, **fields)


def _path(formula, rho, cells):
    window = start(f"u' = {formula}; u(0) = 0").window(q(1), [ONE])
    return Path(window, Interval(1), measure_defect(window, [qs(0, 0)], q(rho)), cells)


@pytest.fixture
def maps(monkeypatch):
    """The matrices that frames are mapped by."""
    matrices, mapped = [], Frame.mapped

    def recorded(frame, matrix, *others):
        matrices.append(matrix)
        return mapped(frame, matrix, *others)

    monkeypatch.setattr(Frame, "mapped", recorded)
    return matrices


@pytest.mark.parametrize("is_poor", [False, True])
@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize(("equations", "given", "flow"), FLOWS)
def test_the_image_holds_the_solutions_and_is_narrow(equations, given, flow, backward, is_poor):
    rng = random.Random(f"{equations} {backward} {is_poor}")
    for _ in range(3):
        radius = q(2) ** -rng.randint(*((12, 16) if is_poor else (24, 32)))
        ranges = [(q("1/2") - radius * w, q("1/2") + radius * w) for w in (1, 2)[: len(given)]]
        data = [f"{name} = [{lo}, {hi}]" for name, (lo, hi) in zip(given, ranges)]
        orbit = start("; ".join([equations, *data]), backward=backward)
        members = list(product(*((real(lo), real(hi), real(lo + radius)) for lo, hi in ranges)))
        for _ in range(2):
            cells, kappa = rng.randint(5, 11), [rng.choice([1, 1.5, 2]) for _ in given]
            step = collocate(orbit, "1/4", kappa, n=10, rho=8)
            if is_poor:
                modes = ((g + q(rng.randint(-8, 8)) / 2**18, *rest) for g, *rest in step.modes)
                step = replace(step, modes=tuple(modes))
            order = rng.randint(1, 3) if is_poor else rng.randint(8, 16)
            orbit = orbit.after(
                replace(step, cells=cells, order=order, parts=rng.randint(1, cells))
            )
            t = real(-orbit.x if backward else orbit.x)
            for box, values in zip(orbit.box(), zip(*(flow(t, *u) for u in members)), strict=True):
                assert_holds(box, *values, slack=0.01 if is_poor else float(radius) / 64)


@pytest.mark.parametrize(("cells", "parts"), [(4, 1), (5, 2), (7, 3), (7, 7)])
@pytest.mark.parametrize(("order", "slack"), [(1, 100), (3, 1), (12, 1e-5)])
def test_the_map_holds_the_propagator(cells, parts, order, slack, maps):
    orbit = start(f"{TURNING}; x(0) = 0; y(0) = 0")
    orbit.after(still(1, 2, rho=8, cells=cells, order=order, parts=parts, length=q("1/2")))
    for j, unit in enumerate([(1, 0), (0, 1)]):
        for i, entry in enumerate(_turning(mpf(1) / 2, *unit)):
            assert_holds(maps[0][i, j], entry, slack=slack)


def test_many_cells_in_a_part_do_not_raise_its_degree_without_end():
    linearisation = Linearisation(_path("u", 4, 4096), 1, 16, Scaling([ONE]))
    matrix, (forcing,) = linearisation.across(0, [ONE])
    assert linearisation._terms == 64
    assert_holds(matrix[0, 0], exp(1), slack=1e-12)  # rounding in a fit at 16 points
    assert forcing < 1e-9


def test_a_last_step_ends_at_an_inexact_time():
    orbit = start("u' = u/4; u(0) = [-2^-30, 2^-30]", until="pi")
    orbit, end = orbit.after(still(1, cells=3, parts=2, length=None)), exp(pi / 4) / 2**30
    assert_holds(orbit.box()[0], -end, end, slack=1e-15)


@pytest.mark.parametrize(
    "fields", [{}, {"parts": 0, "memory": 3}, {"parts": 0, "order": 0}, {"metric": qs(1, 1)}]
)
def test_a_frame_passes_between_kinds_of_step_without_wrapping(fields):
    orbit = start("x' = y; y' = -x; x(0) = [-2^-30, 2^-30]; y(0) = 0")
    thin = still(1, 1, cells=8, parts=2)
    orbit = orbit.follow([thin, replace(thin, **fields), thin, thin])
    slack = 1e-8 if fields.get("order") == 0 else 1e-14  # a step with no order keeps only a box
    for box, end in zip(orbit.box(), (cos(4), sin(4))):
        assert_holds(box, end / 2**30, -end / 2**30, slack=slack)


def test_a_size_in_a_metric_does_not_outlive_the_step():
    orbit = start("u' = u/2; u(0) = [-2^-30, 2^-30]").after(still(1, metric=qs(1)))
    orbit, end = orbit.after(still(1, order=0, parts=0)), exp(1) / 2**30
    assert_holds(orbit.box()[0], -end, end, slack=1e-11)


def test_the_square_of_the_spread_counts():
    orbit = start("x' = 0; z' = x^2; x(0) = [-1/64, 1/64]; z(0) = 0").after(still(1, 4))
    assert_holds(orbit.box()[1], 0, "1/4096", slack=0.004)


def test_the_square_of_the_spread_grows_twice_as_fast():
    orbit = start("x' = 6*x; z' = 3*x^2; x(0) = [-2^-20, 2^-20]; z(0) = 0")
    orbit = orbit.after(still(1, 1, cells=16, parts=16))
    assert_holds(orbit.box()[1], 0, (exp(12) - 1) / 2**42, slack=2e-5)


def test_the_defect_at_the_nodes_grows_with_the_flow():
    orbit = start("u' = 3*u + 10^-9; u(0) = 0").after(still(1, cells=4))
    assert_holds(orbit.box()[0], (exp(3) - 1) / 3e9, slack=5e-8)


def test_the_defect_between_the_nodes_counts():
    orbit = start("u' = (6*t^2 - 6*t + 1)^2/10^6; u(0) = 0")  # 0 at both nodes
    assert_holds(orbit.after(still(1, n=2)).box()[0], "2e-7", slack=1e-4)


def test_early_decay_does_not_offset_later_growth():
    orbit = start("u' = 8*(2*t - 1)*u + 10^-9; u(0) = 0").after(still(1, rho=3, cells=32, parts=8))
    assert orbit.tube.error > exp(2) / 10**9


@pytest.mark.parametrize(
    ("growth", "propagator"),
    [(1, 1 + 2 * (4 - 1 / 4) / 4), (2, 2 * (4 + 1 / 4 + 2) / 4)],  # by the top; by the left vertex
)
def test_the_bounds_of_a_step_with_cells(growth, propagator):
    ellipse = Ellipse(arb(4), arb(2), arb(0))
    uniform, final = ellipse.errors(2, ZERO, arb(growth), ONE)
    assert_just_above(uniform, exp(growth))
    assert_just_above(final, 16 * exp(2 * growth))
    tiny = 2.0**-60  # so that its square is negligible
    _, final = replace(ellipse, defect=arb(tiny)).errors(2, ZERO, arb(growth), ZERO)
    assert_just_above(final, 32 * exp(propagator) * tiny / (15 * 16 * 15))


def test_the_interpolant_errs_by_the_length_of_a_part():
    # The one sample of the slope is 0, and there are many more cells than parts.
    orbit = start("u' = (2*t - 1)^2*u/8; u(0) = [-2^-30, 2^-30]")
    orbit, end = orbit.after(still(1, cells=64, order=1)), exp(mpf(1) / 24) / 2**30
    assert_holds(orbit.box()[0], -end, end, slack=4e-9)


def test_the_error_of_the_map_is_scaled_by_the_radii():
    orbit = start("x' = 0; z' = 128*(2*t - 1)^2*x; x(0) = [-2^-30, 2^-30]; z(0) = 0")
    orbit, end = orbit.after(still(1, 1024, order=1)), mpf(128) / 3 / 2**30
    assert_holds(orbit.box()[1], -end, end, slack=4e-6)


def test_the_remainder_of_the_series_grows_with_the_flow(maps):
    start("u' = 6*u; u(0) = 0").after(still(1, cells=7, order=1))
    assert_holds(maps[0][0, 0], exp(6), slack=1e-3)


@pytest.mark.parametrize(
    ("formula", "order", "rho", "error"),
    [
        ("u", 1, 2**40, lambda: mpf(2) ** -7 / factorial(7) * exp(0.5)),  # Y_7 = 2^-7/7!
        ("(2*t - 1)*u", 2, 2**40, lambda: mpf(4) ** -3 / 6 * exp(-0.25)),  # A = s/2, Y_6 = 4^-3/3!
        # The swing is that of a complex box, Δ = 9/8, and |Y|·|Y(−1)⁻¹| ≤ e.
        ("(t + 1/2)*u", 1, 4, lambda: hypot(17, 15) / 16 * 8 / 9 * exp(1)),
    ],
)
def test_the_error_of_a_part_is_what_the_proof_gives(formula, order, rho, error, maps):
    linear_image(_path(formula, rho, 1), [ZERO], 1, order, Spread((ONE,)))
    assert_just_above(maps[0][0, 0].rad(), error(), factor=1.01)


@pytest.mark.parametrize(("cell", "parts_over_it"), list(enumerate([1, 2, 1, 2, 1])))
def test_a_part_counts_the_growth_of_each_cell_that_it_overlaps(cell, parts_over_it, maps):
    path = _path("2*u", 4, 5)
    for growth in (ZERO, arb(4).log()):
        linear_image(path, [growth * (j == cell) for j in range(5)], 3, 1, Spread((ONE,)))
    before, after = (float(matrix[0, 0].rad()) for matrix in maps)
    assert after / before == pytest.approx(1 + parts_over_it, rel=0.01)


@pytest.mark.parametrize(
    ("text", "fields", "reason"),
    [
        ("u' = 0; u(0) = 0", {"parts": -1}, "at least one part"),
        ("u' = 0; u(0) = 0", {"parts": 3, "cells": 2}, "no more than cells"),
        ("u' = 0; u(0) = 0", {"order": 0}, "order"),
        ("u' = 0; u(0) = 0", {"order": 17}, "order"),
        ("u' = 0; u(0) = 0", {"rho": None}, "ellipse"),
        ("u' = u; u(0) = 0", {}, "contraction"),
        ("u' = 0; u(0) = [-0.126, 0.126]", {}, "error stays"),
        ("u' = u; u(0) = [-1/16, 1/16]", {"cells": 4}, "error stays"),  # once it has grown
        ("u' = abs(u); u(0) = 1/16", {"cells": 4}, "abs"),
        ("u' = exp(exp(exp(u))); u(0) = 100", {}, "finite"),
        ("u' = 1/4; u(0) = 0", {}, "error stays"),  # by the defect alone
        # Rounding loses U, so the centre of a tube is far from it.
        ("u' = 2; u(0) = 2^70", {"cells": 4, "modes": (qs(1, *[0] * 31),)}, "self-mapping"),
        # U stays in its tube, but the highest solution does not.
        ("u' = 15/16; u(0) = [-0.1, 0.1]", {"modes": (qs("15/32", *[0] * 31),)}, "self-mapping"),
        # The same, in the last cell only.
        (
            "u' = 15*t/8; u(0) = [-0.1, 0.1]",
            {"cells": 2, "modes": (qs("15/32", "5/32", *[0] * 30),)},
            "self-mapping",
        ),
    ],
)
def test_a_broken_hypothesis_is_rejected(text, fields, reason):
    with rejected(reason):
        start(text).after(replace(still(1), **fields))


@pytest.mark.parametrize(("size", "parts", "reason"), [(65, 1, "64 unknowns"), (64, 129, "memory")])
def test_a_map_that_is_too_large_is_rejected(size, parts, reason):
    orbit = start("; ".join(f"u{i}' = 0; u{i}(0) = 0" for i in range(size)))
    with rejected(reason):
        orbit.after(still(*[1] * size, n=2, cells=parts, parts=parts))
