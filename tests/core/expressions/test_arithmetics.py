"""Programs in balls, complex balls and intervals, against mpmath at far higher precision."""

import random

import mpmath
import pytest
from flint import acb, arb, fmpq

from rigorous_galerkin.core.errors import DomainError
from rigorous_galerkin.core.expressions.ball_arithmetic import ANALYTIC, BALLS
from rigorous_galerkin.core.expressions.expression import (
    FUNCTIONS,
    PI,
    TIME,
    ZERO,
    build,
    number,
    sqrt,
)
from rigorous_galerkin.core.expressions.interval_arithmetic import INTERVALS
from rigorous_galerkin.core.expressions.program import Program, evaluate
from rigorous_galerkin.core.numerics.balls import precision, to_fmpq
from rigorous_galerkin.core.numerics.interval import Interval
from tests.core.expressions.samples import (
    ORACLE_BITS,
    SLACK,
    SYMBOLS,
    TooLarge,
    oracle,
    random_expression,
    to_mpf,
    value_at,
)
from tests.core.numerics.samples import (
    holds,
    point_in,
    random_ball,
    random_interval,
    random_rational,
    width,
)
from tests.reference import exact

U = SYMBOLS[1]
REAL = [
    pytest.param(BALLS, random_ball, id="balls"),
    pytest.param(INTERVALS, random_interval, id="intervals"),
]


def run(expr, arithmetic, x):
    return Program([U], [expr]).run(arithmetic, [x])[0]


def as_interval(x):
    return Interval.from_ball(x) if isinstance(x, arb) else x


@pytest.mark.parametrize(("arithmetic", "draw"), REAL)
def test_success_proves_the_domain_and_holds_every_value(arithmetic, draw):
    rng, bounded = random.Random(1), 0
    for _ in range(1500):
        expr = random_expression(rng, rng.randint(1, 3))
        with precision(rng.randint(4, 40)):
            box = [draw(rng) for _ in SYMBOLS]
            try:
                result = as_interval(Program(SYMBOLS, [expr]).run(arithmetic, box)[0])
            except DomainError:
                continue
        for _ in range(3):
            value = value_at(expr, [point_in(rng, x) for x in box])  # raises if it is undefined
            assert value is None or holds(result, value, SLACK), (expr, box)
        bounded += result.is_bounded()
    assert bounded > 700


@pytest.mark.parametrize("arithmetic", [BALLS, INTERVALS, ANALYTIC], ids=["arb", "ends", "acb"])
def test_values_at_a_point_are_narrow(arithmetic):
    rng, checked = random.Random(2), 0
    for _ in range(400):
        expr, point = random_expression(rng, 3), [random_rational(rng) for _ in SYMBOLS]
        with precision(200):
            try:
                [result] = Program(SYMBOLS, [expr]).run(
                    arithmetic, [*map(arithmetic.number, point)]
                )
            except DomainError:
                continue
        if (value := value_at(expr, point)) is not None:
            result = result.real if isinstance(result, acb) else result
            assert holds(result, value, SLACK) and width(result) < (1 + abs(value)) / 10**15
            checked += 1
    assert checked > 250


@pytest.mark.parametrize("name", [*FUNCTIONS, "sign", "xlogx"])
def test_each_function_on_wide_intervals(name):
    rng, checked = random.Random(name), 0
    for _ in range(250):
        x = random_interval(rng)
        with precision(rng.randint(4, 40)):
            try:
                result = run(build(name, U), INTERVALS, x)
            except DomainError:
                continue
        for point in (point_in(rng, x) for _ in range(3)):
            if point != 0:
                assert holds(result, value_at(build(name, U), [point] * 3), SLACK)
                checked += 1
    assert checked > 150


def test_complex_balls_hold_the_principal_values():
    rng, checked = random.Random(3), 0
    for _ in range(1200):
        expr = random_expression(rng, 2)
        with precision(rng.randint(8, 40)):
            box = [acb(random_ball(rng), random_ball(rng) / 4) for _ in SYMBOLS]
            try:
                [result] = Program(SYMBOLS, [expr]).run(ANALYTIC, box)
            except DomainError:
                continue
        with mpmath.workprec(ORACLE_BITS):
            point = [mpmath.mpc(*(to_mpf(point_in(rng, x)) for x in (z.real, z.imag))) for z in box]
            try:
                value = mpmath.mpc(oracle(expr, dict(zip(SYMBOLS, point))))
            except TooLarge:
                continue
            if result.is_finite() and abs(value) < 1e40:
                assert holds(result.real, to_fmpq(exact(value.real)), SLACK), (expr, box)
                assert holds(result.imag, to_fmpq(exact(value.imag)), SLACK), (expr, box)
                checked += 1
    assert checked > 600


@pytest.mark.parametrize(
    ("expr", "centre"),
    [
        *((expr, -1) for expr in (sqrt(U), build("log", U), U ** fmpq(1, 3), U**PI)),
        *((expr, 0) for expr in (build("abs", U), build("sign", U), sqrt(U), U**-2)),
        (build("norm", U, number(1)), 1j),
        (build("atan", U), 2j),
        (build("atan", U), -1j),
        (build("tan", U), 1.57),
        (build("tanh", U), 1.57j),
    ],
)
def test_a_cut_pole_or_kink_in_a_complex_box_is_refused(expr, centre):
    with pytest.raises(DomainError):
        run(expr, ANALYTIC, acb(centre) + acb(arb(0, 0.01), arb(0, 0.01)))


@pytest.mark.parametrize("arithmetic", [BALLS, INTERVALS, ANALYTIC], ids=["arb", "ends", "acb"])
@pytest.mark.parametrize("part", [build("log", U), sqrt(U), U / (U + 1), (U + 1) ** -1])
def test_an_undefined_part_cannot_vanish(arithmetic, part):
    for expr in (part**0, part * 0, build("sin", part), build("sign", part)):
        with pytest.raises(DomainError):
            run(expr, arithmetic, arithmetic.number(fmpq(-1)))


def test_powers_of_a_ball_around_zero():
    for n in (0, 2, 3, 10):
        result = run(U**n, BALLS, arb(0, 1))
        assert holds(result, 1) and width(result) < fmpq(21, 10)


def test_roots_at_zero():
    assert run(sqrt(U), BALLS, arb(0)).is_zero()
    assert evaluate(ANALYTIC, sqrt(ZERO)).is_zero()
    with pytest.raises(DomainError):
        run(sqrt(U), BALLS, arb(0, 1e-30))


def test_a_fractional_exponent_is_exact():
    with precision(200):
        result = run(U ** fmpq(1, 3), BALLS, arb(8))
    assert holds(result, 2) and width(result) < fmpq(1, 2**190)


def test_constants_follow_the_precision():
    program = Program([], [PI / 3])
    for bits in (10, 200, 10):
        with precision(bits):
            [result] = program.run(BALLS, [])
        assert holds(result, value_at(PI / 3, [])) and width(result) < fmpq(16, 2**bits)


def test_many_points_at_once():
    program = Program([TIME, U], [U * U + TIME, number(7), U])
    columns = [[arb(1), arb(2)], [arb(3), arb(4)]]
    assert program.run_many(BALLS, columns) == [[10, 18], [7, 7], [3, 4]]


def test_a_wrong_number_of_inputs_is_refused():
    program = Program([U], [U * U + 1])
    with pytest.raises(TypeError):
        program.run(BALLS, [arb(1), arb(2)])
    with pytest.raises(TypeError):
        program.run_many(BALLS, [[arb(1)], [arb(2)]])
