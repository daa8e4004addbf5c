"""The three arithmetics of the stepper, behind one small interface. Nothing here is a bound."""

import math
import operator
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

from flint import arb, arb_mat, fmpq

from ..core.errors import DomainError
from ..core.expressions.ball_arithmetic import BALLS
from ..core.expressions.expression import FUNCTIONS
from ..core.expressions.program import Arithmetic, Program
from ..core.numerics.balls import precision, to_fmpq
from ..core.numerics.dyadic import binary_fraction, fraction_of

Number: TypeAlias = Any  # a float, an mpf or an arb
Rows: TypeAlias = list[list[Number]]
RightSide: TypeAlias = Callable[[Rows], Rows]  # rows for t and each unknown, to rows of F


def log2(x: arb) -> float:
    """log₂ of the midpoint's size, also far outside the range of floats."""
    size = abs(float(x))
    if 1e-300 < size < 1e300:
        return math.log2(size)
    if not x.mid().is_finite():
        return math.inf
    mantissa, exponent = x.mid().man_exp()
    if not mantissa or exponent.bit_length() > 60:
        return math.inf if exponent > 0 else -math.inf
    return math.log2(abs(int(mantissa))) + int(exponent)


def log2_of(x: Fraction) -> float:
    return math.log2(abs(x.numerator)) - math.log2(x.denominator) if x else -math.inf


class BeyondFloats(DomainError):
    """A value may have left the range of floats."""


class Numbers(ABC):
    """Use it inside `scope`, which sets the precision to `bits`."""

    def __init__(self, bits: int) -> None:
        self.bits = bits

    @contextmanager
    def scope(self) -> Iterator[None]:
        with precision(self.bits):
            yield

    @abstractmethod
    def of(self, x: arb) -> Number: ...

    @abstractmethod
    def fraction(self, x: Number) -> Fraction: ...

    @abstractmethod
    def size(self, values: Sequence[Number]) -> float:
        """About log₂ of the largest absolute value."""

    @abstractmethod
    def matrix(self, entries: arb_mat) -> Any:
        """The right factor of `product`."""

    @abstractmethod
    def product(self, rows: Rows, matrix: Any) -> Rows: ...

    @abstractmethod
    def right_side(self, program: Program) -> RightSide:
        """It raises DomainError where F is not defined."""

    def settled(self, values: list[Number]) -> list[Number]:
        return values

    def total(self, values: Sequence[Number]) -> Number:
        return sum(values[1:], values[0])

    def norm(self, values: Sequence[Number]) -> Number:
        return abs(values[0]) if len(values) == 1 else sum(x * x for x in values) ** 0.5


class Balls(Numbers):
    """Arb as floating point: only midpoints matter."""

    def __init__(self, bits: int, parameters: Sequence[arb] = ()) -> None:
        super().__init__(bits)
        self._parameters = [p.mid() for p in parameters]

    def of(self, x: arb) -> arb:
        return x.mid()

    def fraction(self, x: arb) -> Fraction:
        return fraction_of(x)

    def size(self, values: Sequence[arb]) -> float:
        return max(map(log2, values))

    def matrix(self, entries: arb_mat) -> arb_mat:
        return entries.mid()

    def product(self, rows: Rows, matrix: arb_mat) -> Rows:
        result: Rows = (arb_mat(rows) * matrix).tolist()
        return result

    def right_side(self, program: Program) -> RightSide:
        def evaluate(rows: Rows) -> Rows:
            return program.run_many(BALLS, [*rows, *([p] * len(rows[0]) for p in self._parameters)])

        return evaluate

    def settled(self, values: list[arb]) -> list[arb]:
        return [x.mid() for x in values]


class Floats(Numbers):
    def __init__(self) -> None:
        import numpy

        super().__init__(53)
        self._numpy = numpy

    @contextmanager
    def scope(self) -> Iterator[None]:
        with precision(2 * self.bits), self._numpy.errstate(all="ignore"):
            yield

    def of(self, x: arb) -> float:
        return float(x)

    def fraction(self, x: float) -> Fraction:
        return Fraction(x)

    def size(self, values: Sequence[float]) -> float:
        if not all(map(math.isfinite, values)):
            return math.inf
        largest = max(map(abs, values))
        return math.log2(largest) if largest else -math.inf

    def norm(self, values: Sequence[float]) -> float:
        return math.hypot(*values)

    def matrix(self, entries: arb_mat) -> Any:
        return self._numpy.array([list(map(float, row)) for row in entries.tolist()])

    def product(self, rows: Rows, matrix: Any) -> Rows:
        result: Rows = self._numpy.dot(rows, matrix).tolist()
        return result

    def right_side(self, program: Program) -> RightSide:
        numpy, arithmetic = self._numpy, numpy_arithmetic()

        def evaluate(rows: Rows) -> Rows:
            outputs = program.run(arithmetic, list(numpy.array(rows)))
            values = numpy.empty((len(outputs), len(rows[0])))
            for i, row in enumerate(outputs):
                values[i] = row
            if not numpy.isfinite(values).all():
                raise BeyondFloats("F is undefined, or beyond the range of floats")
            result: Rows = values.tolist()
            return result

        return evaluate


class Multiprecision(Numbers):
    def __init__(self, bits: int) -> None:
        import mpmath

        super().__init__(bits)
        self._mpmath = mpmath

    @contextmanager
    def scope(self) -> Iterator[None]:
        # The global context, because a black box calls mpmath's own functions.
        with precision(self.bits + 16), self._mpmath.workprec(self.bits):
            yield

    def of(self, x: arb) -> Number:
        return self._mpmath.mpf(tuple(map(int, x.mid().man_exp())))

    def fraction(self, x: Number) -> Fraction:
        sign, mantissa, exponent, _ = x._mpf_
        return binary_fraction(-int(mantissa) if sign else int(mantissa), int(exponent))

    def size(self, values: Sequence[Number]) -> float:
        parts = (x._mpf_ for x in values)  # infinities and NaN have no mantissa, but an exponent
        return float(max(e + n if m else math.inf if e else -math.inf for _, m, e, n in parts))

    def matrix(self, entries: arb_mat) -> Rows:
        return [[self.of(x)._mpf_ for x in column] for column in entries.transpose().tolist()]

    def product(self, rows: Rows, matrix: Rows) -> Rows:
        times, plain = self._mpmath.libmp.mpf_mul, [[x._mpf_ for x in row] for row in rows]
        return [[self._sum(map(times, row, column)) for column in matrix] for row in plain]

    def total(self, values: Sequence[Number]) -> Number:
        return self._sum(x._mpf_ for x in values)

    def _sum(self, terms: Iterable[object]) -> Number:
        """As `fsum`, whose checks of each term's type take longer than the sum."""
        mp = self._mpmath.mp
        return mp.make_mpf(self._mpmath.libmp.mpf_sum(terms, mp.prec, "n"))

    def right_side(self, program: Program) -> RightSide:
        arithmetic = _mpmath_arithmetic()

        def evaluate(rows: Rows) -> Rows:
            try:
                return program.run_many(arithmetic, rows)
            except (ZeroDivisionError, OverflowError):
                raise DomainError("F divides by 0, or overflows") from None

        return evaluate


def approximate_numbers(arithmetic: str, bits: int) -> Numbers:
    return Floats() if arithmetic == "numpy" else Multiprecision(bits)


@cache
def numpy_arithmetic() -> Arithmetic[Any]:
    import numpy

    names = {name: "arctan" if name == "atan" else name for name in FUNCTIONS}
    names |= {"div": "divide", "min": "minimum", "max": "maximum", "sign": "sign"}
    return Arithmetic(
        number=lambda x: numpy.float64(float(arb(x))),
        pi=lambda: numpy.float64(math.pi),
        power=lambda exponent: lambda x, power=float(exponent): x**power,  # type: ignore[misc]
        operations={
            **{op: getattr(numpy, name) for op, name in names.items()},
            "xlogx": lambda x: x * numpy.log(x),
            "unit": lambda x, norm: x / numpy.maximum(norm, sys.float_info.min),
        },
        precision=lambda: 53,
    )


@cache
def _mpmath_arithmetic() -> Arithmetic[Any]:
    import mpmath

    def number(x: fmpq) -> Number:
        return mpmath.mpf(int(x.p)) / int(x.q)

    def positive(x: Number, or_zero: bool = False) -> Number:
        if x > 0 or (or_zero and x == 0):
            return x
        raise DomainError("the argument of a logarithm or root is not positive")

    def power(exponent: fmpq) -> Callable[[Number], Number]:
        p, q = int(exponent.p), int(exponent.q)
        if q == 1:
            return lambda x: x**p
        if q <= 16:
            return lambda x: mpmath.root(positive(x, True), q) ** p
        return lambda x: positive(x, True) ** number(exponent)

    def tame(function: Callable[[Number], Number]) -> Callable[[Number], Number]:
        """mpmath would spend hours on the exponential of a diverged iterate."""

        def guarded(x: Number) -> Number:
            if mpmath.mag(x) > 1 << 16:
                raise OverflowError
            return function(x)

        return guarded

    return Arithmetic(
        number=number,
        pi=lambda: +mpmath.pi,
        power=power,
        operations={
            **{op: tame(getattr(mpmath, op)) for op in FUNCTIONS if op != "abs"},
            "div": operator.truediv,
            "abs": abs,
            "min": min,
            "max": max,
            "atan": mpmath.atan,
            "log": lambda x: mpmath.log(positive(x)),
        },
        precision=lambda: int(mpmath.mp.prec),
    )


def simplest_near(x: float, tolerance: float) -> fmpq:
    """A fraction with a small denominator, within a relative tolerance of x > 0."""
    for limit in (*range(1, 13), 16, 24, 32, 64, 128, 1024):
        guess = Fraction(x).limit_denominator(limit)
        if abs(guess - x) <= tolerance * x:
            break
    return to_fmpq(guess)
