"""The trap, entered so early that its enclosure is wide, and with each hypothesis broken."""

import random
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest
from flint import arb, fmpq

import rigorous_galerkin as rg
from rigorous_galerkin.core.discrete import blowup
from rigorous_galerkin.core.discrete.frame import Scaling, scaled
from rigorous_galerkin.core.discrete.nodes import bound_ball, take_step
from rigorous_galerkin.core.discrete.rules import TypedRule
from rigorous_galerkin.core.discrete.trap import _SetStep
from rigorous_galerkin.core.expressions.ball_arithmetic import BALLS
from rigorous_galerkin.core.expressions.expression import TIME, unknowns
from rigorous_galerkin.core.expressions.program import Program
from rigorous_galerkin.core.expressions.scaling import INVERSE_S, S
from rigorous_galerkin.core.language.ivp import parse_rule
from rigorous_galerkin.core.numerics.balls import precision, to_fraction
from rigorous_galerkin.core.numerics.interval import Interval
from tests.api.test_discrete_wide import backward_euler

PROBLEM = rg.Problem.parse("y'' = 2*y^3 - z; z' = 1 - z; y(0) = 1; y'(0) = 2; z(0) = 0")
RULE = "1/(12*y)"
TIME_OF_RULE = backward_euler(
    lambda y, v, z: [v, 2 * y**3 - z, 1 - z], [1.0, 2.0, 0.0], lambda u: 1 / (12 * u[0])
)


@cache
def proof():
    """Every node of a run, and its trap."""
    witness = rg.discrete_blowup_time(PROBLEM, degree=0, rule=RULE, digits=3)._witness
    units = {x.step: x.units for x in witness.rescalings}
    with precision(witness.bits):
        nodes = [blowup.begin(PROBLEM, "dG", 0, TypedRule(RULE))]
        for m, step in enumerate(witness.steps, 1):
            node = blowup.rescale(nodes[-1], units[m]) if m in units else nodes[-1]
            nodes.append(blowup.advance(take_step(bound_ball(node, step.kappa, step.effort), step)))
    return nodes, witness.trap


def times(values, factor):
    return tuple(times(x, factor) if isinstance(x, tuple) else x * factor for x in values)


def test_the_trap_encloses_the_time():
    nodes, trap = proof()
    time = blowup.conclude(nodes[-1], trap).claim.time
    assert TIME_OF_RULE in time and time.width < Fraction(1, 10**3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: {"kappa": x.kappa / 2}, "self-mapping"),
        (lambda x: {"kappa": x.kappa * 40}, "self-mapping|contraction"),
        (lambda x: {"axes": times(x.axes, fmpq(1, 10**9))}, "is in the trap"),
        (lambda x: {"sigma": x.sigma * fmpq(3, 2)}, "into itself"),
        (lambda x: {"slopes": times(x.slopes, fmpq(9, 10))}, "into itself"),
        (lambda x: {"margin": fmpq(0)}, "margin"),
        (lambda x: {"until": x.until - 1}, "window"),
        (lambda x: {"until": fmpq(*TIME_OF_RULE.as_integer_ratio())}, "window"),
        (lambda x: {"centre": times(x.centre, -1)}, "logarithm"),
        (lambda x: {"axes": ()}, "dimensions"),
        (lambda x: {"axes": times(x.axes, 0)}, "is in the trap"),
        (lambda x: {"pieces": 0}, "limits"),
        (lambda x: {"scaling": replace(x.scaling, pivot=2)}, "pivot"),
        (lambda x: {"scaling": replace(x.scaling, pivot=-1)}, "pivot"),
        (lambda x: {"scaling": replace(x.scaling, units=times(x.scaling.units, -1))}, "positive"),
        (lambda x: {"scaling": replace(x.scaling, shifts=x.scaling.weights)}, "and a shift"),
        (lambda x: {"scaling": replace(x.scaling, weights=times(x.scaling.weights, 2))}, "faster"),
    ],
)
def test_each_hypothesis_is_needed(change, message):
    nodes, trap = proof()
    with pytest.raises(rg.Rejected, match=message):
        blowup.conclude(nodes[-1], replace(trap, **change(trap)))


def test_any_trap_that_passes_is_right():
    (nodes, trap), draw, passed = proof(), random.Random(0), 0

    def shaken(values, size):
        if isinstance(values, tuple):
            return tuple(shaken(x, size) for x in values)
        return values * (1 + size * fmpq(draw.randint(-99, 99), 99))

    for _ in range(40):
        size = fmpq(1, 10 ** draw.randint(2, 6))
        changes = {
            name: shaken(getattr(trap, name), size) for name in ("centre", "slopes", "sigma")
        }
        with suppress(rg.Rejected):
            node = nodes[-draw.randint(1, 6)]
            assert TIME_OF_RULE in blowup.conclude(node, replace(trap, **changes)).claim.time
            passed += 1
    assert 5 <= passed < 40


def test_the_step_on_the_set_holds_the_steps_from_its_points():
    """Backward Euler from the rim of the trap, at s = 2⁻⁴⁰, in exact coordinates."""
    nodes, trap = proof()
    plan, s = nodes[0].about.discretisation.plan(trap.scaling), fmpq(1, 2**40)
    units = [float(m / s ** int(a)) for m, a in zip(trap.scaling.units, trap.scaling.weights)]
    with precision(64):
        step = _SetStep(plan, trap, [Interval(0), Interval(s), Interval(1 / s)], lambda: None)
    assert 0 < step.error < abs(trap.axes[0][0]) / 4
    for xi in (-1, 0, 1):
        start = list(trap.centre)
        start[plan.frame.free[0]] += xi * trap.axes[0][0]
        u = v = [float(x) * m for x, m in zip(start, units)]
        k = 1 / (12 * u[0])
        for _ in range(60):
            v = [u[0] + k * v[1], u[1] + k * (2 * v[0] ** 3 - v[2]), u[2] + k * (1 - v[2])]
        zeta = [1, xi, arb(k / float(s)) - trap.sigma]
        model = [sum(end[i, 0] * z for end, z in zip(step.ends, zeta)) for i in range(3)]
        assert sum((x / m - y) ** 2 for x, m, y in zip(v, units, model)).abs_upper() < step.error**2


@pytest.mark.parametrize(
    "text",
    ["exp(2*x - y/3) + x^2", "cosh(x)*z + min(x, z)", "exp(-(x - y))/max(1, z^2)", "exp(x*y/99)"],
)
def test_scaling_is_an_identity(text):
    problem = rg.Problem.parse("x' = 0; y' = 0; z' = 0; x(0) = 0; y(0) = 0; z(0) = 0")
    f, zero = parse_rule(problem, text)[0], fmpq(0)
    a, b, m = (zero, zero, fmpq(3, 2)), (fmpq(2), fmpq(-1, 2), zero), (fmpq(3), fmpq(1, 2), fmpq(5))
    ((degree, part),) = scaled([f], Scaling(a, b, m, 0))
    with precision(128):
        s, v = arb(1) / 7, [arb(1) / 3, arb(-2), arb(3) / 4]
        u = [x * unit * s ** arb(-w) - s.log() * c for x, w, c, unit in zip(v, a, b, m)]
        (plain,) = Program((TIME, *unknowns(3)), [f]).run(BALLS, [arb(0), *u])
        (value,) = Program((S, INVERSE_S, *unknowns(3)), [part]).run(BALLS, [s, 1 / s, *v])
        assert abs(value * s ** arb(-degree) / plain - 1) < 1e-30


def test_rescaling_keeps_the_set():
    with precision(64):
        node = blowup.begin(
            rg.Problem.parse("y'' = y^2; y(0) = [1, 2]; y'(0) = 3"), "dG", 0, TypedRule("1/99")
        )
        y, v = blowup.plain_box(blowup.rescale(node, (fmpq(1, 3), fmpq(7))))
        assert to_fraction(y.lo) <= 1 and 2 <= to_fraction(y.hi) < 3 and v.lo <= 3 <= v.hi
        with pytest.raises(rg.Rejected, match="positive unit"):
            blowup.rescale(node, (fmpq(1), fmpq(-1)))
