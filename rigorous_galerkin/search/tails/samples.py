"""The leading part of a system, in floats, at many points of the sphere at once."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from flint import arb

from ...core.expressions.program import Arithmetic, Program
from ...core.tails.shell import Sphere

Array: TypeAlias = Any
Monomial: TypeAlias = tuple[int, ...]  # places on the sphere, each as often as its power
TINY_S = 2.0**-400  # stands for 0, even in a small power
_NEWTON_STEPS = 12
_DESCENT_RADII = (0.3, 0.1, 0.03, 0.01, 0.003)
_DESCENT_STARTS, _DESCENT_TRIALS = 16, 24

ARRAYS: Arithmetic[Array] = Arithmetic(
    number=lambda x: np.float64(float(arb(x))),
    pi=lambda: np.float64(math.pi),
    power=lambda exponent: lambda x: x ** float(exponent),
    operations={
        **{name: getattr(np, name) for name in ("abs", "exp", "log", "sign", "tan")},
        **{name: getattr(np, name) for name in ("sinh", "cosh", "tanh")},
        "sin": lambda x: np.sin(np.nan_to_num(x)),
        "cos": lambda x: np.cos(np.nan_to_num(x)),
        "atan": np.arctan,
        "div": np.divide,
        "unit": np.divide,
        "xlogx": lambda x: x * np.log(x),
    },
    precision=lambda: 0,
)


def normalised(points: Array) -> Array:
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


@lru_cache(maxsize=16)
def scattered(dimension: int, count: int) -> Array:
    """Seeded directions, one in each row. Half of them have a few large coordinates."""
    random = np.random.default_rng(dimension)
    points = random.normal(size=(count, dimension))
    points[::2] *= np.exp(random.normal(size=points[::2].shape) * 1.5)
    return normalised(points)


def directions(dimension: int, count: int) -> Array:
    """The axes and the main diagonal, where sums of powers are extreme, and then `count` more."""
    special = normalised(np.vstack([np.eye(dimension), np.ones(dimension)]))
    return np.vstack([special, -special, scattered(dimension, count)])


def monomial_values(points: Array, monomials: Sequence[Monomial]) -> Array:
    """A column for each monomial."""
    return np.column_stack([points[:, list(x)].prod(axis=1) for x in monomials])


def lowest(function: Callable[[Array], Array], points: Array) -> tuple[Array, Array]:
    """Some directions at which the function is least, and its values there."""
    best = points[np.argsort(function(points))[:_DESCENT_STARTS]]
    count, dimension = best.shape
    random = np.random.default_rng(0)
    for radius in _DESCENT_RADII:
        moves = normalised(random.normal(size=(count, _DESCENT_TRIALS, dimension))) * radius
        moves[:, 0] = 0
        trials = normalised(best[:, None] + moves)
        values = function(trials.reshape(-1, dimension)).reshape(count, -1)
        best = trials[np.arange(count), values.argmin(axis=1)]
    return best, values.min(axis=1)


class LeadingPart:
    """f as s tends to 0, with the drifting unknowns at their `values` and the followers at 0."""

    def __init__(self, sphere: Sphere, values: Sequence[arb]) -> None:
        self.sphere, self.dimension = sphere, len(sphere.y)
        self.weights = np.array([float(a) for a in sphere.weights])
        self.others = [0.0 if a > 0 else float(x) for x, a in zip(values, sphere.scaled.weights)]
        self._f = _field_of(sphere)

    def change(self, now: "LeadingPart") -> float:
        """How much the drifting unknowns have changed f since."""
        points = directions(self.dimension, 8)
        old, new = (np.nan_to_num(part.motion(points)[0]) for part in (self, now))
        return float(np.abs(new - old).max() / np.abs(old).max())

    def directions_of(self, states: Sequence[Sequence[arb]]) -> Array:
        """The y of each state. Newton's method in log s falls to the root of a convex function."""
        u = [[state[i].mid() for i in self.sphere.leading] for state in states]
        signs = np.array([[float(x.sgn()) for x in row] for row in u])
        sizes = np.array([[float(abs(x).log()) if x != 0 else -1e9 for x in row] for row in u])
        log_s = (-sizes / self.weights).min(axis=1, keepdims=True)
        for _ in range(_NEWTON_STEPS):
            squares = np.exp(2 * (sizes + self.weights * log_s))
            total = squares.sum(axis=1)
            log_s -= (np.log(total) * total / (2 * squares @ self.weights))[:, None]
        return signs * np.sqrt(squares)

    def run(self, program: Program, points: Array, s: float = TINY_S) -> Array:
        """A column for each output."""
        inputs: list[Array] = [np.float64(x) for x in (*self.others, s, 1 / s)]
        for i, column in zip(self.sphere.leading, points.T):
            inputs[i] = column
        outputs = program.run(ARRAYS, inputs)
        return np.column_stack([np.broadcast_to(x, len(points)) for x in outputs])

    def motion(self, points: Array, s: float = TINY_S) -> tuple[Array, Array]:
        """f and h."""
        f = self.run(self._f, points, s)
        return f, (points * f).sum(axis=1) / (points**2 @ self.weights)

    def gains(
        self, points: Array, monomials: Sequence[Monomial], m: float, s: float = TINY_S
    ) -> tuple[Array, Array]:
        """φ and ψ, with a column for each monomial."""
        f, h = self.motion(points, s)
        turning = f - h[:, None] * self.weights * points
        phi = monomial_values(points, monomials)
        psi = m * h[:, None] * phi
        for column, monomial in enumerate(monomials):
            for k, j in enumerate(monomial):
                rest = [*monomial[:k], *monomial[k + 1 :]]
                psi[:, column] += turning[:, j] * points[:, rest].prod(axis=1)
        return phi, psi


@lru_cache(maxsize=16)
def _field_of(sphere: Sphere) -> Program:
    return Program(sphere.scaled.inputs, sphere.f)
