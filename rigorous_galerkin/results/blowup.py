"""The results of `blowup_time` and `lifespan`."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeVar

from ..core.certificates.certificate import Certificate
from ..core.certificates.verification import claims_of
from ..core.flow.orbit import count_stiff
from ..core.language.ivp import has_ranges
from ..core.numerics.enclosure import Enclosure
from ..core.tails.lifespan import Ascents, EndClaim
from ..core.tails.rates import Behaviour, Rate
from ..core.theorem import Theorem
from ..problems.problem import Problem, public
from .digits import RANGE_LIMITED, outward, printed_digits, shortfall_line
from .files import PathLike
from .result import Result
from .statement import theorem_text
from .theorems.blowup import sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure

R = TypeVar("R", bound="_Ended")
_RATE_LINES = _RATE_DIGITS = 12


@dataclass(frozen=True, repr=False)
class _Ended(Result):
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
    functional: Rate | None = None
    gauge: str | None = None
    _KIND: ClassVar[str]

    @property
    def stiff_steps(self) -> int:
        """How many of the steps go beyond the hypotheses of Theorems 1 and 2."""
        return sum(count_stiff((*a.steps, *a.chart_steps)) for a in self._witness.ascents)

    def _claim(self) -> EndClaim:
        edge = getattr(self, "vanishing", None)
        behaviour = Behaviour(self.rates, edge, self.functional, self.gauge)
        return EndClaim(self.problem, self.backward, outward(self.time, self._printed), behaviour)

    def _written(self) -> dict[str, Any]:
        return dict(claims_of(self._KIND).write_claim(self._claim()))

    def to_json(self) -> dict[str, Any]:
        reason = {"reason": self.reason} if self.reason else {}
        counts = {"digits": self.digits, "steps": self.steps}
        counts |= {"stiff_steps": self.stiff_steps} if self.stiff_steps else {}
        return {"status": self.status, **self._written(), **counts, **reason}

    def __repr__(self) -> str:
        rates = self.rates
        if len(rates) > _RATE_LINES:
            rates = tuple(rate for rate in rates if rate.kind != "bounded")[:_RATE_LINES]
        lines = [theorem_text(self.problem, sentences(replace(self, rates=rates)._claim()))]
        if len(rates) < len(self.rates):
            bounded = sum(rate.kind == "bounded" for rate in self.rates)
            count = f"{bounded} unknowns stay bounded. " * (bounded > 0)
            lines.append(f"{count}--json gives the rate of each unknown.")
        return "\n".join([*lines, *self._remarks()])

    def _remarks(self) -> list[str]:
        return shortfall_line(self.digits, self.steps, self.reason, self.stiff_steps).splitlines()

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The solution, its norm and its steps, also written to `path` (.png, .svg or .pdf)."""
        from .figures.flows import plot_end

        return plot_end(replace(self._claim(), time=self.time), self._witness, path)

    def _certificate(self) -> Certificate:
        return Certificate(self._KIND, self.problem.text, self._written(), self._witness)


@dataclass(frozen=True, repr=False)
class Blowup(_Ended):
    """The solution exists, is unique, and its norm tends to infinity at a time in `time`.

    `reason` says why `digits` is less than was asked, if it is. `rates` says what is proved about
    the unknowns as that time comes near. If a growing quantity proves it, `functional` is the rate
    of that, and has its formula for a name. The formula may use one more name, for the positive
    number at which the formula `gauge` is 1.
    """

    _KIND: ClassVar[str] = "blowup"


@dataclass(frozen=True, repr=False)
class Lifespan(_Ended):
    """The solution exists and is unique until it ends, at a time in `time`.

    The `end` is "blowup" if its norm tends to infinity. It is "singularity" if the state stays
    bounded while the expression `vanishing` tends to 0, where F stops being defined and Lipschitz.
    The other fields are those of Blowup.
    """

    vanishing: str | None = None
    _KIND: ClassVar[str] = "lifespan"

    @property
    def end(self) -> str:
        """Either blowup or singularity."""
        return "blowup" if self.vanishing is None else "singularity"


def ended(
    kind: type[R], theorem: Theorem[EndClaim, Ascents], asked: int, cut_short: str | None
) -> R:
    """`asked` is the number of digits, and `cut_short` why the search ended early, if it did."""
    claim, witness, behaviour = theorem.claim, theorem.witness, theorem.claim.behaviour
    reached = claim.time.digits(asked)
    edge: dict[str, Any] = {} if behaviour.edge is None else {"vanishing": behaviour.edge}
    return kind(
        public(claim.problem),
        claim.time,
        reached,
        sum(len(ascent.steps) + len(ascent.chart_steps) for ascent in witness.ascents),
        tuple(map(_rounded, behaviour.rates)),
        claim.backward,
        None if reached == asked else cut_short or _why_fewer(claim),
        printed_digits([claim.time], asked, has_ranges(claim.problem)),
        witness,
        functional=behaviour.functional and _rounded(behaviour.functional),
        gauge=behaviour.gauge,
        **edge,  # a Blowup has no such field, and so refuses one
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
    return "more precision did not narrow the enclosure; F may not be smooth near the end"
