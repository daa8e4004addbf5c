"""`blowup_time`: prove that the solution blows up, and enclose the time."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from flint import fmpq

from ..core.certificates.blowup import Witness, combine, theorem
from ..core.certificates.certificate import Certificate
from ..core.errors import InputError, Undecided
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.flow.flow import Flow
from ..core.language.limits import check_digits
from ..core.numerics.balls import bits_for, precision
from ..core.numerics.decimals import round_down, round_up
from ..core.numerics.enclosure import Enclosure
from ..core.tails.rates import Rate
from ..core.tails.system import System
from ..monitor import Monitor, Progress
from ..problems.inputs import constant, rational
from ..problems.problem import Problem, public
from ..problems.sources import as_problem
from ..results.digits import RANGE_LIMITED, printed_digits, shortfall_line
from ..results.files import PathLike
from ..results.result import Result
from ..search.ranges import cover_data
from ..search.tails.weights import Weights, is_feasible
from ..search.to_end import EndSearch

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
    _witness: Witness = field(compare=False)
    status: Literal["proved"] = "proved"

    def _claim(self) -> dict[str, Any]:
        rates = {rate.name: rate.to_json() for rate in self.rates}
        return {**self.time.to_json(self._printed), "backward": self.backward, "rates": rates}

    def to_json(self) -> dict[str, Any]:
        reason = {"reason": self.reason} if self.reason else {}
        counts = {"digits": self.digits, "steps": self.steps}
        return {"status": self.status, **self._claim(), **counts, **reason}

    def __repr__(self) -> str:
        rates = self.rates
        if len(rates) > _RATE_LINES:
            rates = tuple(rate for rate in rates if rate.kind != "bounded")[:_RATE_LINES]
        bounds = self.time.decimals(self._printed)
        lines = [repr(theorem(self.problem, self.backward, self.time, bounds, rates))]
        if len(rates) < len(self.rates):
            bounded = sum(rate.kind == "bounded" for rate in self.rates)
            lines.append(f"{bounded} unknowns stay bounded. --json gives the rate of each unknown.")
        return "\n".join([*lines, shortfall_line(self.digits, self.steps, self.reason)])

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The solution, its norm and its steps, also written to `path` (.png, .svg or .pdf)."""
        from ..results.figures.flows import plot_blowup

        return plot_blowup(self, path)

    def _certificate(self) -> Certificate:
        return Certificate("blowup", self.problem.text, self._claim(), self._witness)


def blowup_time(
    problem: Problem | PathLike,
    *,
    digits: int = 15,
    backward: bool = False,
    horizon: object = None,
    weights: Sequence[object] | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Blowup:
    """Prove that the solution blows up, and enclose the time to `digits` significant digits.

    Without a `horizon`, the search ends after some seconds unless a singularity is in sight.
    `weights` are exponents a_i with u_i = O(|T − t|^(−a_i)); they are found if left out, and
    checked either way. `progress` is called with a line of text now and then.

    Raises Undecided if there is no proof. If the time limit or Ctrl-C comes after the proof but
    before the last digit, the result has fewer digits and says so.
    """
    flow, digits = Flow(as_problem(problem), bool(backward)), check_digits(digits)
    monitor = Monitor(time_limit, progress)
    with precision(bits_for(digits) + 256):
        search = EndSearch(flow, digits, _elapsed(flow, horizon), _weights(flow, weights), monitor)
        covered, ending = cover_data(flow, search, lambda c: combine(flow, c.runs, c.ordered))
        time, rates = combine(flow, covered.runs, covered.ordered)
    reached = time.digits(digits)
    return Blowup(
        public(flow.problem),
        time,
        reached,
        sum(search.measure(run)[1] for run in covered.runs),
        tuple(map(_rounded, rates)),
        flow.backward,
        None if reached == digits else ending or _why_fewer(flow, time),
        printed_digits([time], digits, bool(flow.ranges)),
        Witness(tuple(run.ascent for run in covered.runs), covered.splits, covered.ordered),
    )


def _rounded(rate: Rate) -> Rate:
    if rate.constant is None:
        return rate
    digits = rate.constant.digits(_RATE_DIGITS) + 3
    lower, upper = round_down(rate.constant.lower, digits), round_up(rate.constant.upper, digits)
    return replace(rate, constant=Enclosure(lower, upper))


def _why_fewer(flow: Flow, time: Enclosure) -> str:
    if flow.ranges:
        return RANGE_LIMITED
    if 0 in time:
        return "the time may be exactly 0, which has no significant digits"
    return "more precision did not narrow the enclosure; F may not be smooth near infinity"


def _elapsed(flow: Flow, horizon: object) -> fmpq | None:
    if horizon is None:
        return None
    elapsed = evaluate(INTERVALS, flow.elapsed_until(constant(horizon, "the horizon")))
    if not elapsed.lo > 0:
        side = "before" if flow.backward else "after"
        mend = "" if flow.backward else "; --backward looks into the past"
        raise InputError(f"the horizon must lie {side} the start time{mend}")
    return fmpq(elapsed.hi)


def _weights(flow: Flow, given: Sequence[object] | None) -> Weights | None:
    if given is None:
        return None
    names = flow.problem.names
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != len(names):
        raise InputError(f"give a list of {len(names)} weights, for {', '.join(names[:12])}")
    weights = [rational(weight, f"the weight of {name}") for weight, name in zip(given, names)]
    if min(weights) < 0 or max(weights) == 0 or max(a.height_bits() for a in weights) > 16:
        raise InputError("weights must be short fractions, none negative and not all 0")
    weights += [fmpq(0)] * len(flow.problem.parameters)
    system = System(flow.field, exponentials=False)
    if not is_feasible(system, weights):
        raise Undecided(
            "with these weights F is not bounded after scaling: if each u_i grows at most like "
            "|T − t|^(−a_i), then u_i' must grow at most like |T − t|^(−a_i − 1), and slower if "
            "a_i = 0. Raise them, or leave them out"
        )
    return tuple(weights)
