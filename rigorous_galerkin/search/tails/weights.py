"""Guessing weights: from the degrees in F, and from how fast the solution is seen to grow."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb, fmpq

from ...core.expressions.ball_arithmetic import BALLS
from ...core.expressions.expression import ZERO, unknowns
from ...core.expressions.field import Field
from ...core.expressions.scaling import scale
from ...core.tails.system import System
from ..numbers import simplest_near

Weights = tuple[fmpq, ...]
_TOLERANCES = (0.1, 0.02, 1e-3, 1e-6)
_SMALL_WEIGHTS = (fmpq(1, 2), fmpq(1, 4), fmpq(1, 16))  # for what grows like a logarithm


class Growth(NamedTuple):
    """If u_i ~ (T − t)^(−exponents[i]), with the `fastest` unknown setting the pace."""

    exponents: list[float]
    fastest: int


def observe(field: Field, point: Sequence[arb]) -> Growth | None:
    """For u ~ (T − t)^(−a): u'/u = a/(T − t), and u·u''/u'² = 1 + 1/a."""
    u = [x.mid() for x in point]
    values, slopes = field.linearise(BALLS, [arb(0), *u])
    rates = [(f / x).mid() if x != 0 else arb(0) for f, x in zip(values[:-1], u)]
    accelerations = [arb(0)] * len(u)
    for (i, j), slope in zip(field.pattern, slopes):
        accelerations[i] += slope * values[j]
    for j in sorted(range(len(rates)), key=lambda i: -rates[i])[:4]:
        if rates[j] > 0:
            excess = float(u[j] * accelerations[j] / (values[j] * values[j]) - 1)
            if 0 < excess < math.inf:
                return Growth([float(rate / rates[j]) / excess for rate in rates], j)
    return None


def degrees(system: System, weights: Sequence[fmpq]) -> list[fmpq]:
    by_symbol = {u: a for u, a in zip(unknowns(system.clock), weights) if a != 0}
    weighted = {u.value for u in by_symbol}
    # In a large system most components hold no weighted unknown, and so have the degree 0.
    components = [ZERO if weighted.isdisjoint(f.symbols) else f for f in system.components[:-1]]
    return [x.degree for x in scale(components, by_symbol)]


def uniform_weights(system: System) -> list[Weights]:
    """The paper's class: one weight for all that moves, or for all that is of top degree."""
    moving = [fmpq(int(f is not ZERO)) for f in system.components[:-1]]
    found = degrees(system, moving)
    top = max(found)
    if top <= 1:
        return []
    choices = [moving, [fmpq(int(degree == top)) for degree in found]]
    scaled = dict.fromkeys(tuple(a / (top - 1) for a in choice) for choice in choices)
    return [weights for weights in scaled if is_feasible(system, weights)]


def is_feasible(system: System, weights: Sequence[fmpq]) -> bool:
    found = degrees(system, weights)
    return all(d <= a + 1 if a > 0 else d < 1 for d, a in zip(found, weights))


def complete(system: System, seed: Sequence[fmpq], pivot: int) -> Weights | None:
    """The least feasible weights above `seed` that keep the pivot's, and its full degree."""
    for small in _SMALL_WEIGHTS:
        weights = list(seed)
        for _ in range(min(len(seed), 16) + 2):
            found = degrees(system, weights)
            raised = [small if a == 0 and d == 1 else max(a, d - 1) for d, a in zip(found, weights)]
            if raised[pivot] > seed[pivot] or max(a.height_bits() for a in raised) > 20:
                break
            if raised == weights:
                return tuple(weights) if found[pivot] == seed[pivot] + 1 else None
            weights = raised
        if small not in weights:
            break
    return None


def seeds(now: Growth, before: Growth) -> Iterator[tuple[Weights, int]]:
    """Weights and pivots to complete, from the exponents that have settled between two looks."""
    top = now.exponents[now.fastest]
    drifts = [
        abs(a - b) / a if a > top / 64 else 1 for a, b in zip(now.exponents, before.exponents)
    ]
    settled = [i for i, drift in enumerate(drifts) if drift < 0.1 and now.exponents[i] < 1e4]
    pivots = sorted(settled, key=lambda i: -now.exponents[i])
    for tolerance in _TOLERANCES:
        snapped = {
            i: simplest_near(now.exponents[i], tolerance) for i in settled if drifts[i] < tolerance
        }
        for pivot in dict.fromkeys([*pivots[:2], *pivots[-1:]]):
            if snapped.get(pivot, 0) > 0:
                indices = range(len(drifts))
                yield tuple(snapped[i] if i == pivot else fmpq(0) for i in indices), pivot
                if tolerance < _TOLERANCES[0] or len(drifts) <= 8:
                    yield tuple(snapped.get(i, fmpq(0)) for i in indices), pivot
