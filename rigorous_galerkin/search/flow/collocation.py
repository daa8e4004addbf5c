"""The cG polynomial of one step with Gauss quadrature, to any precision.

Newton's method with its linear algebra in floats: each round evaluates the defect in Arb and
gains about 40 bits. Corrections are short integers, so applying them to the table is cheap.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from flint import arb, ctx, fmpq
from numpy.typing import NDArray

from ...core.errors import Rejected
from ...core.expressions.ball_arithmetic import BALLS
from ...core.expressions.expression import ZERO
from ...core.flow.defect import legendre_series
from ...core.flow.tube import Tube
from ...core.numerics.balls import CRUDE_BITS, binary_exponent, power_of_two, precision
from ...core.numerics.legendre import gauss_rule, node_table

Floats = NDArray[np.float64]
_CORRECTION_BITS = 54
_SURE_GAIN = 28  # bits that a round gains once the Jacobian has settled
_LINEAR_ROUNDS = 60


@lru_cache(maxsize=64)
def _float_tables(n: int) -> tuple[Floats, Floats]:
    """Maps from U' at the nodes to the modes, and to U − centre at the nodes."""
    nodes, weights = gauss_rule(n, 128)
    with precision(128):
        x = np.array([np.longdouble(float(s)) + float(s - float(s)) for s in nodes])
    legendre = np.polynomial.legendre.legvander(2 * x - 1, n).astype(float)
    to_modes = legendre[:, :n] * np.array([float(w) / 2 for w in weights])[:, None]
    basis = legendre[:, 1:] - np.hstack([-legendre[:, :1], legendre[:, : n - 1]])
    return to_modes, to_modes @ basis.T


class Collocation:
    """Mode j of component i is mantissas[i][j]·2^(exponent + scales[i])."""

    def __init__(self, tube: Tube) -> None:
        self._tube = tube
        self._moving = [i for i, f in enumerate(tube.field.components) if f is not ZERO]
        self._scales = [binary_exponent(tube.kappa[i]) for i in self._moving]
        self._mantissas: list[list[int]] = [[] for _ in self._moving]
        self._exponent = 0
        self._n = 0

    def modes(self) -> tuple[tuple[fmpq, ...], ...]:
        modes = [(fmpq(0),) * self._n] * self._tube.field.dimension
        for i, scale, mantissas in zip(self._moving, self._scales, self._mantissas):
            unit = fmpq(2) ** (self._exponent + scale)
            modes[i] = tuple(unit * m for m in mantissas)
        return tuple(modes)

    def series(self, bits: int) -> list[tuple[list[arb], list[arb]]]:
        """The Legendre series of U and U', without the noise below 2^(−bits)."""
        series = [legendre_series([arb(0)] * self._n)] * self._tube.field.dimension
        noise = 1 << max(0, -bits - self._exponent)
        for i, scale, mantissas in zip(self._moving, self._scales, self._mantissas):
            unit = power_of_two(self._exponent + scale)
            series[i] = legendre_series([unit * (m if abs(m) > noise else 0) for m in mantissas])
        return series

    def refine(self, n: int, bits: int) -> None:
        """Go to n nodes, and bring the defect there below 2^(−bits) in the tube's norm."""
        tube, full = self._tube, ctx.prec
        self._n, self._table = n, node_table(n, full)
        if not self._moving:
            return
        self._mantissas = [(m + [0] * n)[:n] for m in self._mantissas]
        self._states = [[c] * n for c in tube.centre]
        self._rates = [[arb(0)] * n for _ in self._moving]
        start = arb(tube.times.lo)
        self._times = [start + tube.k * s for s in self._table.nodes]
        if any(map(any, self._mantissas)):
            self._apply(self._mantissas, self._exponent)
        level, settled = 0, False  # the defect was last below 2^(−level)
        for _ in range(12 + bits // 16):
            with precision(min(full, full - bits + level + 3 * _CORRECTION_BITS)):
                defect = self._defect(level, with_slopes=not settled)
            size = float(np.abs(defect).max())
            if not math.isfinite(size):
                break
            gained = -math.frexp(size)[1]
            if size == 0 or level + gained >= bits:
                return
            level += gained
            settled = level >= 44
            # While the Jacobian is fresh, the error is squared.
            gain = min(_SURE_GAIN, level - 4)
            self._correct(np.ldexp(defect, gained), level, min(bits - level, 2 * level + 12) + 6)
            if level + gain >= bits:
                return
        raise Rejected("Newton's method did not converge")

    def _defect(self, level: int, with_slopes: bool) -> Floats:
        """R at the nodes, times 2^level over the scales."""
        field, k = self._tube.field, self._tube.k
        program = field.values_and_slopes if with_slopes else field.values
        outputs = program.run_many(BALLS, [self._times, *self._states])
        if with_slopes:
            self._store_jacobian(outputs[field.dimension :])
        rows = []
        for i, scale, rates in zip(self._moving, self._scales, self._rates):
            unit = power_of_two(level - scale)
            rows.append([float((k * f - du) * unit) for f, du in zip(outputs[i], rates)])
        return np.array(rows)

    def _store_jacobian(self, slopes: Sequence[list[arb]]) -> None:
        place = {i: row for row, i in enumerate(self._moving)}
        self._jacobian = np.zeros((self._n, len(place), len(place)))
        for (i, j), column in zip(self._tube.field.pattern, slopes):
            if j in place:
                a, b = place[i], place[j]
                unit = self._tube.k * power_of_two(self._scales[b] - self._scales[a])
                if column[0] is column[-1]:
                    self._jacobian[:, a, b] = float(column[0] * unit)
                else:
                    self._jacobian[:, a, b] = [float(slope * unit) for slope in column]

    def _correct(self, defect: Floats, level: int, bits: int) -> None:
        """Solve δ' = J·δ + R to `bits` by Picard's iteration, which k·L < 1 makes converge."""
        to_modes, integrate = _float_tables(self._n)
        change = term = defect.T[:, :, None]
        enough = 2.0 ** -min(bits, 52)
        for round_ in range(_LINEAR_ROUNDS):
            term = self._jacobian @ (integrate.T @ term[:, :, 0])[:, :, None]
            change = change + term
            if round_ % 3 == 2 and not np.abs(term).max() > enough:
                break
        modes = change[:, :, 0].T @ to_modes
        if not np.abs(modes).max() < 256:
            raise Rejected("Newton's method did not converge")
        exponent = -level - _CORRECTION_BITS
        correction = np.rint(np.ldexp(modes, _CORRECTION_BITS)).astype(np.int64).tolist()
        self._apply(correction, exponent)
        lowest = min(exponent, self._exponent)
        old, new = self._exponent - lowest, exponent - lowest
        self._mantissas = [
            [(m << old) + (c << new) for m, c in zip(*pair)]
            for pair in zip(self._mantissas, correction)
        ]
        self._exponent = lowest

    def _apply(self, mantissas: list[list[int]], exponent: int) -> None:
        """Add a polynomial to the values of U and U' at the nodes."""
        series = [part for m in mantissas for part in legendre_series(m)]
        size = exponent + max(abs(m) for row in mantissas for m in row).bit_length()
        with precision(max(CRUDE_BITS, ctx.prec + min(0, size + 24))):  # small terms need less
            nodal = self._table.evaluate(series)
        for row, (i, scale) in enumerate(zip(self._moving, self._scales)):
            unit = power_of_two(exponent + scale)
            self._states[i] = [u + unit * v for u, v in zip(self._states[i], nodal[2 * row])]
            self._rates[row] = [u + unit * v for u, v in zip(self._rates[row], nodal[2 * row + 1])]
