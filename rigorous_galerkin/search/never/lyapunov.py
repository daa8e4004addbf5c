"""Guessing a function V that tends to infinity with the state, and grows slowly, on a box."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import arb, fmpq

from ...core.errors import Rejected
from ...core.expressions.expression import ZERO, Expr
from ...core.expressions.terms import Powers, Terms, multiply_out
from ...core.never.box import Box
from ...core.never.invariant import Future
from ...core.never.lyapunov import Orders, prove_slow_growth
from ...core.numerics.balls import to_fmpq
from ...core.numerics.interval import INFINITY, MINUS_INFINITY, End, Interval
from ..flow.linear import Floats
from .potentials import balanced, combination, potentials, summands

_MOST_PARTS = 60
_FAR = 1e6  # stands for an infinite end in the linear programme
_CANCELLED = 1e-5  # a sum, beside its terms
_LEAST_BRAKE = 1e-3


def serves(future: Future, box: Box, function: Expr) -> bool:
    with suppress(Rejected):
        prove_slow_growth(box, function, future.rate(function))
        return True
    return False


def _sizes(future: Future, box: Box) -> Iterator[list[Expr]]:
    """For each unknown that has no bound, the functions of it that are bounded below."""
    for u, side in zip(box.symbols[1:], box.sides[1 : 1 + future.count]):
        if not side.is_bounded():
            yield [u] * (side.lo is not MINUS_INFINITY) + [-u] * (side.hi is not INFINITY) + [u**2]


def plain_function(future: Future, box: Box) -> Expr | None:
    """A sum of the unknowns or of their squares."""
    for place in (0, -1):
        parts = [sizes[place] for sizes in _sizes(future, box)]
        if serves(future, box, function := combination([fmpq(1)] * len(parts), parts)):
            return function
    return None


def completed(future: Future, box: Box, given: Expr) -> Expr | None:
    """The user's function, or else its parts that are bounded below, with new weights."""
    if serves(future, box, given):
        return given
    return weighted_function(future, box, list(summands(given)))


def weighted_function(future: Future, box: Box, extra: Sequence[Expr] | None = None) -> Expr | None:
    """A sum of sizes and potentials, with weights under which the fast terms of V' cancel."""
    parts = [size for sizes in _sizes(future, box) for size in sizes] if extra is None else []
    for potential in potentials(future) if extra is None else extra:
        with suppress(Rejected):
            if not (values := box.of(potential)).is_bounded():
                parts += [potential] * (values.lo is not MINUS_INFINITY)
                parts += [-potential] * (values.hi is not INFINITY)
    parts = list(dict.fromkeys(parts))
    if len(parts) > _MOST_PARTS:
        return None
    rates = {part: multiply_out(future.rate(part)) for part in parts}

    def is_good(weights: dict[Expr, fmpq]) -> bool:
        return serves(future, box, combination(weights.values(), weights))

    weights = _weights(box, rates, is_good)
    for part in reversed(parts):  # fewer parts are easier to read
        if part in weights:
            fewer = {x: rates[x] for x in weights if x is not part}
            weights = _weights(box, fewer, is_good) or weights
    return combination(weights.values(), weights) if weights else None


def _weights(
    box: Box, rates: dict[Expr, Terms], is_good: Callable[[dict[Expr, fmpq]], bool]
) -> dict[Expr, fmpq]:
    """Hope that all parts and brakes are present, and drop those that cannot be, until none is."""
    brakes: list[Powers] | None = None
    while rates:
        orders = Orders(box, sum(rates, ZERO))
        if None in map(orders.of, box.symbols):
            break
        programme = _Programme(orders, list(rates.values()), brakes)
        present, held = programme.most_present()
        if all(present) and held == programme.brakes:
            # Shorter weights may do without the brakes.
            choices = (dict(zip(rates, programme.smallest(x))) for x in (0, _LEAST_BRAKE))
            return next((weights for weights in choices if is_good(weights)), {})
        rates, brakes = {x: rates[x] for x, keep in zip(rates, present) if keep}, held
    return {}


class _Programme:
    """Its variables are the weights, and then an upper bound for each term that must be ≤ 0."""

    def __init__(self, orders: Orders, rates: list[Terms], brakes: list[Powers] | None) -> None:
        groups: dict[Powers, list[tuple[list[fmpq], Interval]]] = {}
        for powers in dict.fromkeys(m for rate in rates for m in rate):
            wild, tame = orders.parted(powers)
            groups.setdefault(wild, []).append(
                ([rate.get(powers, fmpq(0)) for rate in rates], tame)
            )
        fast = {m: orders.values(m, Interval(1)) for m in groups if not orders.is_slow(m)}
        self.brakes = [m for m, x in fast.items() if x.lo >= 0 or x.hi <= 0]
        self.brakes = [m for m in self.brakes if brakes is None or m in brakes]
        fast = {m: x for m, x in fast.items() if not orders.is_slow(m, self.brakes)}
        self.brakes = [m for m in self.brakes if m in fast]
        self._count, self._terms = len(rates), [row for m in fast for row, _ in groups[m]]
        size, place = self._count + len(self._terms), self._count
        self._rows, self._totals = [], {}
        for m, values in fast.items():
            signs = [1] * (values.hi is INFINITY) + [-1] * (values.lo is MINUS_INFINITY)
            self._totals[m] = np.zeros(size)
            scale = max(abs(c) for row, _ in groups[m] for c in row)
            for row, tame in groups[m]:
                for factor in (sign * _float(end) for sign in signs for end in (tame.lo, tame.hi)):
                    self._rows.append(np.zeros(size))
                    self._rows[-1][: self._count] = [float(arb(c / scale)) * factor for c in row]
                    self._rows[-1][place] = -1
                self._totals[m][place] = 1
                place += 1

    def most_present(self) -> tuple[list[bool], list[Powers]]:
        """Which weights and brakes can be above 0. Sums of solutions are solutions."""
        size, wanted = self._count + len(self._terms), self._count + len(self.brakes)
        marks = np.eye(wanted)  # each is at most 1, and at most what it marks
        rows = [np.append(row, np.zeros(wanted)) for row in self._rows]
        rows += [np.append(-np.eye(size)[k], marks[k]) for k in range(self._count)]
        for m, total in self._totals.items():
            mark = marks[self._count + self.brakes.index(m)] if m in self.brakes else 0 * marks[0]
            rows.append(np.append(total, mark))
        bounds = [(0, None)] * self._count + [(None, None)] * len(self._terms) + [(0, 1)] * wanted
        marked = _solve([0] * size + [-1] * wanted, rows, [0] * len(rows), bounds)[size:] > 0.5
        held = [m for m, keep in zip(self.brakes, marked[self._count :]) if keep]
        return list(marked[: self._count]), held

    def smallest(self, brake: float) -> list[fmpq]:
        """Weights of at least 1, for which what cancels does so exactly."""
        limits = [0] * len(self._rows) + [-brake * (m in self.brakes) for m in self._totals]
        bounds = [(1, None)] * self._count + [(None, None)] * len(self._terms)
        cost = [1] * self._count + [0] * len(self._terms)
        weights = _solve(cost, [*self._rows, *self._totals.values()], limits, bounds)[: self._count]
        wishes = [to_fmpq(Fraction(w).limit_denominator(10**4)) for w in weights]

        def cancels(row: list[fmpq]) -> bool:
            parts = [c * w for c, w in zip(row, wishes)]
            total, size = (sum(x, fmpq(0)) for x in (parts, map(abs, parts)))
            return bool(arb(abs(total)) <= arb(size) * _CANCELLED)

        return balanced([row for row in self._terms if cancels(row)], wishes)


def _float(end: End) -> float:
    return float(arb(end)) if type(end) is fmpq else _FAR if end > 0 else -_FAR


def _solve(
    cost: Sequence[float],
    rows: Sequence[Floats],
    limits: Sequence[float],
    bounds: Sequence[tuple[int | None, int | None]],
) -> Floats:
    from scipy.optimize import linprog

    matrix = np.clip(np.array(rows).reshape(len(rows), len(cost)), -_FAR, _FAR)
    answer = linprog(cost, matrix, limits, bounds=bounds)
    if not answer.success:
        raise Rejected("the linear programme has no solution")
    return np.asarray(answer.x)
