"""What `solve` proves."""

from ...core.flow.state import StateClaim
from ..statement import Words, expression, interval, name, the_solution, words


def sentences(claim: StateClaim) -> list[Words]:
    opening = words(
        "{solution} exists and is unique as far as ${t} = {until}$, where",
        solution=the_solution(claim.problem),
        t=name(claim.problem.time_name),
        until=expression(claim.until),
    )
    state = claim.state.items()
    return [opening, *(words("${u} ∈ {x}$", u=name(u), x=interval(x)) for u, x in state)]
