"""A function V that tends to infinity with the state, and cannot get there in finite time.

All bounds hold on a box, with constants C that may depend on a bounded window of time. W stands
for V plus a constant that makes it at least 1.
"""

from collections.abc import Iterable
from typing import NamedTuple

from flint import fmpq

from ..errors import require
from ..expressions.expression import TIME, Expr, build
from ..expressions.terms import Powers, Terms, multiply_out, product_of, times
from ..numerics.interval import INFINITY, MINUS_INFINITY, Interval
from .box import Box

_ENTIRE = ("exp", "sinh", "cosh")


class Order(NamedTuple):
    """At most C·W^power·(1 + log W)^logs in size. Smaller tuples are stronger."""

    power: fmpq
    logs: fmpq


_BOUNDED, _LOGARITHM = Order(fmpq(0), fmpq(0)), Order(fmpq(0), fmpq(1))
_SLOW = Order(fmpq(1), fmpq(1))


class Orders:
    """The orders of expressions. None means that none is known."""

    def __init__(self, box: Box, function: Expr) -> None:
        require(box.of(function).lo is not MINUS_INFINITY, "V is bounded below")
        self.box = box
        bounded = (x for x, side in zip(box.symbols, box.sides) if side.is_bounded())
        self._compact = {x.value for x in (TIME, *bounded)}
        self._known: dict[Expr, Order | None] = {}
        pending = [(function, fmpq(1))]
        while pending:
            node, power = pending.pop()
            if (old := self._known.get(node)) is None or power < old.power:
                self._known[node] = Order(power, fmpq(0))
                pending += self._bounded_by(node, power)

    def is_tame(self, node: Expr) -> bool:
        """Whether it is at most C: by its values, or as a continuous function on a compact set."""
        return self.box.of(node).is_bounded() or node.symbols <= self._compact

    def _bounded_by(self, node: Expr, power: fmpq) -> Iterable[tuple[Expr, fmpq]]:
        """The arguments that are at most C·W^something, if the node is at most C·W^power."""
        if node.op == "neg" or (node.op == "pow" and node.value > 0):
            return [(node.args[0], power / (node.value or 1))]
        if node.op == "div":
            return [(node.args[0], power)] * self.is_tame(node.args[1])
        if node.op not in ("add", "sub", "mul"):
            return []
        (a, b), (x, y) = node.args, map(self.box.of, node.args)
        if node.op == "mul":
            return [(a, power)] * bool(abs(y).lo > 0) + [(b, power)] * bool(abs(x).lo > 0)
        y = y if node.op == "add" else -y
        cannot_cancel = MINUS_INFINITY not in (x.lo, y.lo) or INFINITY not in (x.hi, y.hi)
        return [(a, power), (b, power)] * (cannot_cancel or self.is_tame(a) or self.is_tame(b))

    def of(self, node: Expr) -> Order | None:
        if self.is_tame(node):
            return _BOUNDED
        if node not in self._known:
            self._known[node] = self._of_operation(node)
        return self._known[node]

    def _of_operation(self, node: Expr) -> Order | None:
        if node.op in ("add", "sub", "neg", "mul", "div", "pow"):
            return _largest(map(self.of_term, multiply_out(node)))
        inner = _largest(map(self.of, node.args)) if node.args else None
        if node.op == "log":
            return inner and (_LOGARITHM if self.box.of(node.args[0]).lo > 0 else None)
        if node.op in _ENTIRE:
            return inner if inner == _BOUNDED else None
        return inner if node.op in ("abs", "norm") else None

    def of_term(self, powers: Powers) -> Order | None:
        """A divisor that is a sum of terms ≥ 0 is at least each, and so cancels some factors."""
        for base, p in sorted(powers, key=lambda factor: sorted(factor[0].symbols)):
            parts = self.grouped(multiply_out(base)) if p < 0 and base.op == "add" else {}
            if all(self.values(m, c).lo >= 0 for m, c in parts.items()):
                powers = spend(powers, [m for m, c in parts.items() if abs(c).lo > 0], -p, base)[0]
        power, logs = _BOUNDED
        for base, p in powers:
            if not self.is_tame(build("abs", base) ** p):
                if p < 0 or (order := self.of(base)) is None:
                    return None
                power, logs = power + order.power * p, logs + order.logs * p
        return Order(power, logs)

    def parted(self, powers: Powers) -> tuple[Powers, Interval]:
        """The factors that are not tame, and the values of the others."""
        wild = frozenset((base, p) for base, p in powers if not self.is_tame(base))
        return wild, self.box.of(product_of(powers - wild))

    def grouped(self, terms: Terms) -> dict[Powers, Interval]:
        groups: dict[Powers, Interval] = {}
        for powers, c in terms.items():
            wild, tame = self.parted(powers)
            groups[wild] = groups.get(wild, Interval(0)) + tame * Interval(c)
        return groups

    def values(self, powers: Powers, coefficient: Interval) -> Interval:
        return self.box.of(product_of(powers)) * coefficient

    def is_slow(self, powers: Powers, brakes: Iterable[Powers] = ()) -> bool:
        """Whether the term is at most C·W·(1 + log W), plus any small part of the brakes.

        By Young's inequality, N^a·W^(1 − a) ≤ εN + C·W if a < 1.
        """
        if (order := self.of_term(powers)) is not None and order <= _SLOW:
            return True
        rest, share = spend(powers, brakes, fmpq(1))
        order = self.of_term(rest)
        return share < 1 and order is not None and order <= (1 - share, 0)

    def brakes(self, groups: dict[Powers, Interval]) -> list[Powers]:
        """The terms that are at most −c·|their wild factors|, and are not slow themselves."""
        negative = (m for m, c in groups.items() if abs(c).lo > 0 and self.values(m, c).hi <= 0)
        return [m for m in negative if not self.is_slow(m)]


def spend(
    powers: Powers, parts: Iterable[Powers], most: fmpq, divisor: Expr | None = None
) -> tuple[Powers, fmpq]:
    """Divide by powers of the parts, `most` in all, and multiply by that power of the divisor."""
    spent = fmpq(0)
    for part in parts:
        own = dict(powers)
        share = min([most - spent, *(own.get(base, 0) / p for base, p in part)]) if part else 0
        if share > 0:
            powers, spent = times(powers, part, -share), spent + share
    return times(powers, frozenset([(divisor, spent)])) if divisor else powers, spent


def _largest(orders: Iterable[Order | None]) -> Order | None:
    listed = [_BOUNDED, *orders]
    return None if None in listed else max(filter(None, listed))


def prove_slow_growth(box: Box, function: Expr, rate: Expr) -> None:
    """Each unknown is at most C·W^N, and the rate of V at most C·W·(1 + log W)."""
    orders = Orders(box, function)
    box.of(rate)  # V is smooth
    require(None not in map(orders.of, box.symbols), "V tends to infinity with each unknown")
    groups = orders.grouped(multiply_out(rate))
    brakes = orders.brakes(groups)
    for powers, c in groups.items():
        is_harmless = orders.values(powers, c).hi is not INFINITY or orders.is_slow(powers, brakes)
        require(is_harmless, "V' ≤ C·V·log V where V is large")
