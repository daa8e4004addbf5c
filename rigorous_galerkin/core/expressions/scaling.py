"""Expressions near infinity.

Put u_i = y_i·s^(−a_i). Each node is then s^(−degree) times a `part` in (t, s, y). For s > 0 this
is an identity between functions with the same domain, whatever the weights. The part is meant to
stay bounded as s → 0, but only an evaluation can prove that.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from ..numerics.interval import INFINITY, Interval
from .expression import Expr, build, fold, symbol, with_args

S, INVERSE_S = symbol("s"), symbol("1/s")
_LOG_DEGREE = fmpq(1, 16)  # a logarithm is counted as this small power


class Scaled(NamedTuple):
    degree: fmpq
    part: Expr


def s_power(exponent: fmpq) -> Expr:
    """s^exponent, in a form that is defined on `s_range`."""
    return S**exponent if exponent >= 0 else INVERSE_S**-exponent


def s_range(s: Interval) -> list[Interval]:
    """Values for S and INVERSE_S that cover the positive numbers in s."""
    return [s, Interval(1 / s.hi, 1 / s.lo if s.lo > 0 else INFINITY)]


def scale(
    outputs: Sequence[Expr],
    weights: Mapping[Expr, fmpq],
    power: Callable[[fmpq], Expr] = s_power,
    logarithm: Expr | None = None,
) -> list[Scaled]:
    """Scale the symbols in `weights`; in the parts, each stands for its y_i.

    `power(b)` must be an expression for s^b, and `logarithm`, if given, one for log(1/s).
    """

    def at_degree(x: Scaled, degree: fmpq) -> Expr:
        return part_at(x, degree, power)

    def visit(node: Expr, args: list[Scaled]) -> Scaled:
        op, parts = node.op, [arg.part for arg in args]
        if all(arg.degree == 0 for arg in args):
            return Scaled(weights.get(node, fmpq(0)), with_args(node, parts))
        first, last = args[0].degree, args[-1].degree
        if op in ("add", "sub", "norm", "max", "min"):
            degree = (min if op == "min" else max)(arg.degree for arg in args)
            return Scaled(degree, build(op, *(at_degree(arg, degree) for arg in args)))
        if op == "log" and logarithm is not None:
            return Scaled(fmpq(0), logarithm * first + build("log", parts[0]))
        if op == "log":  # log(s^−d·x) = s^−ε·(s^ε·log x − (d/ε)·s^ε·log s^ε)
            small = power(_LOG_DEGREE)
            part = small * build("log", parts[0]) - build("xlogx", small) * (first / _LOG_DEGREE)
            return Scaled(_LOG_DEGREE, part)
        if op == "pow":
            return Scaled(first * node.value, with_args(node, parts))
        if op == "unit":  # a norm has the largest degree of its arguments
            return Scaled(fmpq(0), build(op, at_degree(args[0], last), parts[1]))
        degrees = {
            "mul": first + last,
            "div": first - last,
            "neg": first,
            "abs": first,
            "sign": fmpq(0),
        }
        if op in degrees:
            return Scaled(degrees[op], with_args(node, parts))
        return Scaled(fmpq(0), build(op, at_degree(args[0], fmpq(0))))

    return fold(outputs, visit)


def part_at(x: Scaled, degree: fmpq, power: Callable[[fmpq], Expr] = s_power) -> Expr:
    """s^degree times the original expression."""
    return x.part if degree == x.degree else x.part * power(degree - x.degree)


def as_exponential(node: Expr, args: list[Expr]) -> Expr:
    if node.op not in ("sinh", "cosh"):
        return with_args(node, args)
    rising, falling = build("exp", args[0]), build("exp", -args[0])
    return (rising + falling if node.op == "cosh" else rising - falling) / 2
