"""The result of `discrete_blowup_time`."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from ..core.certificates.certificate import Certificate
from ..core.certificates.constants import write_sign
from ..core.discrete.blowup import Claim, DiscreteWitness
from ..core.discrete.nodes import require_type
from ..core.discrete.record import StepRecord
from ..core.discrete.rules import Rule, ScaleRule, TypedRule
from ..core.errors import require
from ..core.language.ivp import has_ranges
from ..core.language.printing import expression_text
from ..core.numerics.balls import to_fraction
from ..core.numerics.decimals import nearest_text
from ..core.numerics.enclosure import Enclosure
from ..core.numerics.legendre import Scheme
from ..core.theorem import Theorem
from ..problems.black_box import BlackBox
from ..problems.problem import Problem, public
from .files import PathLike
from .heading import for_all_data, heading
from .records import checked_sentence, write_records
from .result import Result
from .statement import Words, words
from .tables import bounds
from .window import until_text, window_end

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Limit: TypeAlias = Literal["max_steps", "floats"]


@dataclass(frozen=True, repr=False)
class DiscreteBlowup(Result):
    """The limit of the nodes of a cG or dG solution.

    If `status` is "proved", `time` encloses it. If it is "approximate", there is only `value`, and
    `digits` is an estimate. The `partial` of an Undecided has the status "undecided", and neither.
    Its `limit` says if it was `max_steps` or the range of floats that ended it.
    """

    problem: Problem | BlackBox
    scheme: Scheme
    degree: int
    arithmetic: str
    beta: Fraction | None
    rho: str | None = None
    scale: str | None = None
    growth: str | None = None  # with rho: the constants of the step rule
    status: str = "undecided"
    time: Enclosure | None = None
    value: Fraction | None = None
    digits: int = 0
    reason: str | None = None
    records: tuple[StepRecord, ...] = ()
    _until: Fraction | None = None
    _witness: DiscreteWitness | None = field(default=None, compare=False)
    limit: Limit | None = field(default=None, compare=False)
    rule: str | None = None  # a typed one
    inner_product: Literal["euclidean", "diagonal"] = "euclidean"
    chosen: bool = field(default=False, compare=False)  # the step rule was not given
    true_time: Enclosure | None = None
    half_line: str | None = None  # with rho: the only side on which its constants are proved

    @property
    def error(self) -> Enclosure | None:
        """The discrete time minus the true one, if both are proved."""
        if self.time is None or (true := self.true_time) is None:
            return None
        return Enclosure(self.time.lower - true.upper, self.time.upper - true.lower)

    @property
    def steps(self) -> int:
        return len(self.records)

    def __float__(self) -> float:
        if self.value is None:
            raise ValueError("an undecided run has no time")
        return float(self.value)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The nodes, their norms and the steps, also written to `path` (.png, .svg or .pdf)."""
        from .figures.discrete import plot_discrete

        subject = f"Nodes of {self.scheme}({self.degree})"
        answer = self.value, self.time, self.digits
        return plot_discrete(subject, self.status, self.problem, self.records, *answer, path)

    def write_steps(self, path: PathLike) -> None:
        """A CSV file with a row for each step."""
        write_records(self.records, path, max(self.digits + 2, 17))

    def _method(self) -> dict[str, Any]:
        rule = {"scale": self.scale, "beta": str(self.beta)}
        if self.rho is not None:
            rule = {"rho": self.rho, "growth": self.growth}
        if self.half_line:
            rule["half_line"] = self.half_line
        if self.rule is not None:
            rule = {"rule": self.rule}
        if self.inner_product != "euclidean":
            rule["inner_product"] = self.inner_product
        return {"scheme": self.scheme, "degree": self.degree, **rule}

    def _value_text(self) -> str | None:
        return None if self.value is None else nearest_text(self.value, self.digits + 2)

    def to_json(self) -> dict[str, Any]:
        answer: dict[str, Any] = {"value": self._value_text()}
        if self.time is not None:
            doubled = sum(bool(record.passes_c2) for record in self.records)
            answer = {**self.time.to_json(), "steps_passing_c2": doubled}
        if self.true_time is not None and self.error is not None:
            answer |= {
                "true_time": self.true_time.to_json(),
                "error": self.error.to_json(self._error_digits(self.error)),
            }
        return {
            "status": self.status,
            **answer,
            "digits": self.digits,
            "steps": self.steps,
            **({"reason": self.reason} if self.reason else {}),
            **self._method(),
        }

    def _error_digits(self, error: Enclosure) -> int:
        return error.digits(self.digits) + 2

    def _steps_text(self) -> str:
        if self.rho is not None:
            side = f" on the {self.half_line} half-line" if self.half_line else ""
            return f"the steps of Proposition 2 for rho = {self.rho} and {self.growth}{side}"
        return (
            f"k = {self.rule}" if self.beta is None else f"k = ({self.scale})·‖U‖^({1 - self.beta})"
        )

    def _proof_lines(self) -> list[str]:
        trapped = self._witness is not None and self._witness.trap is not None
        lines = [
            checked_sentence(self.records),
            "For all later steps they hold in a trap, which also encloses their sum."
            if trapped
            else "For all later steps they follow from growth bounds, which also enclose their "
            "sum.",
        ]
        if self.inner_product == "diagonal":
            lines.append(
                "They hold in an inner product that weighs the unknowns anew for each step."
            )
        if self.true_time is not None and self.error is not None:
            lower, upper = self.error.decimals(self._error_digits(self.error))
            lines += [
                "Proved: the true solution blows up at a time in",
                f"  {self.true_time}",
                "The error of the scheme, the discrete time minus the true one, lies in",
                f"  [{lower}, {upper}]",
            ]
        return lines

    def __repr__(self) -> str:
        rule = self._steps_text() + " (chosen)" * self.chosen
        lines = [heading(self.problem), f"Method: {self.scheme}({self.degree}), with {rule}"]
        if self.time is not None:
            lines += [
                f"Proved{for_all_data(self.problem)}, to {self.digits} digits: "
                "the discrete solution blows up at a time in",
                f"  {self.time}",
                *self._proof_lines(),
            ]
        elif self.value is not None:
            lines.append(
                f"Approximate discrete blow-up time, not proved: {self._value_text()} "
                f"({self.steps} steps in {self.arithmetic})"
            )
        else:
            lines.append(f"Undecided after {self.steps} steps.")
        return "\n".join([*lines, *([f"Note: {self.reason}"] if self.reason else [])])

    def _sentences(self) -> list[Words]:
        sentences = super()._sentences()
        if self.true_time is None or self.error is None:
            return sentences
        comparison = words(
            "The true solution blows up at a time in {true}, and the discrete time minus the true "
            "one lies in {error}.",
            true=bounds(self.true_time),
            error=bounds(self.error, self._error_digits(self.error)),
        )
        return [*sentences, comparison]

    def _certificate(self) -> Certificate:
        if self.time is None or self._witness is None or not isinstance(self.problem, Problem):
            return super()._certificate()
        claim = {**self.time.to_json(), **self._method()}
        if self.rho is not None:
            claim["until"] = until_text(self._until)
        return Certificate("discrete", self.problem.text, claim, self._witness)


def unanswered(
    problem: Problem | BlackBox, scheme: Scheme, degree: int, rule: Rule, arithmetic: str
) -> DiscreteBlowup:
    """The question, with the status "undecided"."""
    if isinstance(rule, TypedRule):
        return DiscreteBlowup(problem, scheme, degree, arithmetic, None, rule=rule.text)
    blank = DiscreteBlowup(problem, scheme, degree, arithmetic, to_fraction(rule.beta))
    if isinstance(rule, ScaleRule):
        return replace(blank, scale=expression_text(rule.scale))
    rho, until = expression_text(rule.rho), window_end(rule.until)
    side = write_sign(rule.sign).get("half_line")
    return replace(blank, rho=rho, growth=rule.growth.text(), _until=until, half_line=side)


def proved_time(theorem: Theorem[Claim, DiscreteWitness], asked: int) -> DiscreteBlowup:
    require_type(theorem, Theorem)
    claim = theorem.claim
    require(len(claim.records) == len(theorem.witness.steps), "each step has its record")
    digits = claim.time.digits(asked)
    cause = "range of the data" if has_ranges(claim.problem) else "working precision"
    return replace(
        unanswered(public(claim.problem), claim.scheme, claim.degree, claim.rule, "arb"),
        status="proved",
        time=claim.time,
        value=claim.time.midpoint,
        digits=digits,
        reason=f"the {cause} limits the digits" if digits < asked else None,
        records=claim.records,
        inner_product="euclidean" if claim.euclidean else "diagonal",
        _witness=theorem.witness,
    )
