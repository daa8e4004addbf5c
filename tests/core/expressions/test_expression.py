"""Simplifying, differentiating and scaling expressions, against mpmath."""

import pickle
import random

import mpmath
import pytest
from flint import fmpq

from rigorous_galerkin.core.errors import DomainError
from rigorous_galerkin.core.expressions.derivative import gradients
from rigorous_galerkin.core.expressions.expression import (
    ONE,
    PI,
    TIME,
    ZERO,
    E,
    Expr,
    build,
    number,
    substitute,
    walk,
    with_args,
)
from rigorous_galerkin.core.expressions.field import Field
from rigorous_galerkin.core.expressions.interval_arithmetic import INTERVALS
from rigorous_galerkin.core.expressions.program import Program
from rigorous_galerkin.core.expressions.scaling import INVERSE_S, S, part_at, s_range, scale
from rigorous_galerkin.core.numerics.balls import precision
from rigorous_galerkin.core.numerics.interval import Interval
from tests.core.expressions.samples import (
    EXPONENTS,
    ORACLE_BITS,
    SLACK,
    SYMBOLS,
    TooLarge,
    Undefined,
    exact_oracle,
    oracle,
    random_expression,
    to_mpf,
    value_at,
)
from tests.core.numerics.samples import holds, point_in, random_interval, random_rational

_, U, V = SYMBOLS


def outcome(expr, point):
    try:
        return exact_oracle(expr, point)
    except Undefined:
        return None


def agree(a, b):
    return a is b if a is None or b is None else abs(a - b) <= SLACK * (1 + abs(a))


def test_simplifying_keeps_the_value_and_the_domain():
    operands = [ZERO, ONE, number(-2), E, U, -U, ONE / U, build("log", U), U ** fmpq(1, 2)]
    operands += [build("abs", U) ** fmpq(1, 2), ONE / ZERO, build("log", ZERO), U / PI]
    raw = [Expr("pow", (a,), power) for a in operands for power in (*EXPONENTS, fmpq(1))]
    raw += [Expr(op, (a,)) for op in ("neg", "abs", "norm") for a in operands]
    raw += [
        Expr(op, (a, b)) for op in ("add", "sub", "mul", "div") for a in operands for b in operands
    ]
    for expr in raw:
        simple = with_args(expr, expr.args)
        for point in ({U: fmpq(x)} for x in (-2, 0, 3)):
            value = outcome(expr, point)
            assert agree(value, outcome(simple, point)), expr
            assert value is not None or not (expr.total or simple.total)


def test_equal_expressions_are_one_object():
    expr = build("sin", U * fmpq(2, 4)) + V
    assert expr is build("sin", U * fmpq(1, 2)) + V is pickle.loads(pickle.dumps(expr))
    assert substitute([U - V], {U: V, V: U}) == [V - U]


def test_deep_and_shared_expressions_are_walked_once():
    expr = U
    for _ in range(3000):
        expr = expr * expr
    assert len(walk([expr])) == len(Program([U], [expr])) + 1 == 3001


def test_derivatives_match_difference_quotients():
    rng, checked = random.Random(1), 0
    for _ in range(500):
        expr = random_expression(rng, 3)
        [gradient] = gradients([expr], SYMBOLS)
        with mpmath.workprec(ORACLE_BITS):
            point = {x: to_mpf(random_rational(rng)) + rng.random() / 100 for x in SYMBOLS}
            step = mpmath.mpf(2) ** -250
            for j, x in enumerate(SYMBOLS):
                try:
                    values = [oracle(expr, {**point, x: point[x] + h}) for h in (step, -step)]
                    slope = oracle(gradient.get(j, ZERO), point)
                except (Undefined, TooLarge):
                    continue
                error = (values[0] - values[1]) / (2 * step) - slope
                assert abs(error) < 1e-30 * (1 + abs(slope) + abs(values[0])), expr
                checked += j in gradient
    assert checked > 500


def test_the_mean_value_inequality_holds_across_kinks():
    rng, checked = random.Random(2), 0
    for _ in range(600):
        inner = random_expression(rng, 2)
        expr = rng.choice([inner, build("abs", inner) * U, build("norm", inner, V)])
        field, box = Field([expr, ZERO]), [random_interval(rng) for _ in SYMBOLS]
        a, b = ([point_in(rng, x) for x in box] for _ in range(2))
        b[0] = a[0]
        with precision(30):
            try:
                _, slopes = field.linearise(INTERVALS, box)
            except DomainError:
                continue
            steps = (x * Interval(b[j + 1] - a[j + 1]) for x, (_, j) in zip(slopes, field.pattern))
            change = sum(steps, Interval(0))
        first, second = value_at(expr, a), value_at(expr, b)
        if first is not None and second is not None:
            assert holds(change, second - first, SLACK), (expr, box)
            checked += change.is_bounded()
    assert checked > 250


def test_scaling_is_an_identity_with_the_same_domain():
    rng, defined = random.Random(3), 0
    for _ in range(500):
        expr = random_expression(rng, 3)
        expr = rng.choice([expr, gradients([expr], [U])[0].get(0, expr)])
        weights = {x: fmpq(rng.randint(-2, 4), 2) for x in (U, V)}
        root = fmpq(rng.randint(1, 9), 7)  # of s
        y = {x: random_rational(rng) + fmpq(1, rng.randint(10**3, 10**6)) for x in SYMBOLS}
        u = {x: y[x] / root ** int(2 * weights.get(x, 0)) for x in SYMBOLS}
        [scaled] = scale([expr], weights)
        try:
            rebuilt = outcome(part_at(scaled, fmpq(0)), {**y, S: root**2, INVERSE_S: root**-2})
            value = outcome(expr, u)
        except TooLarge:
            continue
        assert agree(value, rebuilt), (expr, weights)
        defined += value is not None
    assert defined > 300


@pytest.mark.parametrize(
    ("expr", "degree"),
    [
        (U * build("norm", U, V) + TIME, 3),
        ((U**3 + 1) / (V + 1) + build("sin", U), 1),
        (build("abs", V) ** fmpq(3, 2) + U * build("log", U), 3),
    ],
)
def test_a_part_is_bounded_up_to_infinity(expr, degree):
    [scaled] = scale([expr], {U: fmpq(1), V: fmpq(2)})
    box = [*[Interval(1, 2)] * 3, *s_range(Interval(0, fmpq(1, 2)))]
    [part] = Program([*SYMBOLS, S, INVERSE_S], [scaled.part]).run(INTERVALS, box)
    assert scaled.degree == degree and part.within(Interval(-20, 20))
