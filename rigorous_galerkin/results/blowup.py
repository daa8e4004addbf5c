"""The result of `blowup_time`."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from ..core.certificates.blowup import write_claim
from ..core.certificates.certificate import Certificate
from ..core.language.ivp import has_ranges
from ..core.numerics.enclosure import Enclosure
from ..core.tails.lifespan import Ascents, EndClaim
from ..core.tails.rates import Rate
from ..core.theorem import Theorem
from ..problems.problem import Problem, public
from .digits import RANGE_LIMITED, outward, printed_digits, shortfall_line
from .files import PathLike
from .result import Result
from .statement import theorem_text
from .theorems.blowup import sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RATE_LINES = _RATE_DIGITS = 12


@dataclass(frozen=True, repr=False)
class Blowup(Result):
    """The solution exists, is unique, and its norm tends to infinity at a time in `time`.

    `reason` says why `digits` is less than was asked, if it is. `rates` says what is proved about
    the unknowns as that time comes near.
    """

    problem: Problem
    time: Enclosure
    digits: int
    steps: int
    rates: tuple[Rate, ...]
    backward: bool
    reason: str | None
    _printed: int = field(compare=False)
    _witness: Ascents = field(compare=False)
    status: Literal["proved"] = "proved"

    def _claim(self) -> EndClaim:
        return EndClaim(self.problem, self.backward, outward(self.time, self._printed), self.rates)

    def to_json(self) -> dict[str, Any]:
        reason = {"reason": self.reason} if self.reason else {}
        counts = {"digits": self.digits, "steps": self.steps}
        return {"status": self.status, **write_claim(self._claim()), **counts, **reason}

    def __repr__(self) -> str:
        rates = self.rates
        if len(rates) > _RATE_LINES:
            rates = tuple(rate for rate in rates if rate.kind != "bounded")[:_RATE_LINES]
        lines = [theorem_text(self.problem, sentences(replace(self._claim(), rates=rates)))]
        if len(rates) < len(self.rates):
            bounded = sum(rate.kind == "bounded" for rate in self.rates)
            lines.append(f"{bounded} unknowns stay bounded. --json gives the rate of each unknown.")
        return "\n".join([*lines, shortfall_line(self.digits, self.steps, self.reason)])

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The solution, its norm and its steps, also written to `path` (.png, .svg or .pdf)."""
        from .figures.flows import plot_end

        return plot_end(replace(self._claim(), time=self.time), self._witness, path)

    def _certificate(self) -> Certificate:
        return Certificate("blowup", self.problem.text, write_claim(self._claim()), self._witness)


def blowup_of(theorem: Theorem[EndClaim, Ascents], asked: int, cut_short: str | None) -> Blowup:
    """`asked` is the number of digits, and `cut_short` why the search ended early, if it did."""
    claim, witness = theorem.claim, theorem.witness
    reached = claim.time.digits(asked)
    return Blowup(
        public(claim.problem),
        claim.time,
        reached,
        sum(len(ascent.steps) + len(ascent.chart_steps) for ascent in witness.ascents),
        tuple(map(_rounded, claim.rates)),
        claim.backward,
        None if reached == asked else cut_short or _why_fewer(claim),
        printed_digits([claim.time], asked, has_ranges(claim.problem)),
        witness,
    )


def _rounded(rate: Rate) -> Rate:
    if rate.constant is None:
        return rate
    return replace(rate, constant=outward(rate.constant, rate.constant.digits(_RATE_DIGITS) + 3))


def _why_fewer(claim: EndClaim) -> str:
    if has_ranges(claim.problem):
        return RANGE_LIMITED
    if 0 in claim.time:
        return "the time may be exactly 0, which has no significant digits"
    return "more precision did not narrow the enclosure; F may not be smooth near infinity"
