"""Witnesses made without the search, and the checks that their tests share."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb, fmpq

from rigorous_galerkin.core.errors import Rejected
from rigorous_galerkin.core.expressions.ball_arithmetic import BALLS
from rigorous_galerkin.core.flow.flow import Flow
from rigorous_galerkin.core.flow.orbit import Step
from rigorous_galerkin.core.numerics.balls import midpoint, precision, to_fmpq
from rigorous_galerkin.core.numerics.enclosure import Enclosure
from rigorous_galerkin.core.numerics.interval import Interval
from rigorous_galerkin.core.numerics.legendre import gauss_rule, legendre
from rigorous_galerkin.problems.inputs import constant
from rigorous_galerkin.problems.problem import Problem
from tests.reference import exact

BITS = 64


@pytest.fixture(autouse=True)
def working_precision():
    with precision(BITS), mpmath.workdps(50):
        yield


def q(value):
    return value if isinstance(value, fmpq) else to_fmpq(exact(value))


def qs(*values):
    return tuple(map(q, values))


def real(value):
    value = q(value)
    return mpmath.mpf(int(value.p)) / int(value.q)


def start(text, until=None, backward=False, bits=BITS):
    """The orbit of all the problem's data."""
    flow = Flow(Problem.parse(text), backward)
    end = None if until is None else flow.elapsed_until(constant(until, "the end"))
    return flow.orbit([Interval(0, 1)] * len(flow.ranges), bits, end)


def first_order(length, *kappa, metric=()):
    return Step(None if length is None else q(length), BITS, qs(*kappa), metric=qs(*metric))


def collocate(orbit, length, kappa, n=8, rho=6, metric=()):
    """A cG step, by Picard's iteration at the Gauss nodes."""
    length = None if length is None else q(length)
    k = orbit.span(length)[0].ball().mid()
    nodes, weights = gauss_rule(n, BITS)
    with precision(3 * BITS):
        basis = [[arb(legendre(j)(midpoint(x))) for j in range(n + 1)] for x in nodes]
    rises = [[p[j + 1] - (p[j - 1] if j else -1) for j in range(n)] for p in basis]
    modes = [[arb(0)] * n for _ in orbit.centre]
    for _ in range(16):
        states = [
            [(c + sum(a * b for a, b in zip(g, rise))).mid() for rise in rises]
            for c, g in zip(orbit.centre, modes)
        ]
        values = orbit.field.values.run_many(BALLS, [[orbit.x + k * x for x in nodes], *states])
        modes = [
            [sum(k * w * f * p[j] for w, f, p in zip(weights, column, basis)) / 2 for j in range(n)]
            for column in values
        ]
    exact_modes = tuple(tuple(map(midpoint, g)) for g in modes)
    return Step(length, BITS, qs(*kappa), exact_modes, q(rho), qs(*metric))


def march(orbit, lengths, kappa, **options):
    """The last orbit, and the steps to it."""
    steps = []
    for length in lengths:
        steps.append(collocate(orbit, length, kappa, **options))
        orbit = orbit.after(steps[-1])
    return orbit, tuple(steps)


def assert_holds(bound, *values, slack):
    """The finite bound holds the values, and is at most `slack` wider than they are apart."""
    enclosure = bound if isinstance(bound, Enclosure) else Enclosure.of(bound)
    values = [exact(value) for value in values]
    assert all(value in enclosure for value in values), enclosure
    assert enclosure.width <= max(values) - min(values) + Fraction(slack), enclosure


def assert_just_above(bound, value, factor=1.001):
    assert value <= real(midpoint(bound.upper())) <= value * factor


def rejected(reason):
    return pytest.raises(Rejected, match=reason)
