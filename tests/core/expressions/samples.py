"""Random expressions, and their values in plain mpmath as an independent oracle."""

import operator

import mpmath
from flint import fmpq

from rigorous_galerkin.core.expressions.expression import (
    FUNCTIONS,
    PI,
    TIME,
    build,
    number,
    unknowns,
)
from rigorous_galerkin.core.numerics.balls import to_fmpq
from tests.core.numerics.samples import random_rational
from tests.reference import exact

ORACLE_BITS = 600
SLACK = fmpq(1, 10**80)  # above the oracle's error
SYMBOLS = (TIME, *unknowns(2))
EXPONENTS = [fmpq(*pair) for pair in [(0, 1), (2, 1), (3, 1), (-1, 1), (-2, 1), (1, 2), (3, 2)]]
EXPONENTS += [fmpq(-1, 2), fmpq(2, 3), fmpq(-7, 5), fmpq(37, 1), fmpq(101, 64)]
ARITHMETIC = {op: getattr(operator, op) for op in ("add", "sub", "mul", "neg")}


class Undefined(Exception):
    pass


class TooLarge(Exception):
    pass


def random_expression(rng, depth, dimension=2):
    def part():
        return random_expression(rng, depth - 1, dimension)

    if depth == 0 or rng.random() < 0.1:
        return rng.choice([TIME, *unknowns(dimension) * 2, PI, number(random_rational(rng))])
    kind = rng.random()
    if kind < 0.5:
        return build(rng.choice(["add", "sub", "mul", "div", "add", "mul", "norm"]), part(), part())
    if kind < 0.7:
        return part() ** rng.choice(EXPONENTS)
    return build(rng.choice([*FUNCTIONS, "neg"]), part())


def to_mpf(x):
    return mpmath.mpf(int(x.p)) / int(x.q)


def oracle(expr, point):
    """The value at the current precision. `point` maps symbols to mpmath numbers."""
    if not expr.args:
        return to_mpf(expr.value) if expr.op == "number" else {PI: +mpmath.pi, **point}[expr]
    op, args = expr.op, [oracle(arg, point) for arg in expr.args]
    x = args[0]
    if any(arg != 0 and not 1e-40 < abs(arg) < 1e40 for arg in args):
        raise TooLarge  # or the remains of a cancellation
    if op in ("exp", "sinh", "cosh") and abs(x) > 1000:
        raise TooLarge
    if op in ARITHMETIC:
        return ARITHMETIC[op](*args)
    if op == "abs":  # continued from the real line
        return -x if x.real < 0 else x
    if op in ("div", "unit"):
        if args[1] == 0:
            raise Undefined
        return x / args[1]
    if op == "pow":
        if (x == 0 and expr.value < 0) or (expr.value.q != 1 and x.real < 0):
            raise Undefined
        return x ** to_mpf(expr.value)
    if op == "norm":
        return mpmath.sqrt(sum(arg**2 for arg in args))
    if op in ("log", "xlogx"):
        if x.real <= 0:
            raise Undefined
        return mpmath.log(x) * (x if op == "xlogx" else 1)
    return getattr(mpmath, op)(x)


def exact_oracle(expr, point):
    """The value at a rational point, as an fmpq that is good to some 100 digits."""
    with mpmath.workprec(ORACLE_BITS):
        return to_fmpq(exact(oracle(expr, {name: to_mpf(x) for name, x in point.items()})))


def value_at(expr, point):
    """`exact_oracle` for SYMBOLS, or None where the oracle cannot be relied on."""
    try:
        value = exact_oracle(expr, dict(zip(SYMBOLS, point)))
    except TooLarge:
        return None
    return value if abs(value) < 10**40 else None
