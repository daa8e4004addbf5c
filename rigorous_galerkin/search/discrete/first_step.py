"""Balls that pass Theorems 1 and 2 on the first step, and the longest such steps."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from ...core.discrete.nodes import Ball, bound_ball, with_length
from ...core.discrete.single_step import Claim, first_node, prove_claim
from ...core.errors import Rejected
from ...core.expressions.expression import Expr
from ...core.language.ivp import Ivp
from ...core.numerics.balls import to_fmpq, to_fraction
from ...core.numerics.decimals import round_down, round_up
from ...core.numerics.legendre import Scheme
from ...core.theorem import Theorem
from .failure import describe_failure
from .hypotheses import BallFinder

_KAPPA_DIGITS = 6


def check_first_step(
    problem: Ivp, scheme: Scheme, degree: int, length: Expr | None, tick: Callable[[], None]
) -> tuple[Theorem[Claim, None], str | None]:
    """What is proved, and the reason if that is not all. No length stands for the longest."""
    start = first_node(problem, scheme, degree)
    finder = BallFinder(start.system, tick)
    existing, unique = finder.longest(start, unique=False), finder.longest(start)
    doubled = finder.longest(start, 2) if unique else None
    if length is not None:
        node = with_length(start, length)
    elif longest := unique or existing:
        node = longest.node
    else:
        raise Rejected("F is not proved to be defined and bounded around the start")
    ball = finder.best(node)
    if ball is None or not ball.passes():
        ball = finder.best(node, unique=False)
    reason = "F is not proved to be defined on any ball that could hold the step"
    if ball is not None:
        ball = _with_short_radius(ball)
        reason = "" if ball.passes() else describe_failure(node, ball)[0]
    others = [each for each in (finder.best(node, 2), existing, unique, doubled) if each]
    return prove_claim(node, ball, others), reason or None


def longest_first_step(problem: Ivp, tick: Callable[[], None]) -> Fraction | None:
    """The scheme and the degree do not enter the hypotheses."""
    start = first_node(problem, "cG", 0)
    ball = BallFinder(start.system, tick).longest(start)
    return prove_claim(start, None, [ball] if ball else []).claim.longest_unique


def _with_short_radius(ball: Ball[Ivp]) -> Ball[Ivp]:
    """κ is printed in full, since a smaller ball may miss the solution and a larger one break K."""
    found = to_fraction(ball.kappa)
    neighbours = (rounded(found, _KAPPA_DIGITS) for rounded in (round_up, round_down))
    for kappa in sorted(neighbours, key=lambda x: abs(x - found)):
        with suppress(Rejected):
            other = bound_ball(ball.node, to_fmpq(kappa), ball.effort)
            if all(other.passes(1, unique) >= ball.passes(1, unique) for unique in (False, True)):
                return other
    return ball
