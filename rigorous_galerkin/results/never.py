"""The result of `lifespan` for a solution that never ends."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from ..core.certificates.certificate import Certificate
from ..core.certificates.never import write_claim
from ..core.flow.orbit import count_stiff
from ..core.never.never import Entries, NeverClaim
from ..core.numerics.decimals import round_down, round_up
from ..core.theorem import Theorem
from ..problems.problem import Problem, public
from .files import PathLike
from .result import Result
from .statement import theorem_text
from .theorems.never import sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DIGITS = 6  # of the time and the bounds


@dataclass(frozen=True, repr=False)
class Unending(Result):
    """The solution exists and is unique for all later times, or earlier ones if `backward`.

    From the time `since` on, or from the start if that is None, each unknown is within its
    `bounds`: a lower and an upper one, either of which may be None. If there is an `energy`, that
    formula stays at most `level`. `lyapunov` is the function that keeps the state finite, if the
    bounds do not.
    """

    problem: Problem
    backward: bool
    since: Fraction | None
    bounds: dict[str, Any]
    energy: str | None
    level: Fraction | None
    lyapunov: str | None
    steps: int
    _witness: Entries = field(compare=False)
    status: Literal["proved"] = "proved"
    end: ClassVar[str] = "never"
    time: ClassVar[None] = None

    @property
    def stiff_steps(self) -> int:
        """How many of the steps go beyond the hypotheses of Theorems 1 and 2."""
        return sum(count_stiff(entry.steps) for entry in self._witness.entries)

    def _claim(self) -> NeverClaim:
        functions = self.energy, self.level, self.lyapunov
        return NeverClaim(self.problem, self.backward, self.since, self.bounds, *functions)

    def to_json(self) -> dict[str, Any]:
        stiff = {"stiff_steps": self.stiff_steps} if self.stiff_steps else {}
        return {"status": self.status, **write_claim(self._claim()), "steps": self.steps, **stiff}

    def __repr__(self) -> str:
        steps = f", after {self.steps} checked step{'s' * (self.steps > 1)}" * (self.steps > 0)
        steps += f", {self.stiff_steps} of them stiff" * (self.stiff_steps > 0)
        return f"{theorem_text(self.problem, sentences(self._claim()))}\nProved{steps}."

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The solution for a while, also written to `path` (.png, .svg or .pdf)."""
        from .figures.never import plot_beginning

        return plot_beginning(self.problem, self.backward, path)

    def _certificate(self) -> Certificate:
        return Certificate("never", self.problem.text, write_claim(self._claim()), self._witness)


def unending(theorem: Theorem[NeverClaim, Entries]) -> Unending:
    claim, witness = theorem.claim, theorem.witness
    bounds = dict(claim.bounds)
    if claim.lyapunov is None:  # otherwise it is only known to serve within these very bounds
        bounds = {x: (_short(a, round_down), _short(b, round_up)) for x, (a, b) in bounds.items()}
    later = round_down if claim.backward else round_up
    since = None if claim.since is None else later(claim.since, _DIGITS)
    functions = claim.energy, claim.level, claim.lyapunov
    steps = sum(len(entry.steps) for entry in witness.entries)
    return Unending(
        public(claim.problem), claim.backward, since, bounds, *functions, steps, witness
    )


def _short(x: Fraction | None, rounded: Callable[[Fraction, int], Fraction]) -> Fraction | None:
    return None if x is None else rounded(x, _DIGITS)
