"""The result of `solve`, with its dense output."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Literal

from ..core.certificates.certificate import Certificate
from ..core.certificates.solve import Witness, follow_all, hull, theorem
from ..core.errors import InputError, Undecided
from ..core.expressions.expression import Expr
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.flow.flow import Flow
from ..core.flow.orbit import Orbit
from ..core.numerics.balls import precision
from ..core.numerics.enclosure import Enclosure
from ..problems.inputs import constant
from ..problems.problem import Problem
from ..search.flow.marcher import Marcher, Stalled
from .digits import shortfall_line
from .files import PathLike
from .result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Result):
    """The solution exists and is unique from the start to `until`, where it lies in `state`.

    `reason` says why `digits` is less than was asked, or does not count some unknown.
    """

    problem: Problem
    until: str
    state: dict[str, Enclosure]
    digits: int
    reason: str | None
    steps: int
    backward: bool
    _printed: int = field(compare=False)
    _witness: Witness = field(compare=False)
    status: Literal["proved"] = "proved"

    def __call__(self, t: object) -> dict[str, Enclosure]:
        """Enclose the state at a time on the way, by a new proved step from the node before it."""
        time, until = constant(t, "the time"), constant(self.until, "the end time")
        if time is until:
            return dict(self.state)
        flow, paths = _replayed(self)
        bits = max(route.bits for route in self._witness.routes)
        with precision(bits):
            if time is self.problem.start:
                return hull(self.problem.names, [path[0] for path in paths])
            end = flow.elapsed_until(time)
            elapsed = evaluate(INTERVALS, end)
            if (
                not 0
                < elapsed.lo
                <= elapsed.hi
                <= evaluate(INTERVALS, flow.elapsed_until(until)).lo
            ):
                raise InputError(f"the time {t} is not between the start and {self.until}")
            nodes = [path[bisect_left(path, elapsed.lo, key=lambda o: o.x) - 1] for path in paths]
            return hull(self.problem.names, [_continue(node, end, bits - 64) for node in nodes])

    def _claim(self) -> dict[str, Any]:
        state = {name: x.to_json(self._printed) for name, x in self.state.items()}
        return {"until": self.until, "backward": self.backward, "state": state}

    def to_json(self) -> dict[str, Any]:
        reason = {"reason": self.reason} if self.reason else {}
        counts = {"digits": self.digits, "steps": self.steps}
        return {"status": self.status, **self._claim(), **counts, **reason}

    def __repr__(self) -> str:
        statement = theorem(self.problem, self.until, self._claim()["state"])
        return f"{statement}\n{shortfall_line(self.digits, self.steps, self.reason)}"

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The solution, its norm and its steps, also written to `path` (.png, .svg or .pdf)."""
        from .figures.flows import plot_solution

        return plot_solution(self, path)

    def _certificate(self) -> Certificate:
        return Certificate("solve", self.problem.text, self._claim(), self._witness)


@lru_cache(maxsize=4)
def _replayed(solution: Solution) -> tuple[Flow, list[list[Orbit]]]:
    """Balls do not pickle, so a result keeps the witness, and the nodes are found from that."""
    flow = Flow(solution.problem, solution.backward)
    until = constant(solution.until, "the end time")
    return flow, follow_all(flow, until, solution._witness)


def _continue(node: Orbit, end: Expr, accuracy: int) -> Orbit:
    marcher = Marcher(replace(node, end=end), accuracy, lambda: None)
    try:
        while not marcher.orbit.finished:
            marcher.advance()
    except Stalled as stall:
        raise Undecided(f"no step to that time was found: {stall}") from stall
    return marcher.orbit
