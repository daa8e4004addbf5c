"""Naming the likely reason why a search ended. Nothing here is proved, so it says "seems"."""

from collections.abc import Sequence
from itertools import pairwise

from flint import arb

from ..core.errors import DomainError
from ..core.flow.flow import Start
from ..core.flow.orbit import Orbit
from ..core.numerics.balls import largest
from .flow.marcher import Stalled
from .tails.finder import Finder

_NEAR = 2**-24  # steps this much shorter than the longest are near a singularity


def explain_stall(orbits: Sequence[Orbit[Start]], stall: Stalled) -> str:
    """Why no further step was found."""
    if len(orbits) == 1:
        return (
            f"no first step could be proved ({stall}). F does not seem to be Lipschitz, or "
            "defined, around the start, so the solution may not be unique"
        )
    if _has_grown(orbits):
        return "the solution seems to blow up there; try the `blowup` command"
    detail = f" ({stall})" if isinstance(stall.cause, DomainError) else ""
    return (
        f"the solution seems to stay bounded while it meets a singularity of F{detail}: a pole, "
        "the edge of its domain, or a point where it is not Lipschitz"
    )


def explain(
    orbits: Sequence[Orbit[Start]], stall: Stalled | None, finders: Sequence[Finder]
) -> str:
    """Why no blow-up was proved along these orbits."""
    lengths = [b.x - a.x for a, b in pairwise(orbits)]
    is_near = bool(lengths) and arb(lengths[-1] / max(lengths)) < _NEAR
    exponents = [growth.exponents[growth.fastest] for growth in finders[0].history]
    if stall is not None and not lengths:
        return explain_stall(orbits, stall)
    is_steepening = len(exponents) > 8 and exponents[-1] > max(
        30, 1.2 * exponents[len(exponents) // 2]
    )
    if is_steepening and _is_still_growing(orbits):
        return (
            "F seems to grow slower than any power u^β with β > 1, as u·log(u)^2 does. Such "
            "growth, slower than algebraic, is out of reach, and may give no blow-up at all"
        )
    if not is_near or _size(orbits[-1]) == 0:
        return _NO_SIGN
    if _has_grown(orbits):
        if not _is_still_growing(orbits) and not _has_growing_exponential(orbits, finders):
            return (
                "the solution grows fast and then seems to level off, or stays very stiff, so "
                "there is no sign of a blow-up"
            )
        return _explain_blowup(orbits, finders)
    if _has_growing_exponential(orbits, finders):
        return _FASTER
    return explain_stall(orbits, stall or Stalled(None))


TOO_STIFF = (
    "the steps stay so short that billions would be needed. The problem seems too stiff there "
    "for steps with k·L < 1"
)
_NO_SIGN = "no sign of a blow-up was found. To search further, give a later --horizon"
_FASTER = (
    "the solution seems to blow up, but F grows faster than algebraically, and not as a plain "
    "exponential beside powers of u does. That is out of reach"
)


def _explain_blowup(orbits: Sequence[Orbit[Start]], finders: Sequence[Finder]) -> str:
    late = orbits[len(orbits) // 2 :]
    signs = [[c > 0 for c in orbit.centre] for orbit in late]
    if sum(a != b for a, b in pairwise(signs)) >= 4:
        return (
            "the solution seems to blow up while oscillating, with no limiting direction, and "
            "its norm does not grow in every direction. Oscillating blow-up is out of reach"
        )
    if any(finder.is_at_saddle() for finder in finders):
        return (
            "the solution seems to blow up along a saddle or neutral direction, which does not "
            "attract its neighbours, so no trap surrounds it. If a symmetry is the cause, use it "
            "to reduce the system; if the start is only close to a saddle, a --horizon lifts the "
            "limit on the search"
        )
    if _has_growing_exponential(orbits, finders):
        return _FASTER
    return (
        "the solution seems to blow up, but no weights were found under which it settles. Its "
        "rate may not be a rational power, as with a factor log(u). If it is one, try --weights, "
        "or a --horizon, which lifts the limit on the search"
    )


def _size(orbit: Orbit[Start]) -> arb:
    return largest(orbit.centre)


def _has_grown(orbits: Sequence[Orbit[Start]]) -> bool:
    """Whether the state grew much during the steps that came close to the end."""
    span = orbits[-1].x
    early = next(orbit for orbit in orbits if (span - orbit.x) * 1024 <= span)
    return _size(orbits[-1]) > 4 * _size(early) or _size(orbits[-1]) > 1e6 * _size(orbits[1])


def _is_still_growing(orbits: Sequence[Orbit[Start]]) -> bool:
    return _size(orbits[-1]) > 1.05 * _size(orbits[len(orbits) * 7 // 8])


def _has_growing_exponential(orbits: Sequence[Orbit[Start]], finders: Sequence[Finder]) -> bool:
    return (
        len(finders) > 1
        and len(finders[1].history) > 16
        and _size(orbits[-1]) > 1.05 * _size(orbits[len(orbits) // 2])
    )
