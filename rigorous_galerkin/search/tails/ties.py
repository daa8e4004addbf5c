"""Guessing which unknowns are 0, equal or opposite at all times."""

from collections.abc import Sequence

from flint import arb, fmpq

from ...core.flow.flow import Flow
from ...core.tails.ties import Tie, holding


def find_ties(flow: Flow, values: Sequence[arb]) -> tuple[Tie, ...]:
    """Those that the present `values` suggest, and that the problem is proved to keep."""
    values = values[: len(flow.problem.names)]
    ties: list[Tie] = []
    free = [i for i, x in enumerate(values) if abs(x) > 0][:1]
    for i, x in enumerate(values):
        guesses = (
            Tie(i, j, fmpq(factor))
            for factor in (0, 1, -1)
            for j in free
            if j != i and x.overlaps(values[j] * factor)
        )
        if tie := next(guesses, None):
            ties.append(tie)
        else:
            free.append(i)
    while ties and len(kept := holding(flow, ties)) < len(ties):
        ties = kept
    return tuple(ties)
