"""Guessing the bounds of the growth condition, from samples on the sphere."""

import itertools
from collections.abc import Sequence
from functools import cache

import numpy as np
from flint import arb

from ...core.errors import Rejected
from ...core.expressions.ball_arithmetic import BALLS
from ...core.numerics.balls import CRUDE_BITS, largest, power_of_two, precision
from ...core.numerics.interval import Interval
from ...core.tails.escape import drift_factors
from ...core.tails.shell import Shell, sphere_of
from ...core.tails.system import ScaledSystem
from ..flow.radii import short_fraction
from .trap import margins_for

MOST_UNKNOWNS = 3  # covering the sphere costs exponentially in its dimension


@cache
def _directions(dimension: int) -> list[list[float]]:
    """Axes, diagonals and seeded random directions, as a column for each coordinate."""
    points = np.vstack(
        [
            np.eye(dimension),
            -np.eye(dimension),
            list(itertools.product((-1.0, 1.0), repeat=dimension)),
            np.cos(np.arange(1, 12 * dimension**2 + 1) ** 2.0).reshape(-1, dimension),
        ]
    )
    return list((points / np.linalg.norm(points, axis=1, keepdims=True)).T.tolist())


def guess_shell(scaled: ScaledSystem, point: Sequence[arb], slack: float) -> Shell:
    """Bounds a factor `slack` outside the sampled ones, at infinity and at the present norm."""
    s, entry = sphere_of(scaled, ()).enter(point)
    directions = [[arb(y) for y in column] for column in _directions(len(scaled.growing))]
    count = len(directions[0])
    samples: list[list[arb]] = [[] for _ in range(1 + len(scaled.drift))]
    with precision(CRUDE_BITS):
        for size in (power_of_two(-4096), arb(s.hi)):
            columns = [[x.mid()] * count for x in (*point, size, 1 / size)]
            for i, column in zip(scaled.growing, directions):
                columns[i] = column
            for sample, values in zip(
                samples, sphere_of(scaled, ()).speeds.run_many(BALLS, columns)
            ):
                sample += values
            if not all(h > 0 for h in samples[0]):
                raise Rejected("the norm does not grow in every direction")
        slowest = short_fraction(1 / largest(slack / h for h in samples[0]))
        fastest = short_fraction(largest(samples[0]) * slack)
    movements = [
        factor * Interval(short_fraction(largest(parts)) / slowest)
        for factor, parts in zip(drift_factors(scaled, s), samples[1:])
    ]
    return Shell(slowest, fastest, margins_for(movements, [entry[i] for i in scaled.drift]))
