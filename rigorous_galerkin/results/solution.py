"""The result of `solve`, with its dense output."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Literal

from ..core.certificates.certificate import Certificate
from ..core.certificates.solve import follow_routes, write_claim
from ..core.errors import InputError, Rejected, Undecided
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.flow.flow import Flow, Start
from ..core.flow.orbit import Orbit, count_stiff
from ..core.flow.state import Routes, StateClaim, prove_state
from ..core.language.ivp import has_ranges
from ..core.language.printing import expression_text
from ..core.numerics.balls import precision
from ..core.numerics.enclosure import Enclosure
from ..core.theorem import Theorem
from ..problems.inputs import constant
from ..problems.problem import Problem, public
from ..search.flow.dense import continue_to, is_stiff_at, node_before
from ..search.flow.marcher import Stalled
from .digits import RANGE_LIMITED, outward, printed_digits, shortfall_line
from .files import PathLike
from .result import Result
from .statement import theorem_text
from .theorems.solve import sentences
from .times import columns, is_many

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Result):
    """The solution exists and is unique from the start to `until`, where it lies in `state`.

    `reason` says why `digits` is less than was asked, or does not count some unknown.
    `stiff_steps` of the `steps` go beyond the hypotheses of Theorems 1 and 2.
    """

    problem: Problem
    until: str
    state: dict[str, Enclosure]
    digits: int
    reason: str | None
    steps: int
    backward: bool
    _printed: int = field(compare=False)
    _witness: Routes = field(compare=False)
    status: Literal["proved"] = "proved"
    stiff_steps: int = 0

    def __call__(self, t: object) -> dict[str, Any]:
        """Enclose the state at a time on the way, by a new proved step from the node before it.

        For a list or an array of times, each unknown has a list or an array of enclosures.
        """
        if not is_many(t):
            return self._at(t)
        return dict(zip(self.state, columns(self._at, t, list(self.state))))

    def _at(self, t: object) -> dict[str, Enclosure]:
        time, until = constant(t, "the time"), constant(self.until, "the end time")
        if time is until:
            return dict(self.state)
        witness, bits = self._witness, max(route.bits for route in self._witness.routes)
        with precision(bits):
            flow, paths = _replayed(self)
            end = flow.elapsed_until(time)
            elapsed, span = (evaluate(INTERVALS, x) for x in (end, flow.elapsed_until(until)))
            is_start = time is self.problem.start
            if not (is_start or 0 < elapsed.lo <= elapsed.hi <= span.lo):
                is_outside = elapsed.hi < 0 or elapsed.lo > span.hi
                place = "is not between" if is_outside else "is not proved to lie strictly between"
                raise InputError(f"the time {t} {place} the start and {self.until}")
            try:
                orbits = [
                    path[0]
                    if is_start
                    else continue_to(
                        node_before(path, elapsed.lo), end, bits - 64, is_stiff_at(path, elapsed.lo)
                    )
                    for path in paths
                ]
                theorem = prove_state(flow, time, orbits, witness.splits, witness.ordered)
            except (Stalled, Rejected) as error:
                raise Undecided(f"no step to that time was found: {error}") from error
        return dict(theorem.claim.state)

    def _claim(self) -> StateClaim:
        state = {name: outward(x, self._printed) for name, x in self.state.items()}
        return StateClaim(self.problem, self.backward, constant(self.until, "the end time"), state)

    def to_json(self) -> dict[str, Any]:
        reason = {"reason": self.reason} if self.reason else {}
        counts = {"digits": self.digits, "steps": self.steps}
        counts |= {"stiff_steps": self.stiff_steps} if self.stiff_steps else {}
        return {"status": self.status, **write_claim(self._claim()), **counts, **reason}

    def __repr__(self) -> str:
        return "\n".join([theorem_text(self.problem, sentences(self._claim())), *self._remarks()])

    def _remarks(self) -> list[str]:
        return shortfall_line(self.digits, self.steps, self.reason, self.stiff_steps).splitlines()

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The solution, its norm and its steps, also written to `path` (.png, .svg or .pdf)."""
        from .figures.flows import plot_solution

        return plot_solution(self._claim(), self._witness, path)

    def _certificate(self) -> Certificate:
        return Certificate("solve", self.problem.text, write_claim(self._claim()), self._witness)


@lru_cache(maxsize=4)
def _replayed(solution: Solution) -> tuple[Flow, list[list[Orbit[Start]]]]:
    """Balls do not pickle, so a result keeps the witness, and the nodes are found from that."""
    flow, until = Flow(solution.problem, solution.backward), solution._claim().until
    return flow, [orbit.nodes() for orbit in follow_routes(flow, until, solution._witness)]


def solution_of(
    theorem: Theorem[StateClaim, Routes], asked: int, cut_short: str | None
) -> Solution:
    """`asked` is the number of digits, and `cut_short` why the search ended early, if it did."""
    claim, witness = theorem.claim, theorem.witness
    state, is_ranged = dict(claim.state), has_ranges(claim.problem)
    return Solution(
        public(claim.problem),
        expression_text(claim.until),
        state,
        *_digits_reached(state, is_ranged, asked, cut_short),
        sum(len(route.steps) for route in witness.routes),
        claim.backward,
        printed_digits(state.values(), asked, is_ranged),
        witness,
        stiff_steps=sum(count_stiff(route.steps) for route in witness.routes),
    )


def _digits_reached(
    state: dict[str, Enclosure], is_ranged: bool, asked: int, cut_short: str | None
) -> tuple[int, str | None]:
    """The digits, and the reason if they fall short or leave out a value that may be 0."""
    near_zero = [name for name, x in state.items() if 0 in x and x.width and not is_ranged]
    digits = min((x.digits(asked) for name, x in state.items() if name not in near_zero), default=0)
    if cut_short and (digits < asked or near_zero):
        return 0 if near_zero else digits, cut_short
    if near_zero:
        return digits, f"{', '.join(near_zero)} may be exactly 0, which has no significant digits"
    if digits < asked:
        return digits, RANGE_LIMITED if is_ranged else "more precision did not help"
    return digits, None
