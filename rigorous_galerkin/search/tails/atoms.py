"""Guessing which parts of F tend to 0 or to infinity, from the steps that led to a point."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import IntEnum
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from ...core.errors import Rejected
from ...core.expressions.ball_arithmetic import BALLS
from ...core.expressions.expression import TIME, Expr, walk
from ...core.expressions.program import Program
from ...core.flow.orbit import Orbit
from ...core.tails.atoms import MAX_ATOMS, Atom, Equations, Monomial
from ...core.tails.fate import edges, equations_at

# An unknown whose speed grows like (T − t)^(−e) stays bounded if e < 1. But e is seen only roughly.
_UNBOUNDED_FROM = (0.75, 0.97, 0.4)
_SLOWEST_DECAY, _LEAST_POWER = 0.001, 0.04  # exponents of T − t
_SPARE_EXPONENT = 0.15  # for an unknown that is only bounded from above
_LONGEST_WINDOW, _SAMPLES = 1 << 12, 12
_PRODUCTS = ("mul", "div", "neg", "pow", "abs")


class Layout(NamedTuple):
    atoms: tuple[Atom, ...]
    scales: tuple[Monomial, ...]


class Trend:
    """Each node of F, at the orbits of a window in which the steps have shrunk."""

    def __init__(self, equations: Equations, orbit: Orbit[Any]) -> None:
        self.equations = equations
        samples, self._span = _window(orbit.nodes())
        self.before = samples[len(samples) // 2]
        program = Program((TIME, *equations.state), equations.nodes)
        clock = Program([TIME], [equations.clock])
        rows = [program.run(BALLS, [*clock.run(BALLS, [arb(o.x)]), *o.centre]) for o in samples]
        self._values = {
            node: [row[i].mid() for row in rows] for i, node in enumerate(equations.nodes)
        }

    def sign(self, node: Expr) -> int:
        """±1 if the node has kept that sign of late, and else 0."""
        late = self._values[node][len(self._values[node]) * 2 // 3 :]
        return int(all(x > 0 for x in late)) - int(all(x < 0 for x in late))

    def exponent(self, node: Expr) -> float:
        """The a for which it has changed like (T − t)^(−a)."""
        first, *_, last = self._values[node]
        return float(abs(last / first).log()) / self._span if first * last != 0 else 0.0

    def envelope(self, node: Expr) -> float:
        """The same for its largest values, which serves if it changes sign."""
        values = [abs(x) for x in self._values[node]]
        early, late = max(values[: len(values) // 2]), max(values[len(values) // 2 :])
        return 2 * float((late / early).log()) / self._span if early * late != 0 else 0.0

    def is_rising(self, node: Expr) -> bool:
        *_, before, last = self._values[node]
        return self.sign(node) != 0 and bool(abs(last) > abs(before))

    def decays(self, node: Expr) -> bool:
        """Whether it falls, and has not levelled off as it would above 0."""
        values = self._values[node]
        first, middle, last = (abs(x) for x in (values[0], values[len(values) // 2], values[-1]))
        if not self.sign(node) or self.is_rising(node) or self.exponent(node) > -_SLOWEST_DECAY:
            return False
        return bool((middle / last) ** 2 > first / middle)

    def may_end(self) -> bool:
        """Whether a speed grows or an edge decays. Steps also shrink at a kink, which is no end."""
        speeds = self.equations.field.components
        is_speeding = any(self.envelope(speed) > min(_UNBOUNDED_FROM) for speed in speeds)
        return is_speeding or any(map(self.decays, edges(self.equations)))

    def cancels(self, node: Expr) -> bool:
        """Whether it decays, and that cannot be told from the sizes of its arguments."""
        if not node.args or node.op in _PRODUCTS or node.op == "norm" or not self.decays(node):
            return False
        if node.op not in ("add", "sub"):
            return True
        larger = max(node.args, key=lambda arg: abs(self._values[arg][-1]))
        return self.exponent(larger) > self.exponent(node) / 2


def is_at_kink(orbit: Orbit[Any]) -> bool:
    """Whether an `abs` seems to have shortened the steps, and no end."""
    with suppress(Rejected):
        equations = equations_at(orbit)
        if any(node.op in ("abs", "norm") for node in equations.nodes):
            return not Trend(equations, orbit).may_end()
    return False


def _window(nodes: Sequence[Orbit[Any]]) -> tuple[Sequence[Orbit[Any]], float]:
    """Nodes from the last half of the descent, between which the steps shrink by equal factors.

    Also the logarithm of the whole factor.
    """
    lengths = [arb(b.x - a.x) for a, b in zip(nodes, nodes[3:])]  # three at once are less erratic
    if not lengths:
        raise Rejected("there are too few steps to see a trend")
    factor = (max(lengths) / lengths[-1]).sqrt().max(2).min(_LONGEST_WINDOW)
    first = next((i for i in reversed(range(len(lengths))) if lengths[i] > lengths[-1] * factor), 0)
    span = float((lengths[first] / lengths[-1]).log())
    if not 0.3 < span < math.inf:
        raise Rejected("the steps do not shrink")
    goals = (lengths[-1] * math.exp(span * j / _SAMPLES) for j in range(_SAMPLES - 1, 0, -1))
    places = [max(i for i in range(first, len(lengths)) if lengths[i] > goal) for goal in goals]
    return [nodes[i + 3] for i in (first, *places, len(lengths) - 1)], span


class _Care(IntEnum):
    """Which of the nodes that decay are atoms."""

    EDGES = 0  # the factors of divisors, bases and arguments of logarithms
    PARTS = 1  # what makes those decay
    UNKNOWNS = 2  # and the unknowns
    ALL = 3  # and all that cancels


def layouts(trend: Trend) -> list[Layout]:
    """The likeliest first."""
    cares = (_Care.UNKNOWNS, _Care.PARTS, _Care.EDGES, _Care.ALL)
    choices = [(_UNBOUNDED_FROM[0], care) for care in cares]
    choices += [(threshold, _Care.UNKNOWNS) for threshold in _UNBOUNDED_FROM[1:]]
    found = (_layout(trend, *choice) for choice in choices)
    return [x for x in dict.fromkeys(found) if 0 < len(x.atoms) <= MAX_ATOMS]


def bounded_layout(trend: Trend) -> Layout:
    """For a solution that is known to stay bounded, whatever its speeds suggest."""
    return _layout(trend, math.inf, _Care.UNKNOWNS)


def _layout(trend: Trend, threshold: float, care: _Care) -> Layout:
    equations = trend.equations
    pairs = zip(equations.state, equations.field.components)
    speeds = {u: speed for u, speed in pairs if u not in equations.zeros}
    fast = [u for u in speeds if trend.envelope(speeds[u]) > threshold]
    growing = [u for u in fast if trend.is_rising(u)]
    chosen = {*growing, *(x for edge in edges(equations) for x in _vanishing(trend, edge, care))}
    chosen |= {u for u in speeds if care >= _Care.UNKNOWNS and trend.decays(u) and u not in fast}
    chosen |= {x for x in equations.nodes if care is _Care.ALL and trend.cancels(x)}
    unsteady = [u for u in fast if u not in chosen]
    moving = {*chosen, *unsteady}
    for node in equations.nodes:
        if (
            node.op in ("exp", "log")
            and trend.sign(node)
            and not moving.isdisjoint(walk(node.args))
        ):
            inner = node.args[0] if node.op == "log" else node
            if abs(trend.exponent(inner)) > _LEAST_POWER or not set(fast).isdisjoint(walk([inner])):
                chosen.add(node)
    nodes = [node for node in equations.nodes if node in chosen]
    atoms = tuple(Atom(equations.nodes.index(node), trend.sign(node)) for node in nodes)
    others = [u for u in speeds if u not in chosen]
    return Layout(atoms, tuple(_scale(trend, nodes, u, u in unsteady) for u in others))


def _vanishing(trend: Trend, node: Expr, care: _Care) -> Iterator[Expr]:
    """The parts of a node that make it tend to 0."""
    if not trend.decays(node):
        return
    is_whole = care is _Care.EDGES and node.op not in _PRODUCTS
    if is_whole or trend.cancels(node) or not node.args:
        yield node
    else:
        for arg in node.args:
            yield from _vanishing(trend, arg, care)


def _scale(trend: Trend, atoms: Sequence[Expr], u: Expr, is_unsteady: bool) -> Monomial:
    """1, or if the unknown may change sign as it grows, a power of an atom that outgrows it."""
    steady = [x for x in atoms if _LEAST_POWER < abs(trend.exponent(x)) < 64]
    if not is_unsteady or not steady:
        return (0,) * len(atoms)
    base = max(steady, key=lambda x: (x in trend.equations.state, trend.exponent(x)))
    speed = trend.equations.field.components[trend.equations.state.index(u)]
    wanted = max(0, trend.envelope(speed) - 1) + _SPARE_EXPONENT
    power = Fraction(math.ceil(16 * wanted / abs(trend.exponent(base))), 16)
    return tuple((power if trend.exponent(x) > 0 else -power) if x is base else 0 for x in atoms)
