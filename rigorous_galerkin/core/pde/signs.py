"""That the initial profile is nowhere negative, although it is 0 at the ends."""

from contextlib import suppress

from flint import fmpq

from ..errors import DomainError, require
from ..expressions.expression import Expr, fold, number, substitute, walk
from ..numerics.interval import Interval
from .problem import U, derivative, image

_MOST_PARTS = 2000
_HIGHEST_ORDER = 4  # of a zero at an end
_ZERO_AT_ZERO = ("sin", "tan", "sinh", "tanh", "atan", "abs")
_Exact = tuple[fmpq, int] | None  # q·πⁿ, or a value that is not known exactly
_NOUGHT, _UNIT = (fmpq(0), 0), (fmpq(1), 0)


def prove_nonnegative(profile: Expr) -> None:
    pending = [Interval(0, 1)]
    for _ in range(_MOST_PARTS):
        part = pending.pop()
        if not _is_nonnegative(profile, part, _HIGHEST_ORDER):
            pending += part.halves()
        if not pending:
            return
    require(False, "the initial profile is nowhere negative")


def _is_nonnegative(g: Expr, part: Interval, order: int) -> bool:
    """By its range, or because it is 0 at an end of (0, 1) and does not fall from there."""
    with suppress(DomainError):
        if image(g, part).lo >= 0:
            return True
        if order and not any(node.op == "sign" for node in walk([g])):
            if part.lo == 0 and vanishes(g, 0):
                return _is_nonnegative(derivative(g), part, order - 1)
            if part.hi == 1 and vanishes(g, 1):
                return _is_nonnegative(-derivative(g), part, order - 1)
    return False


def vanishes(g: Expr, end: int) -> bool:
    """For a g that is defined there. No ball can show that sin(π) is 0."""
    return fold(substitute([g], {U: number(end)}), _exact)[0] == _NOUGHT


def _exact(node: Expr, args: list[_Exact]) -> _Exact:
    op = node.op
    if not args:
        return (fmpq(1), 1) if op == "pi" else (node.value, 0)
    if (op == "mul" and _NOUGHT in args) or (op == "div" and args[0] == _NOUGHT):
        return _NOUGHT
    if args[0] is None or args[-1] is None:
        return None
    (a, m), (b, n) = args[0], args[-1]
    if op in ("add", "sub") and (m == n or a == 0 or b == 0):
        total = a + b if op == "add" else a - b
        return _NOUGHT if total == 0 else (total, n if a == 0 else m)
    if op in ("mul", "div", "neg"):
        return (a * b, m + n) if op == "mul" else (a / b, m - n) if op == "div" else (-a, m)
    if op in ("sin", "cos") and m == 1 and (2 * a).q == 1:
        return fmpq((0, 1, 0, -1)[(int((2 * a).p) + (op == "cos")) % 4]), 0
    if a == 0 and (op in _ZERO_AT_ZERO or (op == "pow" and node.value > 0)):
        return _NOUGHT
    if a == 0 and op in ("exp", "cos", "cosh"):
        return _UNIT
    return _NOUGHT if op == "log" and args[0] == _UNIT else None
