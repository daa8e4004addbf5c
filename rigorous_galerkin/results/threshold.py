"""The result of `threshold`."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from ..core.certificates.certificate import Certificate
from ..core.certificates.threshold import write_claim
from ..core.never.threshold import ThresholdClaim, Trials
from ..core.numerics.enclosure import Enclosure
from ..core.theorem import Theorem
from ..problems.problem import Problem, public
from .files import PathLike
from .result import Result
from .statement import theorem_text
from .theorems.threshold import sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Threshold(Result):
    """With `name` set to `lower` the end is `below`, and with `upper` it is `above`.

    If `first` is a number, the end is `below` for every value from that to `lower`; likewise from
    `upper` to `last`. `reason` says why the two agree to fewer `digits` than were asked.
    """

    problem: Problem
    backward: bool
    name: str
    lower: Fraction
    upper: Fraction
    below: str
    above: str
    first: Fraction | None
    last: Fraction | None
    digits: int
    reason: str | None
    _witness: Trials = field(compare=False)
    status: Literal["proved"] = "proved"

    def _claim(self) -> ThresholdClaim:
        sides = self.lower, self.upper, self.below, self.above, self.first, self.last
        return ThresholdClaim(self.problem, self.backward, self.name, *sides)

    def to_json(self) -> dict[str, Any]:
        reason = {"reason": self.reason} if self.reason else {}
        return {
            "status": self.status,
            **write_claim(self._claim()),
            "digits": self.digits,
            **reason,
        }

    def __repr__(self) -> str:
        lines = [theorem_text(self.problem, sentences(self._claim()))]
        lines.append(f"Proved. The two agree to {self.digits} digit{'s' * (self.digits != 1)}.")
        return "\n".join(lines + [f"Note: {self.reason}."] * bool(self.reason))

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The solutions for the two values, also written to `path` (.png, .svg or .pdf)."""
        from .figures.threshold import plot_threshold

        return plot_threshold(self._claim(), self._witness, path)

    def _certificate(self) -> Certificate:
        return Certificate(
            "threshold", self.problem.text, write_claim(self._claim()), self._witness
        )


def threshold_of(
    theorem: Theorem[ThresholdClaim, Trials], asked: int, cut_short: str | None
) -> Threshold:
    claim = theorem.claim
    digits = Enclosure(claim.lower, claim.upper).digits(asked)
    return Threshold(
        *(public(claim.problem), claim.backward, claim.name, claim.lower, claim.upper),
        *(claim.below, claim.above, claim.first, claim.last, digits),
        None if digits == asked else cut_short,
        theorem.witness,
    )
