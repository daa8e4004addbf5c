"""Guessing an ellipsoid that solutions of z' = g(z) cannot leave, around a zero of g."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb, arb_mat, fmpq

from ..core.errors import Rejected
from ..core.numerics.balls import largest, midpoint, power_of_two
from ..core.numerics.interval import Interval
from ..core.tails.ellipsoid import Ellipsoid, quadratic_form
from .flow.linear import Floats
from .flow.radii import short_fraction

Slopes: TypeAlias = Mapping[tuple[int, int], Interval]
# g at the centre, and D_z g on the ellipsoid.
Linearise: TypeAlias = Callable[[Ellipsoid], tuple[Sequence[Interval], Slopes]]

_NEWTON_STEPS = 4
_DECAY_SHARES = (0.5, 0.25, 0.75)  # of the slowest rate, that are asked of the whole ellipsoid
_ROOM = (1.2, 1.5)  # the forcing may depend a little on the ellipsoid


class Oval(NamedTuple):
    """The witness of an ellipsoid."""

    centre: tuple[fmpq, ...]
    form: tuple[tuple[fmpq, ...], ...]
    decay: fmpq | None = None

    def ellipsoid(self) -> Ellipsoid:
        return Ellipsoid(self.centre, self.form, len(self.centre))

    def holds(self, entry: Sequence[Interval], linearise: Linearise) -> bool:
        try:
            (ellipsoid := self.ellipsoid()).require_holds(entry)
            ellipsoid.require_invariant(*linearise(ellipsoid), self.decay or fmpq(0))
        except Rejected:
            return False
        return True


def speck(centre: Sequence[fmpq]) -> Oval:
    """A very small ellipsoid."""
    n = range(len(centre))
    return Oval(tuple(centre), tuple(tuple(fmpq(int(i == j) << 80) for j in n) for i in n))


def surround(entry: Sequence[Interval], linearise: Linearise) -> Oval:
    """A small ellipsoid that holds the entry and resists the forcing. Else raises Rejected."""
    centre, n = tuple(midpoint(x.ball()) for x in entry), len(entry)
    for _ in range(_NEWTON_STEPS):  # towards a zero of the middle of the forcing
        forcing, slopes = linearise(speck(centre).ellipsoid())
        jacobian, right = _middle(slopes, n), arb_mat([[g.ball().mid()] for g in forcing])
        step = arb_mat(jacobian.tolist()).solve(right, nonstop=True, algorithm="approx")
        centre = tuple(midpoint(c - step[i, 0]) for i, c in enumerate(centre))
    rate = -float(np.linalg.eigvals(jacobian).real.max())
    if not 0 < rate < math.inf:
        raise Rejected("the nearest point of rest does not attract")
    offsets = [x - Interval(c) for x, c in zip(entry, centre)]
    for share in _DECAY_SHARES:
        shape = arb_mat(lyapunov(jacobian + np.eye(n) * rate * share).tolist())
        decay, oval = short_fraction(arb(rate * share)), speck(centre)
        for room in _ROOM:
            forcing = linearise(oval.ellipsoid())[0]
            sizes = quadratic_form(shape, offsets), quadratic_form(shape, forcing) / decay**2
            factor = short_fraction(1 / (room * largest(sizes) + power_of_two(-200)))
            form = tuple(tuple(midpoint(x) * factor for x in row) for row in shape.tolist())
            if (oval := Oval(centre, form, decay)).holds(entry, linearise):
                return oval
    raise Rejected("no ellipsoid holds the solution")


def _middle(slopes: Slopes, n: int) -> Floats:
    matrix = np.zeros((n, n))
    for place, slope in slopes.items():
        matrix[place] = float(slope.ball().mid())
    if not np.isfinite(matrix).all():
        raise Rejected("the Jacobian is too large")
    return matrix


def lyapunov(stable: Floats) -> Floats:
    """The symmetric P with PA + AᵀP = −I."""
    diagonal = np.diag(stable)
    if np.array_equal(stable, np.diag(diagonal)):
        return np.diag(-0.5 / diagonal)  # spares a small run the import of scipy
    from scipy.linalg import solve_continuous_lyapunov

    form = solve_continuous_lyapunov(stable.T, -np.eye(len(stable)))
    return np.asarray((form + form.T) / 2)
