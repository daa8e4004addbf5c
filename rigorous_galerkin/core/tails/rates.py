"""How each unknown behaves as the blow-up time comes near."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from flint import fmpq

from ..errors import require
from ..numerics.balls import to_fraction
from ..numerics.enclosure import Enclosure
from ..numerics.interval import Interval

Kind = Literal["power", "logarithmic", "bounded", "unbounded"]


@dataclass(frozen=True)
class Rate:
    """What is proved about the unknown `name` as t → T. By `kind`, `constant` holds:

    power        every limit point of u·|T − t|^exponent
    logarithmic  every limit point of u/log(1/|T − t|)
    bounded      the limit of u
    unbounded    nothing, and is None

    If `sign` is ±1, u tends to ±∞. If it is 0, u is not proved to blow up; with an exponent
    below 0 it tends to 0.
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


@dataclass(frozen=True)
class Behaviour:
    """How a solution ends. Expressions are text in the problem's own names.

    With an `edge`, the state stays bounded, and that expression tends to 0, where F stops being
    defined and Lipschitz. Without one, the norm tends to infinity.

    `functional` is the rate of a Φ with Φ' ≥ c·Φ^(1 + 1/exponent) near the end, for some c > 0. It
    may contain one more name, the N > 0 that solves the equation `gauge` = 1.
    """

    rates: tuple[Rate, ...]
    edge: str | None = None
    functional: Rate | None = None
    gauge: str | None = None


def gauge_name(problem_text: str) -> str:
    name = "N"
    while re.search(rf"\b{name}\b", problem_text):
        name += "_"
    return name


def rate_of(name: str, kind: Kind, constant: Interval, exponent: fmpq | int = 0) -> Rate:
    require(constant.is_bounded(), "the constant of a rate is bounded")
    sign = 0 if kind == "bounded" or exponent < 0 else int(constant.lo > 0) - int(constant.hi < 0)
    return Rate(name, kind, sign, to_fraction(fmpq(exponent)), Enclosure.of(constant))


def common_behaviour(cases: Sequence[Behaviour]) -> Behaviour:
    """What holds in every case."""
    first = cases[0]
    require(all(case.edge == first.edge for case in cases), "all data end in the same way")
    rates = tuple(common_rates([case.rates for case in cases]))
    functionals = [[x.functional] if x.functional and x.gauge == first.gauge else [] for x in cases]
    functional = next((rate for rate in common_rates(functionals) if rate.constant), None)
    return Behaviour(rates, first.edge, functional, first.gauge if functional else None)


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
