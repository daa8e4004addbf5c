"""What balls around one node prove: the claim of `step`, and of the advice after a failed step."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, ctx

from ..errors import Rejected, require
from ..expressions.expression import ONE, Expr
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..language.ivp import Ivp
from ..numerics.balls import to_fraction
from ..numerics.decimals import round_down
from ..numerics.dyadic import fraction_of
from ..numerics.legendre import Scheme
from ..seal import SEAL
from ..theorem import Theorem
from .chi import check_paper_constant
from .nodes import Ball, Node, check_method, require_type
from .step import Length
from .system import System, initial_state

LENGTH_DIGITS = 8


@dataclass(frozen=True)
class Claim:
    """About a step from one node. `problem` is None unless that is the problem's initial value.

    `exists`, `unique`, `kappa`, `K` and `L` are about one ball. Each step up to a `longest_`
    length passes, since the bounds of a step hold for a shorter one.
    """

    problem: Ivp | None
    scheme: Scheme
    degree: int
    length: Expr | None  # None if a mesh or a rule sets it
    exists: bool
    unique: bool
    passes_c2: bool
    kappa: Fraction | None
    K: Fraction | None
    L: Fraction | None
    longest_existing: Fraction | None
    longest_unique: Fraction | None
    longest_c2: Fraction | None


def first_node(problem: Ivp, scheme: Scheme, degree: int) -> Node[Ivp]:
    """The initial value, for trial steps. Until `with_length` sets another, the length is 1."""
    check_method(scheme, degree)
    check_paper_constant(degree)
    system, state, length = System.of(problem), initial_state(problem), Length.fixed(arb(1))
    return Node(SEAL, problem, 1, system, scheme, degree, state, length, ctx.prec, ONE)


def prove_claim(
    node: Node[Any], ball: Ball[Any] | None, others: Sequence[Ball[Any]]
) -> Theorem[Claim, None]:
    """`ball` is for the node's own step. The `others` are for steps of any length from there."""
    require_type(node, Node)
    balls = [*others] if ball is None else [ball, *others]
    for each in balls:
        require_type(each, Ball)
        require(each.node.state is node.state, "each ball is around this node")
        require(each.node.system is node.system, "each ball is for this equation")
    require(ball is None or ball.node is node, "the ball is for this step")

    def longest(c: int, unique: bool) -> Fraction | None:
        lengths = (each.node.trial for each in balls if each.passes(c, unique))
        ends = (to_fraction(evaluate(INTERVALS, k).lo) for k in lengths if k is not None)
        return max((round_down(k, LENGTH_DIGITS) for k in ends), default=None)

    claim = Claim(
        node.about if isinstance(node.about, Ivp) else None,
        node.scheme,
        node.degree,
        node.trial,
        exists=ball is not None and ball.passes(unique=False),
        unique=ball is not None and ball.passes(),
        passes_c2=any(each.node is node and each.passes(2) for each in balls),
        kappa=None if ball is None else to_fraction(ball.kappa),
        K=None if ball is None else _written(ball.bounds.K),
        L=None if ball is None else _written(ball.bounds.L),
        longest_existing=longest(1, False),
        longest_unique=longest(1, True),
        longest_c2=longest(2, True),
    )
    return Theorem(SEAL, claim, None)


def _written(bound: arb) -> Fraction | None:
    """K and L are exact numbers."""
    try:
        return fraction_of(bound) if bound.is_finite() else None
    except Rejected:
        return None
