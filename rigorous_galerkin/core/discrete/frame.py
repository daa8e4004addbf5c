"""A step near infinity, in coordinates v where it stays of moderate size.

Put u_i = m_i·v_i·s^(−a_i) + b_i·log(1/s). For a fixed s > 0 this is affine, so a Galerkin step of
length k for F is exactly one of length σ = k/s for the field f_i = s^(1+a_i)·F_i/m_i.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from ..errors import require
from ..expressions.expression import (
    ONE,
    TIME,
    ZERO,
    Expr,
    build,
    fold,
    substitute,
    symbol,
    unknowns,
    with_args,
)
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..expressions.scaling import INVERSE_S, S, Scaled, as_exponential, part_at, scale
from ..numerics.interval import Interval
from ..seal import Witness
from .system import System

_MAX_WEIGHT_BITS = 24
_X = symbol("x")  # stands for 1/s until it is scaled


@dataclass(frozen=True)
class Scaling(Witness):
    """The a_i, b_i and m_i. An unknown with neither a weight nor a shift only drifts."""

    weights: tuple[fmpq, ...]
    shifts: tuple[fmpq, ...]
    units: tuple[fmpq, ...]
    pivot: int  # s is such that this v_i is the same at every node

    def is_euclidean(self) -> bool:
        """Whether the norm of v is a multiple of that of u, for differences."""
        return len(set(zip(self.weights, self.units))) == 1


def scaled(outputs: Sequence[Expr], scaling: Scaling) -> list[Scaled]:
    """Each output as s^(−degree) times a part in (t, s, v), with the same domain."""
    v, logarithm = unknowns(len(scaling.weights)), build("log", _X)
    leaves = {x: (b, x * m) for x, b, m in zip(v, scaling.shifts, scaling.units)}

    def whole(c: fmpq, rest: Expr) -> Expr:
        return rest + logarithm * c if c else rest

    def visit(node: Expr, args: list[tuple[fmpq, Expr]]) -> tuple[fmpq, Expr]:
        """The node is c·log(1/s) + rest."""
        if not any(c for c, _ in args):
            return leaves.get(node) or (fmpq(0), with_args(node, [rest for _, rest in args]))
        (c, first), (d, last), op = args[0], args[-1], node.op
        linear = {"add": c + d, "sub": c - d, "neg": -c}
        if last.op == "number" and not d and last is not ZERO:
            linear |= {"mul": c * last.value, "div": c / last.value}
        elif first.op == "number" and not c:
            linear |= {"mul": first.value * d}
        if op in linear:
            return linear[op], with_args(node, [rest for _, rest in args])
        if op == "exp":
            return fmpq(0), _X**c * build("exp", first)
        return fmpq(0), with_args(node, [whole(*arg) for arg in args])

    shifted = [whole(*x) for x in fold(fold(outputs, as_exponential), visit)]
    found = scale(shifted, {_X: fmpq(1), **dict(zip(v, scaling.weights))})
    parts = substitute([x.part for x in found], {_X: ONE})
    return [Scaled(x.degree, part) for x, part in zip(found, parts)]


class Frame:
    """The programs of one scaling. They take t, s, 1/s, the parameters and v."""

    def __init__(self, system: System, rule: Expr, scaling: Scaling) -> None:
        a, b, m, d = scaling.weights, scaling.shifts, scaling.units, system.dimension
        require(len(a) == len(b) == len(m) == d, "each unknown has a weight, a shift and a unit")
        require(min(a) >= 0 < min(m), "no weight is negative, and the units are positive")
        require(not any(x and y for x, y in zip(a, b)), "no unknown has a weight and a shift")
        require(all(x.height_bits() <= _MAX_WEIGHT_BITS for x in a + b), "the weights are short")
        self.system, self.scaling = system, scaling
        self.drift = [i for i in range(d) if not (a[i] or b[i])]
        self.free = [i for i in range(d) if i != scaling.pivot and i not in self.drift]
        require(len(self.free) + len(self.drift) == d - 1, "the pivot has a weight or a shift")
        field, inputs = system.field, (TIME, S, INVERSE_S, *system.symbols, *unknowns(d))
        k, *found = scaled([rule, *field.components, *field.slopes], scaling)
        f = [part_at(x, a[i] + 1) / m[i] for i, x in enumerate(found[:d])]
        slopes = zip(found[d:], field.pattern)
        J = [part_at(x, 1 + a[i] - a[j]) * (m[j] / m[i]) for x, (i, j) in slopes]
        self.values, self.values_and_slopes = Program(inputs, f), Program(inputs, [*f, *J])
        self.length = Program(inputs, [part_at(k, fmpq(-1)), k.part])  # σ, and k over a power of s
        self.length_power = -k.degree
        # For an unknown that drifts, f_i is s^power times its part.
        self.drift_powers = [1 - found[i].degree for i in self.drift]
        self.drift_parts = Program(inputs, [found[i].part / m[i] for i in self.drift])

    def enter(self, u: Sequence[Interval], held: fmpq) -> tuple[Interval, list[Interval]]:
        """The s and v of a point, if v_pivot is `held`."""
        w = [x / Interval(m) for x, m in zip(u, self.scaling.units)]  # v for s = 1
        theta, moved = self.returned(held)
        s, *v = Program(unknowns(len(w)), [theta, *moved]).run(INTERVALS, w)
        require(s.lo > 0 and s.is_bounded(), "s is positive and finite")
        return s, v

    def returned(self, held: fmpq) -> tuple[Expr, list[Expr]]:
        """The point with the coordinates (s, w) also has (θ·s, v), where v_pivot is `held`.

        θ and v as functions of w. They are undefined where the pivot has the wrong sign.
        """
        a, b, m, p = (
            self.scaling.weights,
            self.scaling.shifts,
            self.scaling.units,
            self.scaling.pivot,
        )
        w = unknowns(len(a))
        log_theta = (
            build("log", w[p] / held) * (-1 / a[p]) if a[p] else (w[p] - held) * (-m[p] / b[p])
        )
        moved = [
            x * build("exp", log_theta * a[i]) if a[i] else x + log_theta * (b[i] / m[i])
            for i, x in enumerate(w)
        ]
        return build("exp", log_theta), moved
