"""The result of `pde_blowup_time`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ..core.certificates.certificate import Certificate
from ..core.certificates.pde import write_claim
from ..core.numerics.enclosure import Enclosure
from ..core.pde.blowup import PdeClaim, PdeProof
from ..core.theorem import Theorem
from .digits import outward, printed_digits, shortfall_line
from .files import PathLike
from .result import Result
from .theorems.pde import sentences, theorem_latex, theorem_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class PdeBlowup(Result):
    """The classical solution exists, is unique, and its maximum tends to +∞ at a time in `time`.

    `problem` is text, with the source, the profile and the length. `reason` says why `digits` is
    less than was asked, if it is.
    """

    problem: str
    time: Enclosure
    digits: int
    steps: int
    reason: str | None
    _printed: int = field(compare=False)
    _witness: PdeProof = field(compare=False)
    status: Literal["proved"] = "proved"

    def _claim(self) -> PdeClaim:
        return PdeClaim(self.problem, outward(self.time, self._printed))

    def to_json(self) -> dict[str, Any]:
        reason = {"reason": self.reason} if self.reason else {}
        counts = {"digits": self.digits, "steps": self.steps}
        return {"status": self.status, **write_claim(self._claim()), **counts, **reason}

    def __repr__(self) -> str:
        theorem = theorem_text(self.problem, sentences(self._claim()))
        return f"{theorem}\n{shortfall_line(self.digits, self.steps, self.reason)}"

    def latex(self) -> str:
        """The theorem as a paragraph, for LaTeX with amsmath."""
        return theorem_latex(self.problem, sentences(self._claim()))

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The sharpening profile and the mesh, also written to `path` (.png, .svg or .pdf)."""
        from .figures.pde import plot_pde

        return plot_pde(PdeClaim(self.problem, self.time), self._witness, path)

    def _certificate(self) -> Certificate:
        return Certificate("pde", self.problem, write_claim(self._claim()), self._witness)


def pde_result(theorem: Theorem[PdeClaim, PdeProof], asked: int, why_fewer: str) -> PdeBlowup:
    claim, witness = theorem.claim, theorem.witness
    reached, printed = claim.time.digits(asked), printed_digits([claim.time], asked, False)
    reason = None if reached == asked else why_fewer
    return PdeBlowup(
        claim.problem, claim.time, reached, len(witness.steps), reason, printed, witness
    )
