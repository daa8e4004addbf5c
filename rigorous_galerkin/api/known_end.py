"""Telling of an end that is proved, but is not what was asked for."""

from ..core.errors import Undecided
from ..results.blowup import Lifespan

_FACTS = ("end", "vanishing", "lower", "upper")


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
