"""Weights that balance the degrees in F, and the unknowns that lead under them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
from flint import arb, fmpq

from ...core.errors import Rejected
from ...core.expressions.expression import Expr, fold, substitute, unknowns
from ...core.flow.flow import Start
from ...core.flow.orbit import Orbit
from ...core.numerics.balls import largest
from ...core.tails.shell import sphere_of
from ...core.tails.system import ScaledSystem, System
from ...core.tails.ties import Tie, replacements
from ..numbers import simplest_near
from .samples import Array, LeadingPart, scattered
from .weights import Weights, complete

_NEWTON_STEPS = 8
_LARGE_WEIGHT = 64.0  # from here, the highest powers dominate
_RESTING_WEIGHT = fmpq(1, 64)
_PIVOTS = 3
_HISTORY = 48  # nodes that are looked at
_ROUNDING = 1e-9
_NEGLIGIBLE = 1e-6  # of f, as s tends to 0


def recent_nodes(orbit: Orbit[Start]) -> list[Orbit[Start]]:
    """Nodes from the later half, on a logarithmic scale, of the approach to the end."""
    nodes = orbit.nodes()
    if len(nodes) < 3:
        return nodes[-1:]
    lengths = [b.x - a.x for a, b in pairwise(nodes)]
    middle = max(lengths) * lengths[-1]
    first = max(i for i, length in enumerate(lengths) if length**2 >= middle)
    return nodes[first:][:: -max(1, (len(nodes) - first) // _HISTORY)][::-1]


def envelope_exponents(system: System, nodes: Sequence[Orbit[Start]]) -> Array | None:
    """How fast the largest size so far grows, as a power of the step. It serves in oscillation."""
    logarithms, sizes = [], []
    for node in nodes:
        if node.previous is not None:
            with suppress(Rejected):
                values = system.point(node).values[:-1]
                sizes.append([float(largest([x.mid(), arb(1)]).log()) for x in values])
                logarithms.append(-float(arb(node.x - node.previous.x).log()))
    if len(sizes) < 3 or not np.ptp(logarithms) > math.log(2):
        return None
    return np.maximum(0, np.polyfit(logarithms, np.maximum.accumulate(sizes), 1)[0])


def balanced_weights(system: System, seen: Array | None, ties: Sequence[Tie]) -> Iterator[Weights]:
    """Solutions of degree(F_i) = a_i + 1: near the exponents `seen`, and for the highest powers."""
    components = substitute(system.components[:-1], replacements(ties))
    resting = [tie.unknown for tie in ties if tie.factor == 0]
    for start in (seen, np.full(system.clock, _LARGE_WEIGHT)):
        if start is None:
            continue
        solved = _balance(components, start)
        if not _ROUNDING < solved.max() < _LARGE_WEIGHT:
            continue
        seed = [simplest_near(a, _ROUNDING) if a > _ROUNDING else fmpq(0) for a in solved]
        # A weight that the degrees leave open is a measurement, and is rounded up.
        seed = [a if a.q <= 64 else fmpq((4 * a).ceil() + 1, 4) for a in seed]
        for i in resting:
            seed[i] = _RESTING_WEIGHT
        pivots = [i for i, a in enumerate(seed) if a > 0 and i not in resting]
        for pivot in sorted(pivots, key=lambda i: -seed[i])[:_PIVOTS]:
            if weights := complete(system, seed, pivot):
                yield weights
                break


def _balance(components: Sequence[Expr], weights: Array) -> Array:
    """Newton's method. The degrees are piecewise linear in the weights, and none is below 0."""
    identity = np.eye(len(weights))
    for _ in range(_NEWTON_STEPS):
        slopes = _degree_slopes(components, weights)
        grows = slopes @ weights > 1 - _ROUNDING
        matrix = np.where(grows[:, None], slopes - identity, identity)
        step = np.linalg.lstsq(matrix, grows - matrix @ weights, rcond=None)[0]
        weights = np.maximum(0, weights + step)
        if np.abs(step).max() < _ROUNDING:
            break
    return weights


def _degree_slopes(components: Sequence[Expr], weights: Array) -> Array:
    """In each row, the powers in the term that dominates."""
    powers = dict(zip(unknowns(len(weights)), np.eye(len(weights))))
    constant = np.zeros(len(weights))

    def visit(node: Expr, args: list[Array]) -> Array:
        if node.op in ("add", "sub", "norm", "neg", "abs"):
            return max(args, key=lambda x: float(x @ weights))
        if node.op in ("mul", "div"):
            return args[0] + args[1] if node.op == "mul" else args[0] - args[1]
        return args[0] * float(node.value) if node.op == "pow" else powers.get(node, constant)

    return np.array(fold(components, visit))


def follower_choices(
    scaled: ScaledSystem, values: Sequence[arb], ties: tuple[Tie, ...]
) -> list[tuple[int, ...]]:
    """Sets of unknowns to leave off the sphere. First, all that no loop of leading terms needs."""
    try:
        part = LeadingPart(sphere_of(scaled, (), ties), values)
    except Rejected:
        return []
    points = np.abs(scattered(part.dimension, 8)[1::2])
    f = part.motion(points)[0]
    needs = np.zeros((part.dimension, part.dimension), dtype=bool)
    for j in range(part.dimension):
        moved = points * np.where(np.arange(part.dimension) == j, 2, 1)
        needs[:, j] = np.abs(part.motion(moved)[0] - f).max(axis=0) > _NEGLIGIBLE * abs(f).max()
    for j in range(part.dimension):  # Warshall's transitive closure
        needs |= np.outer(needs[:, j], needs[j])
    in_loop = needs.diagonal()
    in_first_loop = in_loop & ~(needs & ~needs.T & in_loop).any(axis=1)
    choices = (
        tuple(i for i, leads in zip(part.sphere.leading, leading) if not leads)
        for leading in (in_first_loop, in_loop, in_loop | needs[in_loop].any(axis=0))
        if leading.any()
    )
    return list(dict.fromkeys(choices))
