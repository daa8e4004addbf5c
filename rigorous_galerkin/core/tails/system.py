"""The autonomous system in which blow-up is proved, and its form near infinity."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Final

from flint import arb, fmpq

from ..errors import require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.derivative import gradients
from ..expressions.expression import (
    ONE,
    TIME,
    ZERO,
    Expr,
    fold,
    substitute,
    unknown,
    unknowns,
    walk,
)
from ..expressions.field import Field
from ..expressions.program import Program
from ..expressions.scaling import INVERSE_S, S, Scaled, as_exponential, part_at, s_power, scale
from ..flow.flow import Start
from ..flow.orbit import Orbit
from ..numerics.balls import precision
from ..seal import SEAL, Sealed

Power = Callable[[fmpq], Expr]
_MAX_WEIGHT_BITS = 24
_MOST_FACTORS = 32


class System:
    """The field's unknowns, then perhaps w = exp(g) for each exponential, and last a clock.

    Each solution of the field gives a solution of this system, with w' = w·g'. Where `guards`
    are defined, the field is defined and locally Lipschitz.
    """

    def __init__(self, field: Field, exponentials: bool) -> None:
        self.field: Final = field
        self.exponentials: Final = exponentials
        state = unknowns(field.dimension)
        moving = {u.value for u, f in zip(state, field.components) if f is not ZERO}
        components, guards = list(field.components), list(field.slopes)
        added: list[Expr] = []
        if exponentials:
            components, guards = fold(components, as_exponential), fold(guards, as_exponential)
            added = [node for node in walk(components) if _is_smooth_exponential(node, moving)]
        arguments = [node.args[0] for node in added]
        rates = [*components, ONE]
        for node, gradient in zip(added, gradients(arguments, (*state, TIME))):
            components.append(node * sum((g * rates[j] for j, g in gradient.items()), ZERO))
        self.added: Final = tuple(added)
        self.clock: Final = len(components)
        names = {node: unknown(i) for i, node in enumerate([*added, TIME], field.dimension)}
        self.components: Final = (*substitute(components, names), ONE)
        self.guards: Final = tuple(substitute([*components, *guards, *arguments], names))
        self._entry = Program((TIME, *state), [*state, *added, TIME])

    def point(self, orbit: Orbit[Start]) -> "Point":
        """The point of this system that an orbit of the field has reached."""
        is_ours = type(orbit) is Orbit and type(orbit.origin) is Start and orbit.field is self.field
        require(is_ours and not orbit.finished, "the orbit is one of this system, at an exact time")
        with precision(orbit.origin.bits):
            values = self._entry.run(BALLS, [arb(orbit.x), *orbit.box()])
        return Point(SEAL, self, tuple(values), orbit)


system_of = lru_cache(maxsize=16)(System)


@dataclass(frozen=True, eq=False, repr=False)
class Point(Sealed):
    """Each solution in `orbit` passes through `values`: now, or where `charted` has taken it."""

    system: System
    values: tuple[arb, ...]
    orbit: Orbit[Start]
    charted: Orbit[Any] | None = None  # an orbit in a chart

    @property
    def bits(self) -> int:
        return self.orbit.origin.bits


def _is_smooth_exponential(node: Expr, moving: set[str]) -> bool:
    if node.op != "exp" or node.symbols.isdisjoint(moving):
        return False
    return all(inner.op not in ("abs", "norm") for inner in walk([node]))


def reciprocal(h: Expr) -> Expr:
    """1/h where h is defined and not 0. One division spreads a ball less than two do."""
    above, below, pending = ONE, ONE, [(h, True)]
    for _ in range(_MOST_FACTORS):
        if pending:
            node, divides = pending.pop()
            if node.op in ("mul", "div"):
                pending += [(node.args[0], divides), (node.args[1], divides == (node.op == "mul"))]
            elif divides:
                below *= node
            else:
                above *= node
    return ONE / h if pending else above / below


class ScaledSystem:
    """The system with u_i = y_i·s^(−a_i) and u_i' = s^(−a_i−1)·f_i(s, y).

    For any h > 0, a new time τ with s' = −s and clock' = s/h gives y_i' = f_i/h − a_i·y_i.
    The unknowns of weight 0, the clock among them, only `drift`.
    """

    def __init__(self, system: System, weights: Sequence[fmpq]) -> None:
        require(len(weights) == system.clock, "each unknown has a weight")
        require(
            all(
                type(a) is fmpq and a >= 0 and a.height_bits() <= _MAX_WEIGHT_BITS for a in weights
            ),
            "the weights are short fractions, and not negative",
        )
        self.system: Final = system
        self.weights: Final = (*weights, fmpq(0))
        self.y: Final = unknowns(len(self.weights))
        self._by_symbol = dict(zip(self.y, self.weights))
        self.scaled: Final = tuple(scale(system.components, self._by_symbol))
        self.growing: Final = tuple(i for i, a in enumerate(self.weights) if a > 0)
        self.drift: Final = tuple(i for i, a in enumerate(self.weights) if a == 0)
        self.inputs: Final = (*self.y, S, INVERSE_S)

    def f(self, power: Power = s_power) -> list[Expr]:
        scaled = self.parts(power)
        return [part_at(x, a + 1, power) for x, a in zip(scaled, self.weights)]

    def parts(self, power: Power) -> Sequence[Scaled]:
        if power is s_power:
            return self.scaled
        return scale(self.system.components, self._by_symbol, power)

    def speed(self, f: Sequence[Expr], pivot: int | None) -> Expr:
        """The h that holds y_pivot fixed, or ‖y‖ if there is no pivot."""
        if pivot is not None:
            return f[pivot] / (self.y[pivot] * self.weights[pivot])
        outward = sum((self.y[i] * f[i] for i in self.growing), ZERO)
        return outward / sum((self.y[i] ** 2 * self.weights[i] for i in self.growing), ZERO)

    def motion(self, f: Sequence[Expr], h: Expr, pivot: int | None) -> list[Expr]:
        """dy/dτ."""
        slowness = reciprocal(h)
        return [
            ZERO if i == pivot else (ZERO if f[i] is ZERO else f[i] * slowness) - y * a
            for i, (y, a) in enumerate(zip(self.y, self.weights))
        ]

    @cached_property
    def guards(self) -> tuple[Expr, ...]:
        return tuple(x.part for x in scale(self.system.guards, self._by_symbol))


scaled_system = lru_cache(maxsize=64)(ScaledSystem)


def scaled_at(point: Point, weights: tuple[fmpq, ...]) -> ScaledSystem:
    require(type(point) is Point, "the tail starts from a proved point")
    return scaled_system(point.system, weights)
