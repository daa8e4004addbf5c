"""Telling of an end that is proved, but is not what was asked for."""

from typing import TYPE_CHECKING

from ..core.errors import Undecided
from ..results.blowup import Lifespan

if TYPE_CHECKING:
    from ..results.never import Unending

_FACTS = ("end", "vanishing", "lower", "upper")
_ELSEWHERE = "The `lifespan` command gives that theorem"
# Past a point where F is only not Lipschitz, a solution may go on, and blow up later.
NO_BLOWUP_FIRST = f"no blow-up is proved: {{}}. Nothing is claimed past that time. {_ELSEWHERE}"


def knowing_end(undecided: Undecided, found: Lifespan, reason: str) -> Undecided:
    """The same run, with a clause on the end at the {} of `reason`, and with its facts."""
    facts = {key: value for key, value in found.to_json().items() if key in _FACTS}
    ends = "blows up"
    if found.vanishing is not None:
        ends = f"stays bounded and meets a singularity of F, where {found.vanishing} tends to 0,"
    clause = f"the solution {ends} at a time in [{facts['lower']}, {facts['upper']}]"
    # The solution exists at every time short of the earliest possible end.
    reached = undecided.exists_until
    sign, earliest = (-1, found.time.upper) if found.backward else (1, found.time.lower)
    if reached is not None and sign * (earliest - reached) > 0:
        reached = earliest - (earliest - reached) / 10**found.digits / 2
    details = {**undecided.details, "lifespan": facts}
    return Undecided(reason.format(clause), reached, undecided.steps, details, undecided.partial)


def knowing_no_end(undecided: Undecided, found: "Unending") -> Undecided:
    times = "earlier" if found.backward else "later"
    reason = f"there is no blow-up: the solution exists for all {times} times. {_ELSEWHERE}"
    details = {**undecided.details, "lifespan": {"end": found.end}}
    return Undecided(reason, undecided.exists_until, undecided.steps, details, undecided.partial)
