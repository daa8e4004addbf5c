"""Bounds on a function of u that hold on a whole half-line u ≥ Y > 0."""

from typing import NamedTuple

from flint import fmpq

from ..errors import require
from ..expressions.expression import Expr, build, fold, number, substitute, walk
from ..expressions.interval_arithmetic import INTERVALS
from ..numerics.interval import INFINITY, Interval
from .problem import U, derivative, image

_ZERO = fmpq(0)


class Growth(NamedTuple):
    """The function is defined for u ≥ Y, and lies in factor·(u/Y)^power·exp(rate·(u − Y))."""

    rate: fmpq
    power: fmpq
    factor: Interval

    def over(self, rate: fmpq, power: fmpq, start: fmpq) -> Interval:
        """The range of the function, divided by the gauge with this rate and power."""
        # The quotient of the gauges is 1 at Y, and its logarithm has a slope between these.
        slopes = (self.rate - rate, self.rate - rate + (self.power - power) / start)
        quotient = Interval(1 if min(slopes) >= 0 else 0, 1 if max(slopes) <= 0 else INFINITY)
        return self.factor * quotient


def growth(g: Expr, start: fmpq) -> Growth:
    require(start > 0, "a half-line starts above 0")

    def visit(node: Expr, args: list[Growth]) -> Growth:
        if not node.symbols:
            return Growth(_ZERO, _ZERO, image(node, Interval(start)))
        if node is U:
            return Growth(_ZERO, fmpq(1), Interval(start))
        op, a, b = node.op, args[0], args[-1]
        if op in ("add", "sub"):
            gauge = max(a[:2], b[:2])
            left, right = a.over(*gauge, start), b.over(*gauge, start)
            return Growth(*gauge, left + right if op == "add" else left - right)
        if op == "mul":
            return Growth(a.rate + b.rate, a.power + b.power, a.factor * b.factor)
        if op == "div":
            return Growth(a.rate - b.rate, a.power - b.power, a.factor / b.factor)
        if op == "pow":
            return Growth(a.rate * node.value, a.power * node.value, a.factor**node.value)
        if op in ("neg", "abs"):
            return Growth(a.rate, a.power, -a.factor if op == "neg" else abs(a.factor))
        if op in ("sinh", "cosh"):
            up, down = build("exp", node.args[0]), build("exp", -node.args[0])
            return growth((up + down if op == "cosh" else up - down) / 2, start)
        if op == "exp":
            # exp(z(u)) = exp(z(Y))·exp(∫z'), and z' ≥ slope.lo.
            slope = growth(derivative(node.args[0]), start).over(_ZERO, _ZERO, start)
            if slope.lo > 0:
                excess = Interval(1, 1 if slope.hi <= slope.lo else INFINITY)
                return Growth(slope.lo, _ZERO, image(node, Interval(start)) * excess)
        return Growth(_ZERO, _ZERO, INTERVALS.operations[op](a.over(_ZERO, _ZERO, start)))

    return fold([g], visit)[0]


def prove_convex(f: Expr, start: fmpq) -> None:
    """f, which is locally Lipschitz on [0, ∞), is convex and does not fall on [start, ∞)."""
    slope, signs = derivative(f), {}
    for node in walk([slope]):
        if node.op == "sign":
            values = growth(node.args[0], start).factor
            require(values.lo > 0 or values.hi < 0, "the source has no kink where it is convex")
            signs[node] = number(1 if values.lo > 0 else -1)
    (slope,) = substitute([slope], signs)
    require(growth(derivative(slope), start).factor.lo >= 0, "the source is convex for large u")
    require(image(slope, Interval(start)).lo >= 0, "the source rises for large u")


def escape_time(g: Expr, start: fmpq) -> fmpq:
    """g > 0 on [start, ∞), and the integral of 1/g over that is at most the result."""
    rate, power, factor = growth(g, start)
    exponent = power + rate * start  # exp(rate·(u − Y)) ≥ (u/Y)^(rate·Y)
    require(rate >= 0 and exponent > 1, "the source grows at least like a power above 1")
    require(factor.lo > 0, "the source outweighs diffusion")
    return fmpq(start / ((exponent - 1) * factor.lo))
