"""Guessing a trap: the limiting direction by Newton's method, the ellipsoid by Lyapunov's."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from ...core.errors import DomainError, Rejected
from ...core.expressions.ball_arithmetic import BALLS
from ...core.expressions.interval_arithmetic import INTERVALS
from ...core.expressions.scaling import s_range
from ...core.numerics.balls import binary_exponent, largest, midpoint, power_of_two
from ...core.numerics.interval import Interval
from ...core.tails.ellipsoid import quadratic_form
from ...core.tails.escape import drift_region, stays_within
from ...core.tails.trap import PivotFrame, Trap
from ..ellipsoids import lyapunov
from ..flow.linear import Floats
from ..flow.radii import short_fraction

_LEAST_RATE = 0.004


class Repelling(Rejected):
    """The nearest direction does not attract. `excess` is the rate along the `culprit`."""

    def __init__(self, culprit: int, excess: float) -> None:
        super().__init__("the direction of blow-up does not attract")
        self.culprit, self.excess = culprit, excess


def margins_for(movements: Sequence[Interval], entry: Sequence[Interval]) -> tuple[fmpq, ...]:
    """Room for the movements, and a little even for what does not move."""
    tiny = power_of_two(-ctx.prec)
    return tuple(
        short_fraction(movement.ball().abs_upper() * 1.5 + tiny * (abs(x.ball()) + tiny))
        for movement, x in zip(movements, entry)
    )


def guess_trap(frame: PivotFrame, point: Sequence[arb]) -> Trap:
    """Unknowns that tend to 0 from above are kept there, if F is not defined below."""
    try:
        return _guess(frame, point, keep_positive=False)
    except DomainError:
        return _guess(frame, point, keep_positive=True)


def _guess(frame: PivotFrame, point: Sequence[arb], keep_positive: bool) -> Trap:
    sign: Literal[-1, 1] = 1 if point[frame.pivot] > 0 else -1
    s, entry = frame.enter(point, sign)
    drift = frame.scaled.drift
    direction = _Direction(frame, entry) if frame.free else None
    movements = frame.drift(s, entry)[1]
    for _ in range(4):
        margins = margins_for(movements, [entry[i] for i in drift])
        region = list(entry)
        for i, values in zip(drift, drift_region(frame.scaled, entry, margins)):
            region[i] = values
        trap = Trap(frame.pivot, sign, margins)
        if direction is not None:
            trap, region = direction.surround(trap, s, entry, region)
        if keep_positive:
            zeros = [i for i, c in zip(frame.free, trap.centre) if c == 0 and entry[i].lo > 0]
            trap = replace(trap, positive=tuple(zeros))
            region = [Interval(0, x.hi) if i in zeros else x for i, x in enumerate(region)]
        movements = frame.drift(s, region)[1]
        if stays_within(movements, margins):
            return trap
    raise Rejected("no margins were found for the time and the bounded unknowns")


class _Direction:
    """A zero of g at s = 0, near the entry, that attracts at `rate`."""

    def __init__(self, frame: PivotFrame, entry: Sequence[Interval]) -> None:
        self.frame = frame
        tiny = power_of_two(-16 * ctx.prec)
        self._inputs = [*(x.ball().mid() for x in entry), tiny, 1 / tiny]
        units = [power_of_two(binary_exponent(self._inputs[i])) for i in frame.free]
        self._solve(units)
        self.centre = tuple(midpoint(self._inputs[i]) for i in frame.free)
        rates, vectors = np.linalg.eig(self._jacobian(units))
        worst = int(rates.real.argmax())
        self.rate = -float(rates[worst].real)
        if not self.rate > _LEAST_RATE:
            participation = np.abs(vectors[:, worst] * np.linalg.pinv(vectors)[worst])
            raise Repelling(frame.free[int(participation.argmax())], -self.rate)

    def _jacobian(self, units: Sequence[arb]) -> Floats:
        matrix = np.zeros((len(units), len(units)))
        for (i, j), slope in zip(self.frame.pattern, self.frame.slopes.run(BALLS, self._inputs)):
            matrix[i, j] = float(slope * units[j] / units[i])
        if not np.isfinite(matrix).all():
            raise Rejected("the scaled Jacobian is not finite")
        return matrix

    def _solve(self, units: Sequence[arb]) -> None:
        for _ in range(30 + ctx.prec // 30):
            residual = [
                g / unit for g, unit in zip(self.frame.forcing.run(BALLS, self._inputs), units)
            ]
            size = largest(r.mid() for r in residual)
            if not size.is_finite():
                break
            if size <= largest([power_of_two(16 - ctx.prec), *(r.rad() * 16 for r in residual)]):
                return
            right = np.array([float(r / size) for r in residual])
            jacobian = self._jacobian(units)
            try:
                step = np.linalg.solve(jacobian, right)
            except np.linalg.LinAlgError:
                step = np.linalg.lstsq(jacobian, right, rcond=None)[0]
            for i, change, unit in zip(self.frame.free, step, units):
                old = self._inputs[i]
                new = (old - size * unit * float(change)).mid()
                self._inputs[i] = arb(0) if abs(new) * 2**40 < abs(old) else new  # noise around 0
        raise Rejected("no limiting direction was found")

    def surround(
        self, trap: Trap, s: Interval, entry: Sequence[Interval], region: Sequence[Interval]
    ) -> tuple[Trap, list[Interval]]:
        """The smallest ellipsoid of a good shape that holds the entry and resists the forcing."""
        frame, region, n = self.frame, list(region), len(self.centre)
        offsets = [entry[i] - Interval(c) for i, c in zip(frame.free, self.centre)]
        for i, c in zip(frame.free, self.centre):
            region[i] = Interval(c)
        inputs = [*region, *s_range(Interval(0, s.hi))]
        forcing = frame.forcing.run(INTERVALS, inputs)
        units = self._units(offsets, forcing, frame.slopes.run(INTERVALS, inputs))
        shape = lyapunov(self._jacobian(units) + np.eye(n) * self.rate / 2)
        form = arb_mat(
            [[float(shape[i, j]) / units[i] / units[j] for j in range(n)] for i in range(n)]
        )
        decay = short_fraction(arb(self.rate * 0.4))
        size = largest([quadratic_form(form, offsets), quadratic_form(form, forcing) / decay**2])
        factor = short_fraction(1 / (1.1 * size + power_of_two(-16)))
        rows = tuple(tuple(midpoint(x) * factor for x in row) for row in form.tolist())
        for i, unit, square in zip(frame.free, units, np.diag(np.linalg.inv(shape))):
            reach = short_fraction(unit * (abs(float(square)) / arb(factor)).sqrt() * 1.001)
            region[i] += Interval(-reach, reach)
        return Trap(trap.pivot, trap.sign, trap.margins, self.centre, rows, decay), region

    def _units(
        self, offsets: Sequence[Interval], forcing: Sequence[Interval], slopes: Sequence[Interval]
    ) -> list[arb]:
        """How far each unknown may stray: by its start, its forcing, and the pull of the others."""
        sizes = [largest([e.ball(), g.ball() / self.rate]) for e, g in zip(offsets, forcing)]
        least = power_of_two(-ctx.prec) * (largest(sizes) + power_of_two(-ctx.prec))
        sizes = [largest([size, least]) for size in sizes]
        pulls = {place: largest([x.ball()]) for place, x in zip(self.frame.pattern, slopes)}
        for _ in range(2):
            before = list(sizes)
            for (i, j), pull in pulls.items():
                damping = largest([pulls.get((i, i), arb(0)), arb(self.rate)])
                swirl = (pull * pulls.get((j, i), 0)).upper().sqrt()
                sizes[i] = largest([sizes[i], pull * before[j] / (damping + swirl)])
        return [power_of_two(binary_exponent(size)) for size in sizes]
