"""The result of `check_step`."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..core.certificates.certificate import Certificate
from ..core.discrete.nodes import require_type
from ..core.discrete.single_step import Claim
from ..core.errors import InputError, Rejected
from ..core.language.printing import expression_text
from ..core.numerics.decimals import exact_text, upper_text
from ..core.numerics.legendre import Scheme
from ..core.theorem import Theorem
from ..problems.problem import Problem, public
from .heading import for_all_data, heading
from .result import Result
from .statement import Words, decimal, exact, listed, typed, words
from .theorems.constants import for_all_data as for_all_data_sentence


@dataclass(frozen=True, repr=False)
class StepCheck(Result):
    """Whether a step of length `step` is proved to exist, and to be unique within `kappa`.

    False means not proved. `longest_existing`, `longest_unique` and `longest_c2` are proved to pass
    Theorem 1, Theorem 2, and Theorem 2 with c = 2; so is every shorter step. None means none found.
    """

    problem: Problem
    scheme: Scheme
    degree: int
    step: str
    exists: bool
    unique: bool
    passes_c2: bool
    kappa: Fraction | None
    K: Fraction | None
    L: Fraction | None
    longest_existing: Fraction | None
    longest_unique: Fraction | None
    longest_c2: Fraction | None
    reason: str | None

    @property
    def status(self) -> str:
        return "proved" if self.exists else "undecided"

    @property
    def exit_status(self) -> int:
        return int(not self.exists)

    def to_json(self) -> dict[str, Any]:
        plain = ("status", "scheme", "degree", "step", "exists", "unique", "passes_c2", "reason")
        numbers = ("kappa", "K", "L", "longest_existing", "longest_unique", "longest_c2")
        return {
            **{name: getattr(self, name) for name in plain},
            **{name: self._text(name, 8) for name in numbers},
        }

    def _text(self, name: str, digits: int) -> str | None:
        """K and L are rounded up. Rounded either way, κ would make a printed claim false."""
        if (x := getattr(self, name)) is None:
            return None
        return upper_text(x, digits) if name in ("K", "L") else exact_text(x)

    def __repr__(self) -> str:
        subject = f"a {self.scheme}({self.degree}) step of length {self.step}"
        lines = [heading(self.problem)]
        if self.exists:
            rest = " and is unique in its ball" if self.unique else "; uniqueness is not proved"
            bounds = (("κ =", "kappa"), ("K ≤", "K"), ("L ≤", "L"))
            lines += [
                f"Proved{for_all_data(self.problem)}: {subject} exists{rest}.",
                ", ".join(f"{label} {x}" for label, name in bounds if (x := self._text(name, 6))),
            ]
        else:
            lines.append(f"Undecided: {subject} is not proved to exist.")
        lines += [f"Reason: {self.reason}."] if self.reason else []
        for what, k in (
            ("to exist", self.longest_existing),
            ("to be unique", self.longest_unique),
            ("to be unique with c = 2", self.longest_c2),
        ):
            lines.append(f"Longest step proved {what}: {'none' if k is None else exact_text(k)}")
        return "\n".join(lines)

    def _sentences(self) -> list[Words]:
        method = f"{self.scheme}({self.degree}) method of Holm and Wihler"
        count = "exactly one solution" if self.unique else "a solution"
        labels = ("κ =", "kappa"), ("K ≤", "K"), ("L ≤", "L")
        numbers = [
            words(f"${label} {{x}}$", x=decimal(x))
            for label, name in labels
            if (x := self._text(name, 6))
        ]
        sentences = [
            *for_all_data_sentence(self.problem),
            words(
                f"The first step of the {method}, of length ${{k}}$, has {count} in the ball of "
                "radius $κ$ around the initial value. In their notation, {numbers}.",
                k=typed(self.step),
                numbers=listed(numbers),
            ),
        ]
        for theorem, k in (("1", self.longest_existing), ("2", self.longest_unique)):
            template = (
                "Each first step of length at most ${k}$ meets the hypotheses of their "
                f"Theorem {theorem} on some ball, with $c = 1$."
            )
            sentences += [] if k is None else [words(template, k=exact(k))]
        return sentences

    def _certificate(self) -> Certificate:
        raise InputError("the result of `step` has no certificate, even when it is proved")


def checked_step(theorem: Theorem[Claim, None], reason: str | None) -> StepCheck:
    require_type(theorem, Theorem)
    claim = theorem.claim
    if claim.problem is None or claim.length is None:
        raise Rejected("not proved: the step is the first of a problem")
    facts = {**vars(claim), "problem": public(claim.problem)}
    return StepCheck(step=expression_text(facts.pop("length")), reason=reason, **facts)
