"""A first guess at the polynomial of a step, by Newton's method in floats."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from flint import arb, ctx

from ...core.errors import DomainError
from ...core.expressions.ball_arithmetic import BALLS
from ...core.flow.defect import Series, legendre_series
from ...core.flow.tube import Window
from ...core.numerics.balls import CRUDE_BITS, binary_exponent, power_of_two, precision
from ..numbers import numpy_arithmetic
from .linear import DENSE_UNKNOWNS, Floats, diverged, float_tables, pattern_of, solver

_KNOWN_BITS = 44  # of a sketch, relative to its largest rate
# Bits that floats may lose because U moves little beside its size. A large system has dearer balls.
_MOST_OFFSET, _MOST_OFFSET_IF_LARGE = 12, 22
_MOST_EXPONENT = 200  # of numbers that floats can multiply a few times over
_NEWTON_ROUNDS = 12
_COARSE_NODES = 10
_ROUGH, _CONVERGED = 2.0**-6, 2.0**-22  # a correction, after which the error is its square


class Sketch:
    """Component i counts in `units[i]`, a power of 2 near the window's κ. At the Gauss nodes,
    `rates` holds U' and `slopes` the entries of k·D_uF.

    F is evaluated in floats where they have the range and the digits, and else in balls.
    """

    def __init__(self, window: Window, damped: bool, trusts_floats: bool) -> None:
        self.window, self.damped, self.pattern = window, damped, pattern_of(window.field)
        self.exponents = [binary_exponent(kappa) for kappa in window.kappa]
        self.units = [power_of_two(e) for e in self.exponents]
        self.rates = np.zeros((0, window.field.dimension))
        self._start = arb(window.times.lo)
        moving, sizes = self.pattern.moving, [binary_exponent(c) for c in window.centre]
        offsets = [sizes[i] - self.exponents[i] for i in moving if not window.centre[i].is_zero()]
        self.lost_bits = max(0, self._cancellation(), *offsets)
        # Decay damps the rounding errors of a stiff step.
        self._offset = max([0, *offsets]) if damped else self.lost_bits
        scales = [*sizes, *(self.exponents[i] for i in moving), binary_exponent(window.k)]
        most = _MOST_OFFSET_IF_LARGE if len(sizes) > DENSE_UNKNOWNS else _MOST_OFFSET
        fits = max(map(abs, scales)) < _MOST_EXPONENT and self._offset <= most
        self.in_floats = trusts_floats and fits
        self.bits = _KNOWN_BITS - self._offset if self.in_floats else _KNOWN_BITS

    def _cancellation(self) -> int:
        """The bits that k·F loses at the centre, in the units."""
        window, most = self.window, ctx.prec
        with precision(CRUDE_BITS), suppress(DomainError):
            inputs = [self._start + window.k / 2, *(+c for c in window.centre)]
            values = window.field.values.run(BALLS, inputs)
            error = window.k * window.norm([f.rad() for f in values])
            if error.is_finite():
                return min(most, CRUDE_BITS + binary_exponent(error)) if error > 0 else 0
        return most

    def solve(self, n: int, span: int = 0) -> None:
        """With n nodes. A coarse round on a step of `span` cells finds the rough shape."""
        with np.errstate(all="ignore"), self.pattern.one_thread(n):
            is_guess = not (len(self.rates) or self.pattern.is_affine)
            if is_guess and _COARSE_NODES + span // 2 < 0.7 * n:
                self._newton(_COARSE_NODES + span // 2, _ROUGH)
            self._newton(n, _CONVERGED)

    def modes(self) -> Floats:
        return float_tables(len(self.rates), self.damped).to_modes @ self.rates

    def offsets(self) -> Floats:
        """U − centre at the nodes."""
        return float_tables(len(self.rates), self.damped).integrate @ self.rates

    def series(self) -> Series:
        """The Legendre series of U and U', without the rounding noise."""
        modes = self.modes()
        if self.damped:  # dG puts what is left of a fast mode into its last one, at any degree
            modes = modes[:-1]
        is_signal = np.abs(modes) > np.maximum(1, np.abs(modes).max(axis=0)) * 2.0**-self.bits
        count = 1 + int(np.flatnonzero(is_signal.any(axis=1)).max(initial=0))
        columns = np.where(is_signal, modes, 0)[:count].T.tolist()
        with precision(CRUDE_BITS):
            return [legendre_series([unit * g for g in c]) for unit, c in zip(self.units, columns)]

    def _newton(self, n: int, enough: float) -> None:
        tables, moving = float_tables(n, self.damped), self.pattern.moving
        if known := min(n, len(self.rates)):
            weights = (4 * np.arange(known) + 2)[:, None]
            self.rates = tables.legendre[:, :known] @ (weights * self.modes()[:known])
        else:
            self.rates = np.zeros((n, self.pattern.size))
        evaluate, previous = self._in_floats if self.in_floats else self._in_balls, math.inf
        for round_ in range(_NEWTON_ROUNDS):
            values, self.slopes = evaluate(tables.nodes, tables.integrate @ self.rates)
            if not (np.isfinite(values).all() and np.isfinite(self.slopes).all()):
                break
            if not moving:
                return
            solve = solver(self.pattern, self.slopes, tables, is_reused=False)
            change = solve((values - self.rates)[:, moving])
            self.rates[:, moving] += change
            size = float(np.abs(change).max()) / max(1.0, float(np.abs(self.rates).max()))
            if size < enough or (self.pattern.is_affine and math.isfinite(size)):
                return
            if not math.isfinite(size) or (round_ > 3 and size > previous):
                break
            previous = size
        raise diverged()

    def _in_floats(self, nodes: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        window, pattern, k = self.window, self.pattern, float(self.window.k)
        centre, units, factors = self._as_floats
        inputs = [float(self._start) + k * nodes, *(centre + offsets * units).T]
        outputs = np.empty((pattern.size + len(pattern.rows), len(nodes)))
        for i, row in enumerate(window.field.values_and_slopes.run(numpy_arithmetic(), inputs)):
            outputs[i] = row
        scaled = outputs.T * factors
        return scaled[:, : pattern.size], scaled[:, pattern.size :]

    @cached_property
    def _as_floats(self) -> tuple[Floats, Floats, Floats]:
        """The centre, the units, and the factors that bring F and its slopes into them."""
        pattern, most = self.pattern, 2 * _MOST_EXPONENT
        units = np.array([2.0 ** max(-most, min(e, most)) for e in self.exponents])
        factors = np.concatenate([1 / units, units[pattern.columns] / units[pattern.rows]])
        return np.array(list(map(float, self.window.centre))), units, factors * float(self.window.k)

    def _in_balls(self, nodes: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        window, field, k = self.window, self.window.field, self.window.k
        with precision(CRUDE_BITS * 2 + self.lost_bits):
            times = [self._start + k * s for s in nodes.tolist()]
            parts = zip(window.centre, self.units, offsets.T.tolist())
            states = [[c + unit * x for x in column] for c, unit, column in parts]
            outputs = field.values_and_slopes.run_many(BALLS, [times, *states])
        factors = [k / unit for unit in self.units]
        factors += [factors[i] * self.units[j] for i, j in field.pattern]
        scaled = as_floats(outputs, factors)
        return scaled[:, : field.dimension], scaled[:, field.dimension :]


def as_floats(columns: Sequence[Sequence[arb]], factors: Sequence[arb]) -> Floats:
    with precision(CRUDE_BITS):
        return np.array([[float(x * f) for x in column] for column, f in zip(columns, factors)]).T
