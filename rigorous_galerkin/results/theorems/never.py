"""What `lifespan` proves of a solution that never ends."""

from fractions import Fraction

from ...core.never.never import NeverClaim
from ..statement import Words, exact, expression, formula, listed, name, the_solution, typed, words

_MOST_BOUNDS = 12
_BOTH = "${a} ≤ {u} ≤ {b}$"


def sentences(claim: NeverClaim) -> list[Words]:
    problem, t = claim.problem, name(claim.problem.time_name)
    later = "{t} ≤ {start}" if claim.backward else "{t} ≥ {start}"
    start = expression(problem.start)
    lines = [
        words(
            "{solution} never ends: it exists and is unique for all ${times}$.",
            solution=the_solution(problem),
            times=formula(later, t=t, start=start),
        )
    ]
    facts = _bounds(claim)
    if claim.energy is not None and claim.level is not None:
        facts.append(words("${E} ≤ {c}$", E=typed(claim.energy), c=exact(claim.level)))
    times = formula(later, t=t, start=start if claim.since is None else exact(claim.since))
    if facts:
        lines.append(words("For ${times}$, it has {facts}.", times=times, facts=listed(facts)))
    if claim.lyapunov is not None:
        V = formula("V_(∞)" if "V" in problem.text else "V")
        lines += [
            words(
                "The function ${V} = {function}$ tends to infinity with the state{there}.",
                **{"V": V, "function": typed(claim.lyapunov)},
                there=words(" within those bounds" * bool(facts)),
            ),
            words(
                "On each bounded part of ${times}$, ${sign}d{V}/d{t}$ is at most a multiple of "
                "${V}·log {V}$ wherever ${V} ≥ 2${there}.",
                **{"times": times, "V": V, "t": t, "sign": formula("−" * claim.backward)},
                there=words(" within them" * bool(facts)),
            ),
        ]
    return lines


def _bounds(claim: NeverClaim) -> list[Words]:
    """Many unknowns with the same bounds are named together."""
    groups: dict[tuple[Fraction | None, Fraction | None], list[Words]] = {}
    for unknown, ends in claim.bounds.items():
        groups.setdefault(ends, []).append(name(unknown))
    facts = []
    for (lower, upper), names in groups.items():
        a, b = (exact(end or Fraction(0)) for end in (lower, upper))
        template = "${u} ≥ {a}$" if upper is None else "${u} ≤ {b}$" if lower is None else _BOTH
        subjects = [listed(names)] if len(claim.bounds) > _MOST_BOUNDS else names
        facts += [
            words(template, u=u, a=a, b=b) for u in subjects if (lower, upper) != (None, None)
        ]
    return facts
