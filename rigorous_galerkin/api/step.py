"""`check_step`: the paper's Theorems 1 and 2 for the first step of a problem."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from ..core.certificates.constants import BITS
from ..core.discrete.chi import check_paper_constant, check_sharp_constant
from ..core.discrete.system import System, initial_state
from ..core.errors import Rejected, Undecided
from ..core.expressions.expression import number
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.language.limits import check_degree
from ..core.language.printing import expression_text
from ..core.numerics.balls import precision, to_fmpq
from ..core.numerics.decimals import lower_text, upper_text
from ..core.numerics.legendre import Scheme
from ..monitor import Monitor, Progress, Stopped, time_limited
from ..problems.problem import Problem
from ..results.result import Result
from ..results.statement import problem_heading
from ..search.discrete.hypotheses import BallFinder, describe_failure
from ..search.numbers import fraction_of
from .options import positive, provable, read_scheme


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
        """Bounds are rounded up, and the ball and the steps on which they hold are rounded down."""
        x, text = getattr(self, name), upper_text if name in ("K", "L") else lower_text
        return None if x is None else text(x, digits)

    def __repr__(self) -> str:
        subject = f"a {self.scheme}({self.degree}) step of length {self.step}"
        lines = [problem_heading(self.problem)]
        if self.exists:
            rest = " and is unique in its ball" if self.unique else "; uniqueness is not proved"
            bounds = (("κ =", "kappa"), ("K ≤", "K"), ("L ≤", "L"))
            lines += [
                f"Proved: {subject} exists{rest}.",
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
            lines.append(f"Longest step proved {what}: {'none' if k is None else lower_text(k, 3)}")
        return "\n".join(lines)


@time_limited
def check_step(
    problem: Problem | str,
    *,
    scheme: str,
    degree: int,
    step: object = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> StepCheck:
    """How long the first step may be, and whether one of length `step` exists and is unique.

    By default `step` is the longest that is proved unique, or else proved to exist.
    """
    problem, monitor = provable(problem), Monitor(time_limit, progress)
    name, r = read_scheme(scheme), check_degree(degree)
    length = None if step is None else positive(step, "the step")
    try:
        with monitor.stoppable(), precision(BITS):
            check_sharp_constant(name, r)
            check_paper_constant(r)
            finder, start = BallFinder(System.of(problem), monitor.tick), initial_state(problem)
            existing, unique = finder.longest(start, unique=False), finder.longest(start)
            doubled = finder.longest(start, 2) if unique else None
            if length is None:
                if (longest := unique or existing) is None:
                    raise Rejected("F is not proved to be defined and bounded around the start")
                length = number(to_fmpq(longest))
            k = evaluate(INTERVALS, length).ball()
            found = finder.best(start, k)
            if found is None or not found.passes():
                found = finder.best(start, k, unique=False)
            twice = finder.best(start, k, 2)
            reason = None
            if found is None:
                reason = "F is not proved to be defined on any ball that could hold the step"
            elif not found.passes():
                reason = describe_failure(found.bounds)[0]
            kappa, K, L = (_finite(x) for x in found.bounds[2:]) if found else (None,) * 3
            return StepCheck(
                *(problem, name, r, expression_text(length)),
                exists=bool(found and found.passes(unique=False)),
                unique=bool(found and found.passes()),
                passes_c2=bool(twice and twice.passes(2)),
                kappa=kappa,
                K=K,
                L=L,
                longest_existing=max(filter(None, (existing, unique)), default=None),
                longest_unique=unique,
                longest_c2=doubled,
                reason=reason,
            )
    except (Stopped, Rejected) as error:
        raise Undecided(str(error)) from None


def _finite(x: arb) -> Fraction | None:
    try:
        return fraction_of(x) if x.is_finite() else None
    except Rejected:
        return None
