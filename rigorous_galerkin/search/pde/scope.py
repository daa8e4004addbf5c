"""What can be told about a problem before any step."""

from contextlib import suppress

from flint import fmpq

from ...core.errors import DomainError, InputError, Rejected, Undecided
from ...core.numerics.balls import precision
from ...core.numerics.interval import INFINITY, MINUS_INFINITY, Interval
from ...core.pde.growth import escape_time, prove_convex
from ...core.pde.problem import HeatProblem, derivative, image
from ...core.pde.source import Source

_END_BITS, _SAMPLES = 4096, 64
_MOST_PARTS, _NARROWEST = 4000, fmpq(1, 1 << 50)
_FLOORS = (*(-fmpq(1, 4**j) for j in range(12)), fmpq(0))
_LEVELS = tuple(fmpq(4) ** j for j in range(-50, 100))
_ONE_SIDED = "the source is proved to be defined only for u ≥ 0"


def check_profile(problem: HeatProblem) -> None:
    """Raise InputError unless the profile is defined, and fits the ends as far as balls show."""
    pending = [Interval(0, 1)]
    for _ in range(_MOST_PARTS):
        part = pending.pop()
        try:
            image(problem.initial, part)
        except DomainError as error:
            if part.hi - part.lo < _NARROWEST:
                place = f"near x = {float(part.lo):.6g}·L"
                raise InputError(f"the initial profile may be undefined {place}: {error}") from None
            pending += part.halves()
        if not pending:
            break
    for end, name in enumerate(("0", problem.parts[2])):
        with precision(_END_BITS), suppress(DomainError):
            if not Interval(0).within(image(problem.initial, Interval(end))):
                raise InputError(
                    f"the initial profile must be 0 at both ends, and at x = {name} it is not"
                )


def choose_floor(problem: HeatProblem) -> fmpq | None:
    """The error bound dips far below 0 in the end, where a source may be undefined."""
    if _is_regular(problem, MINUS_INFINITY):
        return None
    floor = next(floor for floor in _FLOORS if _is_regular(problem, floor))
    for place in (fmpq(i, _SAMPLES) for i in range(1, _SAMPLES) if floor == 0):
        with suppress(DomainError):
            if image(problem.initial, Interval(place)).hi < 0:
                raise InputError(
                    f"{_ONE_SIDED}, but the initial profile is negative at x = {place}·L"
                )
    try:
        Source(problem, floor)
    except Rejected as error:
        if floor == 0:
            raise Undecided(f"{_ONE_SIDED}, and it is {error}") from None
        return None
    return floor


def _is_regular(problem: HeatProblem, lowest: fmpq) -> bool:
    try:
        for g in (problem.source, derivative(problem.source)):
            image(g, Interval(lowest, INFINITY))
    except DomainError:
        return False
    return True


def convex_from(problem: HeatProblem) -> fmpq | str:
    """A level above which the source suits the last stretch, or else why there is none."""
    convex = None
    for level in _LEVELS:
        with suppress(Rejected):
            if convex is None:
                prove_convex(problem.source, level)
                convex = level
            escape_time(problem.source, level)
            return convex
    if convex is None:
        return "the source is not proved to be convex and rising for large u"
    return "the source is not proved to grow at least like a power above 1"
