"""The cG or dG polynomial of one step with Gauss quadrature, to any precision.

Each round of Newton's method doubles the bits. Its linear equations are solved by halves: half the
bits, then the other half from the residual, and so on down to floats. So most of the products with
the table of Legendre values are taken at a low precision.
"""

import math
from collections.abc import Sequence
from operator import add, mul
from typing import NamedTuple

import numpy as np
from flint import arb, ctx, fmpq, fmpz

from ...core.expressions.ball_arithmetic import BALLS
from ...core.flow.defect import Series, legendre_series
from ...core.numerics.balls import CRUDE_BITS, binary_exponent, largest, power_of_two, precision
from ...core.numerics.legendre import node_table
from .linear import Floats, diverged, solver
from .sketch import Sketch, as_floats
from .transform import at_nodes, rounded_tables

Columns = list[list[arb]]
_MANTISSA_BITS = 60
_FLOAT_GAIN = 46  # bits that one solution in floats is expected to gain
_SURE_GAIN = 36  # and what it is trusted to gain, unseen
_SPARE_BITS = 8
_REUSED_BITS = 160  # from here on, the solutions in floats repay an inverse
_GUARD_BITS = 40


class _Modes(NamedTuple):
    """Mode j of the i-th moving unknown is mantissas[i][j]·2^exponent of its units."""

    mantissas: list[list[fmpz]]
    exponent: int

    @staticmethod
    def of(modes: Floats, exponent: int = 0) -> "_Modes":
        size = float(np.abs(modes).max(initial=0))
        if not math.isfinite(size):
            raise diverged()
        shift = _MANTISSA_BITS - math.frexp(size)[1]
        rows = np.rint(np.ldexp(modes.T, shift)).astype(np.int64).tolist()
        return _Modes([list(map(fmpz, row)) for row in rows], exponent - shift)

    def plus(self, other: "_Modes") -> "_Modes":
        if other.exponent > self.exponent:
            return other.plus(self)
        scale, rows = (
            fmpz(1) << self.exponent - other.exponent,
            zip(self.mantissas, other.mantissas),
        )
        return _Modes([[x * scale + y for x, y in zip(*row)] for row in rows], other.exponent)


class Collocation:
    """Refines a sketch. The defect is measured in the norm of `kappa`."""

    def __init__(self, sketch: Sketch, kappa: Sequence[arb]) -> None:
        self._sketch, self._moving = sketch, sketch.pattern.moving
        self._units = [sketch.units[i] for i in self._moving]
        self._weights = [sketch.units[i] / kappa[i] for i in self._moving]
        self._modes = _Modes.of(sketch.modes()[:, self._moving])
        self._n, self._level = 0, sketch.bits  # the defect is about 2^(−level)
        self._gain = _FLOAT_GAIN

    def modes(self) -> tuple[tuple[fmpq, ...], ...]:
        modes = [(fmpq(0),) * self._n] * self._sketch.pattern.size
        for i, mantissas in zip(self._moving, self._modes.mantissas):
            unit = fmpq(2) ** (self._modes.exponent + self._sketch.exponents[i])
            modes[i] = tuple([unit * m for m in mantissas])
        return tuple(modes)

    def series(self) -> Series:
        """The Legendre series of U and U', without the noise."""
        noise = fmpz(1) << max(0, _SPARE_BITS - self._level - self._modes.exponent)
        series = [legendre_series([arb(0)] * self._n)] * self._sketch.pattern.size
        for i, unit, mantissas in zip(self._moving, self._units, self._modes.mantissas):
            unit *= power_of_two(self._modes.exponent)
            series[i] = legendre_series([unit * (m if abs(m) > noise else 0) for m in mantissas])
        return series

    def refine(self, n: int, bits: int, doubts: bool = False, until: float = math.inf) -> None:
        """Go to n nodes, and bring the defect there below 2^(−bits). The current precision must
        be enough for that. Unless it `doubts`, the last correction goes unchecked. It pauses
        once it has `until` bits.
        """
        with self._sketch.pattern.one_thread(n):
            self._refine(n, bits, doubts, until)

    def _refine(self, n: int, bits: int, doubts: bool, until: float) -> None:
        full, self._table = ctx.prec, node_table(n, ctx.prec)
        self._is_reused = bits > _REUSED_BITS
        if n != self._n:
            self._resize(n)
        previous, wasted = -math.inf, 0
        while self._moving and self._level < until:
            goal = self._next_goal(bits, until)
            with precision(max(CRUDE_BITS, min(full, full - bits + goal + _FLOAT_GAIN))):
                defect = self._defect(goal - self._level > _FLOAT_GAIN)
            sizes = [largest(map(arb.mid, column)) for column in defect]
            size = largest(map(mul, sizes, self._weights))
            if not size.is_finite():
                raise diverged()
            level = bits if size.is_zero() else -binary_exponent(size)
            if level >= bits:
                self._level = level
                return
            if level < self._level - 2 * _SPARE_BITS and previous > -math.inf:
                self._gain = max(_SURE_GAIN // 2, self._gain * 3 // 4)
            wasted += level < previous + _SPARE_BITS
            if wasted > 2 or (wasted and level < 0):
                raise diverged()
            most = bits if self._sketch.pattern.is_affine else level
            wanted = max(1, min(goal - level, most) if self._slopes else 1)
            exponent = binary_exponent(largest(sizes))
            scale = power_of_two(-exponent)
            defect = [[x * scale for x in column] for column in defect]
            with np.errstate(all="ignore"):
                self._modes = self._modes.plus(self._solve(defect, exponent, wanted))
            gain = wanted if wanted > self._gain else min(_SURE_GAIN, max(level, 0))
            previous, self._level = level, level + gain
            if self._level >= bits and not doubts:
                return

    def _next_goal(self, bits: int, until: float) -> int:
        """A round doubles the bits, or gains any number if F is affine in u."""
        goal = bits
        if self._sketch.pattern.is_affine:
            goal = int(min(bits, until))
        else:
            while goal > 2 * self._level - _SPARE_BITS and goal > 2 * _FLOAT_GAIN:
                goal = goal // 2 + _SPARE_BITS
        return max(goal, min(bits, self._level + _SURE_GAIN))

    def _resize(self, n: int) -> None:
        mantissas, exponent = self._modes
        self._modes = _Modes([(m + [fmpz(0)] * n)[:n] for m in mantissas], exponent)
        self._n, self._level = n, min(self._level, self._sketch.bits)
        self._tables = rounded_tables(n, self._table.bits, self._sketch.damped)
        self._is_settled = False
        self._slopes: Columns = []
        if self._moving and len(self._sketch.rates) == n:
            self._factor(self._sketch.slopes)

    def _factor(self, slopes: Floats) -> None:
        self._solver = solver(self._sketch.pattern, slopes, self._tables, self._is_reused)
        self._is_settled = True

    def _at_nodes(self, modes: _Modes) -> tuple[Columns, Columns, int]:
        """U − centre and U', in units of 2^exponent, and that exponent."""
        series = []
        for mantissas in modes.mantissas:
            offset, rate = legendre_series(mantissas)
            offset[-2] += mantissas[-1] if self._sketch.damped else 0
            series += [offset, rate]
        nodal, exponent = at_nodes(self._table, series)
        return nodal[0::2], nodal[1::2], modes.exponent + exponent

    def _defect(self, with_slopes: bool) -> Columns:
        """R at the nodes, in the sketch's units."""
        window, units, n = self._sketch.window, self._sketch.units, self._n
        field, k, start = window.field, window.k, arb(window.times.lo)
        offsets, rates, exponent = self._at_nodes(self._modes)
        tiny, states = power_of_two(exponent), [[c] * n for c in window.centre]
        for i, column in zip(self._moving, offsets):
            c, unit = window.centre[i], units[i] * tiny
            states[i] = [c + unit * x for x in column]
        needs_slopes = with_slopes or not self._is_settled
        program = field.values_and_slopes if needs_slopes else field.values
        outputs = program.run_many(BALLS, [[start + k * s for s in self._table.nodes], *states])
        self._slopes = []
        if needs_slopes:
            factors = [k * units[j] / units[i] for i, j in field.pattern]
            slopes = outputs[field.dimension :]
            if not self._is_settled or (with_slopes and self._level <= self._sketch.bits):
                floats = as_floats(slopes, factors).reshape(n, len(factors))
                if not np.isfinite(floats).all():
                    raise diverged()
                self._factor(floats)
            if with_slopes:
                inner = self._sketch.pattern.inner
                self._slopes = [[x * factors[e] for x in slopes[e]] for e in inner] or [[]]
        parts = ((k / units[i], outputs[i], column) for i, column in zip(self._moving, rates))
        return [[f * a - tiny * z for f, z in zip(values, zs)] for a, values, zs in parts]

    def _solve(self, defect: Columns, exponent: int, bits: int) -> _Modes:
        """The modes of δ, to `bits`, where δ' = J·δ + R at the nodes. R is `defect`·2^exponent,
        and `defect` is in the range of floats.
        """
        if bits <= self._gain:
            floats = np.array([list(map(float, column)) for column in defect]).T
            return _Modes.of(self._tables.to_modes @ self._solver(floats), exponent)
        half = -(-bits // self._gain) // 2 * self._gain
        first, pattern = self._solve(defect, exponent, half), self._sketch.pattern
        with precision(bits + _GUARD_BITS):
            offsets, changes, lower = self._at_nodes(first)
            scale = power_of_two(exponent - lower)
            rest = [[r * scale - z for r, z in zip(*pair)] for pair in zip(defect, changes)]
            for a, b, slopes in zip(pattern.inner_rows, pattern.inner_columns, self._slopes):
                rest[a] = list(map(add, rest[a], map(mul, slopes, offsets[b])))
        return first.plus(self._solve(rest, lower, bits - half))
