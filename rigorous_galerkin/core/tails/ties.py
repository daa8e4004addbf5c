"""Unknowns that stay in a fixed ratio, as the entries of a symmetric matrix do.

A blow-up may exist only on such a subspace, and then no inequality on the whole space proves it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from ..errors import require
from ..expressions.expression import Expr, substitute, unknown
from ..expressions.sphere_polynomials import cancels
from ..flow.flow import Flow
from ..seal import Witness


@dataclass(frozen=True)
class Tie(Witness):
    """u_unknown = factor·u_other, at all times."""

    unknown: int
    other: int
    factor: fmpq


def replacements(ties: Sequence[Tie]) -> dict[Expr, Expr]:
    return {unknown(tie.unknown): unknown(tie.other) * tie.factor for tie in ties}


def holding(flow: Flow, ties: Sequence[Tie]) -> list[Tie]:
    """The ties that hold at the start, and hold for the slopes wherever all `ties` hold."""
    slopes = substitute(flow.field.components, replacements(ties))

    def holds(i: int, j: int, factor: fmpq) -> bool:
        own, other = flow.data[i], flow.data[j]
        if not (own.is_point and (other.is_point or factor == 0)):
            return False
        return cancels(own.lower - other.lower * factor) and cancels(slopes[i] - slopes[j] * factor)

    return [tie for tie in ties if holds(tie.unknown, tie.other, tie.factor)]


def prove_ties(flow: Flow, ties: Sequence[Tie]) -> None:
    """F is tangent to the subspace. So a solution stays in it for as long as it is unique."""
    tied, others = {tie.unknown for tie in ties}, {tie.other for tie in ties}
    require(tied | others <= set(range(len(flow.data))), "ties are between the problem's unknowns")
    require(len(tied) == len(ties) and not tied & others, "each tie leads to a free unknown")
    require(len(holding(flow, ties)) == len(ties), "the ties hold at the start, and F keeps them")
