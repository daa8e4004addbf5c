"""One Galerkin step on a given mesh, and estimates of its errors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .floats import EPSILON, Array, Equation, Real
from .mesh import Shape, points_in
from .tables import SpaceRule, TimeRule

_MOST_ITERATIONS = 40
_REFACTOR_AT = 2  # by then the slopes of f in the middle of the step are known
_ROUNDING = 16 * EPSILON
_NEWTON_SHARE = 1e-3  # of the tolerance


class Attempt(NamedTuple):
    """The errors are sampled: the jump at the start, plus the length times the residual."""

    mesh: Array
    coefficients: Array  # by cell, degree in space, and degree in time
    time_error: float
    space_errors: Array

    def end(self) -> Shape:
        return Shape(self.mesh, self.coefficients.sum(axis=2))


class Stepper:
    """The rows of its equations are: the left end, the nodes of a cell, the value and the slope
    between two cells, the nodes of the next, and so on to the right end. So they are banded."""

    def __init__(
        self, equation: Equation, mesh: Array, length: Array, terms: int, stages: int
    ) -> None:
        self._equation, self._mesh, self._length = equation, mesh, length
        self._space, self._time = SpaceRule(terms), TimeRule(stages)
        halves = np.diff(mesh).astype(Real) / 2
        self._stiffness = (length * equation.diffusivity / halves**2)[:, None, None]
        self._weights = 1 / (1 + self._stiffness)
        narrower = np.minimum(halves[:-1], halves[1:])
        self._before, self._after = (
            (narrower / halves[:-1])[:, None],
            (narrower / halves[1:])[:, None],
        )

    def solve(self, start: Shape, tolerance: float) -> Attempt | None:
        """None if Newton's method fails. Doubles solve for its corrections only."""
        space, time, nodes = self._space, self._time, slice(self._space.count)
        old = start(points_in(self._mesh, space.points))
        # The stages are kept as changes to a base, whose rounding then stays out of U_t.
        base = start.on(self._mesh, space.terms)[:, :, None]
        base_u, base_bends = space.values[nodes] @ base, space.bends[nodes] @ base
        base_rows = self._rows(-self._stiffness * base_bends, base)
        jump = base_u - old[:, nodes, None]
        # A jump of the size of rounding would be answered by a fast transient, q² times as large.
        sizes = np.abs(base)
        for noisy, terms in (
            (jump, sizes),
            (base_rows[:, -1:], sizes),
            (base_rows[:, :1], sizes[:, 1:]),
        ):
            noisy[np.abs(noisy) < _ROUNDING * terms.sum(axis=1, keepdims=True)] = 0
        stages = np.zeros((*base.shape[:2], time.stages), Real)
        last = np.inf
        for iteration in range(_MOST_ITERATIONS):
            change = space.values[nodes] @ stages
            u = base_u + change
            if iteration in (0, _REFACTOR_AT):
                correct = self._factorised(self._equation.slope(u).mean(axis=2))
            misfit = (jump + change) @ time.derivative.T - self._length * self._equation.f(u)
            misfit -= self._stiffness * (space.bends[nodes] @ stages)
            correction = correct(base_rows + self._rows(misfit, stages))
            stages -= correction
            size = np.abs(correction).max()
            if not np.isfinite(size):
                return None
            if size < _NEWTON_SHARE * tolerance or last / 2 < size < tolerance:
                coefficients = stages @ time.to_coefficients.T
                coefficients[:, :, :1] += base
                return self._judged(coefficients, old)
            last = size
        return None

    def _rows(self, misfit: Array, stages: Array) -> Array:
        values, slopes = self._space.end_values @ stages, self._space.end_slopes @ stages
        rows = np.empty(stages.shape)
        rows[:, 1:-1] = misfit * self._weights
        rows[0, 0], rows[-1, -1] = values[0, 0], values[-1, 1]
        rows[:-1, -1] = values[:-1, 1] - values[1:, 0]
        rows[1:, 0] = slopes[:-1, 1] * self._before - slopes[1:, 0] * self._after
        return rows

    def _factorised(self, slopes: Array) -> Callable[[Array], Array]:
        """With f' frozen in time, the stages part into one banded system for each eigenvalue."""
        from scipy.linalg.lapack import zgbtrf, zgbtrs

        space, time, n = self._space, self._time, self._space.terms
        values, bends = space.values[: space.count], space.bends[: space.count]
        mass, rest = np.zeros((2, len(slopes), n, 3 * n))  # by the cell before, itself, and after
        own = slice(n, 2 * n)
        mass[:, 1:-1, own] = self._weights * values
        reaction = self._length * slopes[:, :, None] * values
        rest[:, 1:-1, own] = -self._weights * (self._stiffness * bends + reaction)
        rest[0, 0, own], rest[:, -1, own] = space.end_values
        rest[:-1, -1, 2 * n :] = -space.end_values[0]
        rest[1:, 0, :n] = space.end_slopes[1] * self._before
        rest[1:, 0, own] = -space.end_slopes[0] * self._after
        cell, row, column = filled = np.nonzero((mass != 0) | (rest != 0))
        place = (3 * n + row - column, n * (cell - 1) + column)  # LAPACK's band storage
        factors = []
        for eigenvalue in time.eigenvalues:
            band = np.zeros((3 * n + 1, n * len(slopes)), complex, order="F")
            band[place] = eigenvalue * mass[filled] + rest[filled]
            factors.append(zgbtrf(band, n, n, overwrite_ab=True)[:2])

        def correct(rows: Array) -> Array:
            sides = time.to_modes @ rows.reshape(-1, time.stages).T
            modes = [
                zgbtrs(lu, n, n, side, pivots)[0] for (lu, pivots), side in zip(factors, sides)
            ]
            return (time.from_modes @ np.array(modes)).real.T.reshape(rows.shape)

        return correct

    def _judged(self, c: Array, old: Array) -> Attempt | None:
        """What shows at the nodes in space is the error in time. The rest is the mesh's."""
        space, time = self._space, self._time
        in_space = space.values @ c
        u = in_space @ time.values.T
        residual = in_space @ time.slopes.T - self._stiffness * (space.bends @ c) @ time.values.T
        residual -= self._length * self._equation.f(u)
        both = np.dstack([u[:, :, 0] - old, residual]).astype(float)
        if not np.isfinite(both).all():
            return None
        at_nodes = both[:, : space.count]
        between = both[:, space.count :] - space.to_samples @ at_nodes
        in_time, by_cell = (
            np.abs(x[:, :, 0]).max(axis=1) + np.abs(x[:, :, 1:]).max(axis=(1, 2))
            for x in (at_nodes, between)
        )
        return Attempt(self._mesh, c, float(in_time.max()), by_cell)
