"""Having the core prove growth constants, given or found, or refute given ones."""

from collections.abc import Callable
from contextlib import suppress

from flint import fmpq

from ...core.discrete.constants import (
    Condition,
    ProvedGrowth,
    combine,
    prove_condition,
    prove_growth,
    start_sign,
)
from ...core.discrete.growth import CONDITIONS, MAX_WORK, Name, Region, ScaledField
from ...core.discrete.proposition import Growth, initial_norm
from ...core.discrete.refutation import Claim, needed, refute
from ...core.discrete.system import System, start_time
from ...core.errors import InputError, Rejected, Undecided
from ...core.expressions.expression import Expr, number
from ...core.expressions.interval_arithmetic import INTERVALS
from ...core.expressions.program import evaluate
from ...core.language.ivp import Ivp
from ...core.language.printing import expression_text
from ...core.numerics.balls import to_fmpq, to_fraction
from ...core.numerics.decimals import lower_text, nearest_text, round_down
from ...core.numerics.interval import End, Interval
from ...monitor import Monitor
from .constants import FEW_UNKNOWNS, find_growth, gram_for, window_end
from .growth import Sampler, leading_degree
from .wording import OTHER_RULES, OUTSIDE_THE_CLASS, abridged

_QUICK = 5000  # operations spent on a proof before a counterexample is looked for
_SIDE_DIGITS = 12


def prove_constants(
    problem: Ivp, given: Growth | None, rho: Expr | None, monitor: Monitor
) -> ProvedGrowth:
    """Constants that admit ρ. They do not depend on ρ, but their window does."""

    def tick() -> None:
        monitor.tick(lambda: "proving the growth conditions")

    start, norm = start_time(problem), initial_norm(problem.initial)
    if not norm.lo > (given.cF if given else 0):
        raise Undecided(
            "Proposition 2 needs ‖u₀‖ > c_F ≥ 0, which is not proved for this start; "
            + ("try a smaller cF" if given and norm.lo > 0 else OUTSIDE_THE_CLASS)
        )
    field = ScaledField(problem, given.beta if given else suggested_beta(System.of(problem)))
    if given is None:
        try:
            proved = find_growth(field, start, norm, tick)
        except Rejected as error:
            hint = (
                ". `discrete` without `--rho` needs growth only where the solution goes, and "
                + OUTSIDE_THE_CLASS
            )
            raise Undecided(f"growth constants were not found: {error}{hint}") from None
        rho = admissible(proved.growth, norm, rho)
    else:
        rho = admissible(given, norm, rho)
        until = window_end(field, start, given.true_duration(norm).hi)
        proved = _refute_or_prove(field, given, until, tick)
    wanted = evaluate(INTERVALS, rho)
    duration = max(proved.growth.discrete_duration(wanted, c, norm).hi for c in (1, 2))
    if (longer := window_end(field, start, duration)) > proved.until:
        with suppress(Rejected):
            return prove_growth(problem, proved.growth, longer, tick, proved.sign, proved.gram)
    return proved


def suggested_beta(system: System) -> fmpq:
    beta = leading_degree(system)
    if not beta > 1:
        raise Undecided(
            "F is not seen to have the form of ‖u‖^β with a rational β > 1, as the step rule "
            f"needs; for `discrete`, {OTHER_RULES}; {OUTSIDE_THE_CLASS}"
        )
    return beta


def admissible(growth: Growth, norm: Interval, rho: Expr | None) -> Expr:
    """ρ, if Proposition 2 admits it. None stands for about half the limit."""
    limit = growth.rho_limit(norm)
    rho = rho or number(to_fmpq(round_down(to_fraction(limit) / 2, 1)))
    value = evaluate(INTERVALS, rho)
    with suppress(Rejected):
        if growth.admits(value, norm):
            return rho
    # The limit is rounded down to six digits, so the true one is below 1.0001 times it.
    verdict = "admissible" if value.lo > limit * fmpq(10001, 10000) else "proved to be admissible"
    raise InputError(
        f"rho = {expression_text(rho)} is not {verdict} for {growth.text()}: Proposition 2 admits "
        f"0 < rho ≤ {lower_text(to_fraction(limit), 6)}. For longer steps use scale"
    )


def _refute_or_prove(
    field: ScaledField, growth: Growth, until: End, tick: Callable[[], None]
) -> ProvedGrowth:
    """One unknown needs only its own half-line, but gets both where they hold."""
    sign, start = start_sign(field.problem), start_time(field.problem)

    def attempt(name: Name, work: int) -> Condition | None:
        return prove_condition(
            field, name, getattr(growth, name), growth.cF, until, work, tick, sign
        )

    if field.system.dimension > FEW_UNKNOWNS and (gram := gram_for(field, start, tick)):
        with suppress(Rejected):
            return prove_growth(field.problem, growth, until, tick, 0, gram)

    quick = {name: attempt(name, _QUICK) for name in CONDITIONS}
    for name, condition in quick.items():
        if condition is None and (claim := _refutation(field, growth, name)):
            raise _refuted(claim)
    conditions = []
    for name, condition in quick.items():
        if (condition := condition or attempt(name, MAX_WORK)) is None:
            raise Undecided(
                f"{CONDITIONS[name]} with {name} = {getattr(growth, name)} was neither proved nor "
                "refuted. Give it more slack, or leave the constants out to have them found"
            )
        conditions.append(condition)
    if sign:
        with suppress(Rejected):
            return prove_growth(field.problem, growth, until, tick)
    return combine(*conditions)


def _refutation(field: ScaledField, growth: Growth, name: Name) -> Claim | None:
    times, *ranges = needed(field.problem, growth)
    if all(x.lo <= x.hi for x in (times, *ranges)):
        region = Region(times, growth.cF, start_sign(field.problem))
        for point in Sampler(field, ranges).suspects(name, getattr(growth, name), region):
            with suppress(Rejected):
                return refute(field, growth, name, point).claim
    return None


def _refuted(claim: Claim) -> Undecided:
    problem, name = claim.problem, claim.name
    names = (problem.time_name, *problem.names, *(label for label, _ in problem.parameters))
    point = {label: str(x) for label, x in zip(names, claim.point)}
    left, right = (nearest_text(x.midpoint, _SIDE_DIGITS) for x in (claim.left, claim.right))
    if name == "gamma":
        left = lower_text(claim.left.lower, _SIDE_DIGITS)
    where = abridged([f"{label} = {x}" for label, x in point.items()])
    return Undecided(
        f"{name} = {getattr(claim.growth, name)} is refuted: {CONDITIONS[name]} is proved false at "
        f"{where}, where the left side is {'at least' if name == 'gamma' else 'about'} {left} and "
        f"the right side is about {right}",
        details={
            "refuted": name,
            "point": point,
            "inequality": CONDITIONS[name],
            "left": left,
            "right": right,
        },
    )
