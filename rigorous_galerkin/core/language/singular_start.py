"""Reading a problem whose F has a pole at the start: it must be a radial one."""

from collections.abc import Sequence

from flint import fmpq

from ..errors import Rejected
from ..expressions.expression import TIME, ZERO, Expr, number, substitute, unknowns
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import evaluate
from ..expressions.radial import radial_form
from ..numerics.balls import precision
from .meaning import Range

# Where the reader checks such an F instead. The first step proves what happens before.
JUST_AFTER = number(fmpq(1, 1 << 256))
_BITS = 128


def why_not_radial(field: Sequence[Expr], start: Expr, data: Sequence[Range]) -> str | None:
    """None if it is, and otherwise the cause. That is empty if F has no term m·u/t at all."""
    with precision(_BITS):
        try:
            m, g = radial_form([*field, *[ZERO] * (len(data) - len(field))])
            if start is not ZERO or all(x is ZERO for x in m):
                return ""
            if any(x is not ZERO and u != (ZERO, ZERO) for x, u in zip(m, data)):
                return "a derivative that is divided by the time must start at 0"
            for corner in zip(*data):
                there = {TIME: ZERO, **dict(zip(unknowns(len(data)), corner))}
                sizes = [evaluate(INTERVALS, x) for x in substitute([*m, *g], there)]
                if not all(x is ZERO or size.lo > 0 for x, size in zip(m, sizes)):
                    return "m must be above 0, or the solution is not unique"
        except Rejected:
            return "f must be defined at the start"
    return None
