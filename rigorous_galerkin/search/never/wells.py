"""Guessing an energy that does not rise, and a box on whose faces it is higher than now."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np
from flint import arb, fmpq

from ...core.errors import Rejected
from ...core.expressions.expression import Expr
from ...core.expressions.program import Program
from ...core.expressions.terms import multiply_out
from ...core.never.invariant import Future, Invariant
from ...core.numerics.balls import to_fmpq, to_fraction
from ...core.numerics.decimals import round_down, round_up
from ..flow.linear import Floats
from ..numbers import numpy_arithmetic
from .potentials import balanced, combination, potentials, text_of

MOST_UNKNOWNS = 6  # a face is covered by boxes
_FIRST_STRIDE, _GROWTH, _STRIDES = 1 / 32, 1.3, 50  # of the way outward, in the unknown's size
_EFFORT = {"maxiter": 30, "maxfun": 200}
_DIGITS = (3, 20)  # a near thing needs many


def energy_of(future: Future) -> Expr | None:
    """Squares of the velocities, and potentials with which only terms of friction are left."""
    state = future.entry.symbols[1 : 1 + future.count]
    speeds = [f.args[0] if f.op == "neg" else f for f in future.field.components]
    velocities = [u for u in state if u in speeds]
    if 2 * len(velocities) != len(state):
        return None
    moving = {u.value for u in velocities}
    parts = [x for x in potentials(future) if moving.isdisjoint(x.symbols)]
    wishes = [fmpq(0)] * len(parts) + [fmpq(1, 2)] * len(velocities)
    parts += [v**2 for v in velocities]
    rates = [multiply_out(future.rate(part)) for part in parts]
    terms = dict.fromkeys(m for rate in rates for m in rate)
    forces = [m for m in terms if sum(p for x, p in m if moving & x.symbols) < 2]
    weights = balanced([[rate.get(m, fmpq(0)) for rate in rates] for m in forces], wishes)
    if not all(w > 0 for w in weights[-len(velocities) :]):
        return None
    return combination(reversed(weights), reversed(parts))


def wells(future: Future, energy: Expr) -> Iterator[Invariant]:
    """The first has short numbers. Raises Rejected if the energy has no well."""
    entry, n = future.entry, future.count
    level, program, floats = entry.of(energy), Program(entry.symbols, [energy]), numpy_arithmetic()
    height, point = float(level.ball().upper()), [float(x.ball().mid()) for x in entry.sides]

    def value(u: Floats) -> float:
        return float(program.run(floats, list(np.array([point[0], *u, *point[1 + n :]])))[0])

    start, bounds = np.array(point[1 : 1 + n]), [[-math.inf, math.inf] for _ in range(n)]
    start, speeds = _bottom(value, start), future.field.components
    for i in sorted(range(n), key=lambda i: entry.symbols[1 + i] in speeds):  # positions first
        side = entry.sides[1 + i]
        edges = [float(arb(side.lo)), float(arb(side.hi))]
        bounds[i] = [
            _rim(_lowest(value, start, i, bounds), edge, sign, height)
            for edge, sign in zip(edges, (-1, 1))
        ]
    for digits in _DIGITS:
        lower = tuple(to_fmpq(round_down(Fraction(a), digits)) for a, _ in bounds)
        upper = tuple(to_fmpq(round_up(Fraction(b), digits)) for _, b in bounds)
        top = to_fmpq(round_up(to_fraction(level.hi), digits))
        yield Invariant(lower, upper, text_of(future, energy), top)


def _bottom(value: Callable[[Floats], float], start: Floats) -> Floats:
    """Where the energy is least, downhill from the start."""
    from scipy.optimize import minimize

    size = np.abs(start).max() or 1.0
    for reach in (size / 8, size, 8 * size, 1000 * size):  # a long stride may leap the rim
        around = [(x - reach, x + reach) for x in start]
        found = minimize(value, start, bounds=around, options=_EFFORT)
        if found.success and np.abs(found.x - start).max() < 0.99 * reach:
            return np.asarray(found.x)
        start = found.x
    raise Rejected("the energy has no least value nearby")


def _lowest(
    value: Callable[[Floats], float], start: Floats, i: int, bounds: list[list[float]]
) -> Callable[[float], float]:
    """The least energy near the start, as a function of unknown i."""
    from scipy.optimize import minimize

    others = [side for j, side in enumerate(bounds) if j != i]

    def lowest(x: float) -> float:
        if not others:
            return value(np.array([x]))
        guess = np.delete(start, i)
        return float(
            minimize(lambda u: value(np.insert(u, i, x)), guess, bounds=others, options=_EFFORT).fun
        )

    return lowest


def _rim(lowest: Callable[[float], float], edge: float, sign: int, height: float) -> float:
    """The first place past the edge where the energy is well above `height`, or has a ridge."""
    from scipy.optimize import minimize_scalar

    places, values, stride = [edge], [lowest(edge)], sign * (abs(edge) or 1) * _FIRST_STRIDE
    for _ in range(_STRIDES):
        places.append(places[-1] + stride)
        values.append(lowest(places[-1]))
        stride *= _GROWTH
        if values[-1] > height + (height - min(values)) / 16 + abs(height) / 100:
            return places[-1]
        if len(values) > 2 and values[-3] <= values[-2] and not values[-1] > values[-2]:
            around = sorted([places[-3], places[-1]])
            ridge = minimize_scalar(lambda x: -lowest(x), bounds=around, options={"xatol": 1e-10})
            if -ridge.fun > height:
                return float(ridge.x)
    raise Rejected("the energy has no rim")
