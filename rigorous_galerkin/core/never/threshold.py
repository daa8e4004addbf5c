"""The theorem that two values of a parameter, or of an initial value, lead to different ends."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from ..errors import require
from ..expressions.expression import ZERO
from ..flow.flow import Flow
from ..language.ivp import Ivp
from ..language.varying import varied
from ..numerics.balls import precision, to_fraction
from ..seal import SEAL, Witness
from ..tails.lifespan import Ascents, EndClaim
from ..theorem import Theorem
from .invariant import MAX_BITS, Future, Invariant, prove_box
from .never import Entries, NeverClaim


@dataclass(frozen=True)
class ThresholdClaim:
    """With `name` set to `lower` the end is `below`, and with `upper` it is `above`.

    If there is a `first`, the end is `below` for every value from that to `lower`. If there is a
    `last`, it is `above` from `upper` to that.
    """

    problem: Ivp
    backward: bool
    name: str
    lower: Fraction
    upper: Fraction
    below: str
    above: str
    first: Fraction | None = None
    last: Fraction | None = None


@dataclass(frozen=True)
class Trial(Witness):
    """The proof of the end for one value. For an outer one, `strip` is a box for comparison."""

    value: fmpq
    ascents: Ascents | None = None
    entries: Entries | None = None
    strip: Invariant | None = None


@dataclass(frozen=True)
class Trials(Witness):
    lower: Trial
    upper: Trial
    first: Trial | None = None
    last: Trial | None = None


class Proved(NamedTuple):
    """What is offered for one value. `prove_threshold` checks that the theorem is about it."""

    value: fmpq
    theorem: Theorem[Any, Any]
    strip: Invariant | None = None


def end_of(claim: EndClaim | NeverClaim) -> str:
    if type(claim) is NeverClaim:
        return "never"
    assert isinstance(claim, EndClaim)
    return "blowup" if claim.behaviour.edge is None else "singularity"


def prove_threshold(
    problem: Ivp,
    backward: bool,
    name: str,
    inner: tuple[Proved, Proved],
    outer: tuple[Proved | None, Proved | None],
) -> Theorem[ThresholdClaim, Trials]:
    def trial(proved: Proved) -> Trial:
        value, theorem, strip = proved
        is_end = type(theorem) is Theorem and type(theorem.claim) in (EndClaim, NeverClaim)
        require(is_end and type(value) is fmpq, "each value has a theorem on its end")
        question = varied(problem, name, value), backward
        require((theorem.claim.problem, theorem.claim.backward) == question, "it is on that value")
        if type(theorem.claim) is NeverClaim:
            return Trial(value, None, theorem.witness, strip)
        return Trial(value, theorem.witness, None, strip)

    (low, high), (first, last) = inner, outer
    trials = Trials(trial(low), trial(high), first and trial(first), last and trial(last))
    ends = end_of(low.theorem.claim), end_of(high.theorem.claim)
    require(low.value < high.value and ends[0] != ends[1], "the two values end differently")
    if first:
        prove_between(problem, name, first, low, first.strip)
    if last:
        prove_between(problem, name, high, last, last.strip)
    values = (x and to_fraction(x.value) for x in (low, high, first, last))
    lower, upper, *reach = values
    assert lower is not None and upper is not None
    claim = ThresholdClaim(problem, bool(backward), name, lower, upper, *ends, *reach)
    return Theorem(SEAL, claim, trials)


def prove_between(problem: Ivp, name: str, a: Proved, b: Proved, strip: Invariant | None) -> None:
    """All values between two end as both do, since their solutions lie between those two.

    On the strip F is regular, and monotone in the parameter. So the solutions keep their order,
    and end only by reaching infinity.
    """
    require(a.value < b.value and type(strip) is Invariant, "there is a range, with a strip")
    assert strip is not None
    flow = Flow(varied(problem, name, a.value, b.value), a.theorem.claim.backward)
    require(len(problem.names) == len(flow.ranges) == 1, "there is one unknown, and no other range")
    with precision(MAX_BITS):
        future = Future(flow.orbit(flow.whole, MAX_BITS))
        box = prove_box(future, strip)
        (varying,) = flow.ranges  # 0 is the initial value; a parameter such as [1, 1] has a place
        slopes = dict(zip(future.field.pattern, future.field.slopes))
        slope = slopes.get((0, varying), ZERO) if varying else ZERO
        is_monotone = any(box.always([x], lambda x: bool(x.hi <= 0)) for x in (slope, -slope))
    require(is_monotone, "F is monotone in the parameter")
    headings = {_heading(x.theorem.claim) for x in (a, b)}
    require(len(headings) == 1 and None not in headings, "both go on, or reach the same infinity")


def _heading(claim: EndClaim | NeverClaim) -> int | None:
    """0 for a solution that never ends, and ±1 for one that tends to ±∞."""
    if isinstance(claim, NeverClaim):
        return 0
    signs = (rate.sign for rate in claim.behaviour.rates if rate.name == claim.problem.names[0])
    return next(signs, None) or None
