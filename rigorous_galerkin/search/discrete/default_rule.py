"""Choosing a step rule from a rough look at the solution. Nothing here is proved."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count, pairwise
from typing import NamedTuple

from flint import arb, fmpq

from ...core.discrete.frame import Scaling
from ...core.discrete.rules import ScaleRule, TypedRule
from ...core.discrete.system import System, initial_state
from ...core.errors import Rejected
from ...core.expressions.ball_arithmetic import BALLS
from ...core.expressions.expression import TIME, number, unknowns
from ...core.expressions.program import Program
from ...core.language.ivp import Ivp, parse_rule
from ...core.language.printing import expression_text
from ...core.language.statements import read_script
from ...core.numerics.balls import euclidean_bound, precision, to_fmpq
from ..numbers import log2
from .pace import Pace, pace_at
from .scalings import scalings

_BITS = 128
_STRIDE = 0.5  # the scout's k·rate
_AIM = 0.25  # the largest k·rate that is chosen
_DEPTH = 48  # octaves of the time left, at which the scout stops
_MOST_STEPS = 6000
_MOST_CUTS = 64
_MANY_STEPS = 5000
_OFFSET_DECADES = range(-40, 41, 2)
_RATE_GROWTH = 2  # over a usual step of the scout, at most
_LOOK_BACK = 8  # octaves
_PREFERENCE = 2  # the factor in the count of steps that the paper's form of rule is worth


class _Look(NamedTuple):
    t: arb
    pace: Pace
    rate: arb  # also counts ‖F‖/(1 + ‖u‖), since D_uF may vanish


class Outlook(NamedTuple):
    """A rough solution up to its blow-up, and how it tends to infinity if that is seen."""

    path: list[_Look]
    scaling: Scaling | None

    @property
    def beta(self) -> fmpq | None:
        """The β for which ‖U‖^(1−β) falls like the time left, if there is one."""
        if self.scaling is None:
            return None
        a = self.scaling.weights
        return 1 + 1 / max(a) if 0 < max(a) == a[self.scaling.pivot] else None


class Shape(NamedTuple):
    """The rules k = scale·‖U‖^(1−β), or else k = scale/divisor. `scale` is likely to pass."""

    beta: fmpq | None
    divisor: str | None
    scale: float

    def rule(self, problem: Ivp, scale: Fraction) -> ScaleRule | TypedRule:
        if self.beta is not None:
            return ScaleRule(number(to_fmpq(scale)), self.beta)
        size = expression_text(number(to_fmpq(scale)))
        return TypedRule(parse_rule(problem, f"({size})/{self.divisor}")[1])

    def rules(self, problem: Ivp) -> Iterator[ScaleRule | TypedRule]:
        """With the scales 1, 2 and 5 times a power of ten, from the likely one down."""
        for exponent in count(math.floor(math.log10(self.scale)), -1):
            scales = (digit * Fraction(10) ** exponent for digit in (5, 2, 1))
            yield from (self.rule(problem, x) for x in scales if x <= self.scale)


def outlook(problem: Ivp, tick: Callable[[], None]) -> Outlook | None:
    """None if the solution is not seen to blow up."""
    with precision(_BITS):
        system, state = System.of(problem), initial_state(problem)
        t, u, path = state.time.mid(), list(state.centre), list[_Look]()
        try:
            while len(path) < _MOST_STEPS:
                tick()
                pace = pace_at(system, t, u)
                rate = pace.rate.max(euclidean_bound(pace.F) / (1 + euclidean_bound(u))).mid()
                path.append(_Look(t, pace, rate))
                elapsed = t - path[0].t
                if log2(rate * elapsed) > _DEPTH:
                    before = next(x for x in path[::-1] if x.rate * 2**_LOOK_BACK < rate)
                    found = scalings(system, before.pace, pace)
                    return Outlook(path, found[0] if found else None)
                # F may be 0 now and large soon, so no step is far longer than the time so far.
                k = (_STRIDE / rate.max(1 / (elapsed + 2.0**-6))).mid()
                t, u = _stride(system, t, u, k)
        except (Rejected, StopIteration):
            pass
    return None


def _stride(system: System, t: arb, u: list[arb], k: arb) -> tuple[arb, list[arb]]:
    """A step of at most k, for which the rate at its end is not far too large either."""
    for _ in range(_MOST_CUTS):
        end = _runge_kutta(system, t, u, k)
        if all(x.is_finite() for x in end) and pace_at(system, t + k, end).rate * k < 4 * _STRIDE:
            return (t + k).mid(), end
        k /= 8
    raise Rejected("the scout has lost the solution")


def _runge_kutta(system: System, t: arb, u: list[arb], k: arb) -> list[arb]:
    parameters, slope, total = [p.mid() for p in system.parameters], [arb(0)] * len(u), u
    for place, weight in ((0, 1), (0.5, 2), (0.5, 2), (1, 1)):
        point = [(x + k * place * f).mid() for x, f in zip([t, *u], [arb(1), *slope])]
        slope = system.field.values.run(BALLS, [*point, *parameters])
        total = [(x + k * weight * f / 6).mid() for x, f in zip(total, slope)]
    return total


def default_shape(problem: Ivp, seen: Outlook, scaling: Scaling) -> Shape:
    """The paper's form, unless it has no value at the start or takes far more steps."""
    p, beta, norm = scaling.pivot, seen.beta, _norm_text(problem)
    name, a, b = problem.names[p], scaling.weights[p], scaling.shifts[p]
    size = norm if beta and len(problem.names) > 1 else f"abs({name})"

    def divisor_with(decades: int) -> str:
        """The offset keeps the steps finite while the solution is small."""
        offset = f"1e{decades}" if decades else "1"
        if b:
            return f"({offset} + exp({name if b == 1 else f'{name}/({b})'}))"
        return f"({offset} + {size})" + f"^({1 / a})" * (a != 1)

    with precision(_BITS):
        divisor = divisor_with(0)
        scale, steps = _fitted(problem, seen, f"1/{divisor}")
        if steps > _MANY_STEPS:  # 1 is then not the size at which the solution takes off
            others = (divisor_with(n) for n in _OFFSET_DECADES)
            fits = {x: _fitted(problem, seen, f"1/{x}", by_slopes=True) for x in others}
            best = min(fits, key=lambda x: fits[x][1])
            if fits[best][1] * _PREFERENCE < steps:
                divisor, (scale, steps) = best, fits[best]
        if beta is not None:
            plain, plain_steps = _fitted(problem, seen, f"{norm}^({1 - beta})")
            if plain_steps <= _PREFERENCE * steps:
                return Shape(beta, None, plain)
    if not 0 < scale < math.inf:
        raise Rejected("no scale was found within the range of floats")
    return Shape(None, divisor, scale)


def power_shape(problem: Ivp, beta: fmpq, seen: Outlook | None) -> Shape:
    with precision(_BITS):
        scale = _fitted(problem, seen, f"{_norm_text(problem)}^({1 - beta})")[0] if seen else 0
    return Shape(beta, None, scale or _AIM / float(beta))


def _norm_text(problem: Ivp) -> str:
    taken = {problem.time_name, *problem.names, *read_script(problem.text).definitions}
    listed = len(problem.names) <= 3 or "U" in taken
    return f"norm({', '.join(problem.names) if listed else 'U'})"


def _fitted(problem: Ivp, seen: Outlook, text: str, by_slopes: bool = False) -> tuple[float, float]:
    """The scale for which k·rate stays below the aim, and about how many steps it takes.

    With `by_slopes`, the time left counts in place of ‖F‖/(1 + ‖u‖). D_uF may be 0 where a step
    starts, so that of the next look counts too.
    """
    rule = Program((TIME, *unknowns(len(problem.names))), [parse_rule(problem, text)[0]])
    shares, spans = [], []
    for now, later in pairwise(seen.path):
        try:
            (k,) = rule.run(BALLS, [now.t, *now.pace.u])
        except Rejected:
            return 0, math.inf
        left = seen.path[-1].t - now.t + 1 / seen.path[-1].rate
        rate = now.pace.rate.max(1 / left) if by_slopes else now.rate
        rate = rate.max(later.pace.rate / _RATE_GROWTH)
        shares.append(float(k * rate))
        spans.append(float((later.t - now.t) / k))
    if not 0 < max(shares) < math.inf:
        return 0, math.inf
    return _AIM / max(shares), sum(spans) * max(shares) / _AIM
