"""Saying why a step is not proved. Each "proved" here is read from a claim of the core."""

from fractions import Fraction
from typing import Any

from flint import arb

from ...core.discrete.nodes import Ball, Node
from ...core.discrete.single_step import prove_claim
from ...core.errors import Rejected
from ...core.numerics.decimals import exact_text, nearest_text
from ...core.numerics.dyadic import fraction_of
from ..numbers import log2
from .hypotheses import BallFinder


class StepsTooLong(Rejected):
    """Shorter steps may be proved."""


class FailedHypothesis(StepsTooLong):
    """`details` are JSON values. `passing` is a step length that is proved to pass, if any."""

    def __init__(self, text: str, details: dict[str, object], passing: Fraction | None) -> None:
        super().__init__(text)
        self.details, self.passing = details, passing


def explain(finder: BallFinder, node: Node[Any]) -> FailedHypothesis:
    """Why `finder.find` found nothing."""
    ball = finder.best(node, unique=False)
    details: dict[str, object] = {}
    if ball is None or not ball.bounds.K.is_finite():
        text = "F is not proved to be defined and bounded on any ball that could hold the step"
    else:
        text, details = describe_failure(node, finder.tightened(ball))
    shorter = finder.longest(node)
    passing = prove_claim(node, None, [shorter] if shorter else []).claim.longest_unique
    if passing is None:
        text += ". No shorter step was found to pass either"
    else:
        details["passing_step"] = exact_text(passing)
        text += f". A step of length {details['passing_step']} is proved to pass there"
    return FailedHypothesis(text, details, passing)


def describe_failure(node: Node[Any], ball: Ball[Any]) -> tuple[str, dict[str, object]]:
    _, k, kappa, K, L = ball.bounds
    where = f"with k ≈ {_figure(k)}"
    if not prove_claim(node, ball, ()).claim.exists:
        inequality, left, right = "c·k·K ≤ κ", _figure(k * K), _figure(kappa)
        text = (
            f"Theorem 1 (existence) needs {inequality}, but {where} and c = 1 the best ball found "
            f"has c·k·K ≈ {left} and κ ≈ {right}"
        )
    else:
        inequality, left, right = "c·k·L < 1", _figure(k * L), "1"
        found = f"c·k·L ≈ {left}" if L.is_finite() else "F has no proved Lipschitz constant L"
        text = (
            f"a solution exists, but Theorem 2 (uniqueness) needs {inequality}, and {where}, c = 1 "
            f"and κ ≈ {_figure(kappa)}, {found}"
        )
    return text, {"inequality": inequality, "left": left, "right": right}


def _figure(x: arb) -> str:
    """The upper end, to six digits."""
    if not abs(log2(x)) < 100_000 and not x.is_zero():
        return "inf" if log2(x) > 0 else "0"
    return nearest_text(fraction_of(x.upper()), 6)
