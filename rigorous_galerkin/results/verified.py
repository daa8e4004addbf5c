"""The result of `verify`."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

from ..core.certificates.verification import claims_of
from ..core.numerics.enclosure import Enclosure
from ..core.theorem import Theorem
from ..problems.problem import Problem, public
from . import statement
from .result import Result

_FACTS = {"lifespan": ["end"], "never": ["end"], "threshold": ["lower", "upper", "below", "above"]}


@dataclass(frozen=True, repr=False)
class Verified(Result):
    """An accepted certificate. `claim` holds what was checked, and `time` is its enclosure."""

    problem: Problem | str  # text, if it is no ODE
    kind: str
    claim: dict[str, Any]
    time: Enclosure | None
    status: Literal["proved"] = "proved"

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_theorem" in state:  # release 0.1.0 kept the claim as it came, checked or not
            claims = claims_of(self.kind)
            vars(self)["claim"] = claims.write_claim(claims.read_claim(self.problem, self.claim))

    def _kind_and_claim(self) -> tuple[str, dict[str, Any]]:
        return self.kind, self.claim

    def _remarks(self) -> list[str]:
        return ["Verified."]

    def _printer(self) -> Any:
        """The module with problem_text, theorem_text and theorem_latex."""
        is_ode = isinstance(self.problem, Problem)
        return statement if is_ode else import_module(f".theorems.{self.kind}", __package__)

    def latex(self) -> str:
        """The theorem as a paragraph, for LaTeX with amsmath."""
        return str(self._printer().theorem_latex(self.problem, self._sentences()))

    def to_json(self) -> dict[str, Any]:
        return {
            "status": self.status,
            **{end: self.claim[end] for end in ("lower", "upper") if self.time is not None},
            **{key: self.claim[key] for key in _FACTS.get(self.kind, ())},
            "kind": self.kind,
            "problem": self._printer().problem_text(self.problem),
            "theorem": self._printer().theorem_text(self.problem, self._sentences()),
        }

    def __repr__(self) -> str:
        return f"Verified.\n{self._printer().theorem_text(self.problem, self._sentences())}"


def verified_of(kind: str, theorem: Theorem[Any, Any]) -> Verified:
    claim = theorem.claim
    checked = claims_of(kind).write_claim(claim)
    problem = claim.problem if isinstance(claim.problem, str) else public(claim.problem)
    return Verified(problem, kind, checked, getattr(claim, "time", None))
