"""How each unknown behaves as the blow-up time comes near."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from flint import ctx, fmpq

from ..errors import require
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.scaling import s_range
from ..numerics.balls import to_fraction
from ..numerics.enclosure import Enclosure
from ..numerics.interval import Interval
from .escape import Escape
from .trap import pivot_frame

Kind = Literal["power", "logarithmic", "bounded", "unbounded"]


@dataclass(frozen=True)
class Rate:
    """What is proved about the unknown `name` as t → T. By `kind`, `constant` holds:

    power        every limit point of u·|T − t|^exponent
    logarithmic  every limit point of u/log(1/|T − t|)
    bounded      the limit of u
    unbounded    nothing, and is None

    If `sign` is ±1, u tends to ±∞. If it is 0, u is not proved to blow up.
    """

    __module__ = "rigorous_galerkin"  # for pickles

    name: str
    kind: Kind
    sign: int
    exponent: Fraction = Fraction(0)
    constant: Enclosure | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "sign": self.sign,
            "exponent": str(self.exponent),
            "constant": self.constant and self.constant.to_json(),
        }


def _rate(name: str, kind: Kind, constant: Interval, exponent: fmpq | int = 0) -> Rate:
    require(constant.is_bounded(), "the constant of a rate is bounded")
    sign = 0 if kind == "bounded" else 1 if constant.lo > 0 else -1 if constant.hi < 0 else 0
    return Rate(name, kind, sign, to_fraction(fmpq(exponent)), Enclosure.of(constant))


def prove_rates(escape: Escape, time: Interval, names: Sequence[str]) -> list[Rate]:
    """The rates of the named unknowns, if the blow-up time is known to lie in `time`.

    T − t = ∫ s/h dτ lies in s/h, so u_i·(T − t)^a_i lies in y_i·h^(−a_i).
    """
    scaled = escape.scaled
    bounded = {
        i: _rate(name, "bounded", escape.limits[i])
        for i, name in enumerate(names)
        if i in escape.limits
    }
    if escape.pivot is None:
        a = scaled.weights[scaled.growing[0]]
        norm = f"norm({', '.join(names[i] for i in scaled.growing if i < len(names))})"
        return [_rate(norm, "power", escape.h**-a, a), *bounded.values()]

    # Only the very end matters, and there the bounds are tighter.
    s = Interval(0, escape.s.hi / 2 ** (2 * ctx.prec))
    region = list(escape.region)
    region[-1] = region[-1].meet(time - s / escape.h)
    h, *parts = pivot_frame(scaled, escape.pivot).speeds.run(INTERVALS, [*region, *s_range(s)])
    h = h.meet(escape.h)

    def growing(i: int, name: str) -> Rate:
        a = scaled.weights[i]
        power = _rate(name, "power", region[i] * h**-a, a)
        if power.sign == 0 and scaled.scaled[i].degree == 1 and parts[i].is_bounded():
            logarithmic = _rate(name, "logarithmic", parts[i] / h)  # u_i' = part/s
            return logarithmic if logarithmic.sign else power
        return power

    return [bounded.get(i) or growing(i, name) for i, name in enumerate(names)]


def common_rates(groups: Sequence[Sequence[Rate]]) -> list[Rate]:
    """What holds for every group."""
    common = []
    for first in groups[0]:
        same = [rate for group in groups for rate in group if rate.name == first.name]
        if len(same) < len(groups):
            continue
        sign = first.sign if all(rate.sign == first.sign for rate in same) else 0
        bounds = [
            rate.constant
            for rate in same
            if rate.constant and (rate.kind, rate.exponent) == (first.kind, first.exponent)
        ]
        if len(bounds) == len(groups):
            hull = Enclosure(min(b.lower for b in bounds), max(b.upper for b in bounds))
            common.append(Rate(first.name, first.kind, sign, first.exponent, hull))
        elif sign:
            common.append(Rate(first.name, "unbounded", sign))
    return common
