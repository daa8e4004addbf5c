"""The problem in the longest floats that numpy has. Nothing here is a bound."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from flint import arb, fmpq

from ...core.expressions.expression import Expr
from ...core.expressions.program import Program, evaluate
from ...core.numerics.balls import binary_exponent, power_of_two, precision
from ...core.pde.problem import BITS, HeatProblem, U, derivative
from ..numbers import BeyondFloats, numpy_arithmetic

Array: TypeAlias = Any
Real = np.longdouble  # 64 bits of mantissa on x86, and only 53 on some other processors
_LONGEST_PRODUCT = 16
EPSILON = float(np.finfo(Real).eps)


def real(x: fmpq | arb) -> Array:
    with precision(BITS):
        exponent = binary_exponent(arb(x))
        mantissa = arb(x) * power_of_two(-exponent)
        head = float(mantissa)
        return np.ldexp(Real(head) + Real(float(mantissa - head)), exponent)


def short(x: float, bits: int = 8) -> fmpq:
    """A binary fraction of so many bits near x."""
    if not np.isfinite(x):
        raise BeyondFloats("a value leaves the range of floats")
    mantissa, exponent = np.frexp(x)
    return fmpq(round(float(mantissa) * 2**bits)) * fmpq(2) ** (int(exponent) - bits)


def _power(exponent: fmpq) -> Callable[[Array], Array]:
    """numpy's own power of long floats is many times slower."""
    if exponent.q == 1 and 1 <= exponent <= _LONGEST_PRODUCT:
        return lambda x: math.prod([x] * int(exponent.p))
    power = real(exponent)
    return (lambda x: x**power) if exponent.q == 1 else lambda x: np.exp(power * np.log(x))


_LONG = replace(
    numpy_arithmetic(),
    number=real,
    pi=lambda: 4 * np.arctan(Real(1)),
    power=_power,
    operations={**numpy_arithmetic().operations, "sign": np.sign},
)


class Function:
    """An expression in one variable, on arrays, with its argument raised to the floor."""

    def __init__(self, g: Expr, floor: fmpq | None = None) -> None:
        self.program = Program([U], [g])
        self._floor = Real(-np.inf) if floor is None else real(floor)

    def __call__(self, u: Array) -> Array:
        return self.program.run(_LONG, [np.maximum(u, self._floor)])[0] + np.zeros_like(u, Real)


class Equation:
    """u_t = diffusivity·u_ξξ + f(u) on (0, 1)."""

    def __init__(self, problem: HeatProblem, floor: fmpq | None) -> None:
        self.floor = floor
        self.f = Function(problem.source, floor)
        self.slope = Function(derivative(problem.source), floor)
        self.initial = Function(problem.initial)
        self.diffusivity = evaluate(_LONG, problem.length) ** -2

    def rest(self, level: Array, loss: Array = 0) -> Array:
        """The time that y' = f(y) − loss needs from `level`, if f went on like a power."""
        value = self.f(level)
        excess = level * self.slope(level) / value - 1
        is_finite = (level > 0) & (excess > 0) & (value > loss)
        return np.where(is_finite, level / (excess * (value - loss)), np.inf)
