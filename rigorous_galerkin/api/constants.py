"""`growth_constants`: α, β, δ, γ and c_F, and what the paper's Section 5 derives from them."""

from collections.abc import Callable

from flint import fmpq

from ..core.certificates import constants as core
from ..core.discrete.chi import paper_constant
from ..core.discrete.growth import CONDITIONS, Name, Region, ScaledField
from ..core.discrete.proposition import Growth, initial_norm
from ..core.discrete.system import System, parameter_symbols
from ..core.errors import DomainError, InputError, Rejected, Undecided
from ..core.expressions.expression import Expr, number
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.language.printing import expression_text
from ..core.numerics.balls import precision, to_fmpq, to_fraction
from ..core.numerics.decimals import lower_text, nearest_text, round_down
from ..core.numerics.enclosure import Enclosure
from ..core.numerics.interval import INFINITY, End, Interval
from ..core.numerics.legendre import Scheme
from ..monitor import Monitor, Progress, Stopped, time_limited
from ..problems.problem import Problem
from ..results.constants import GrowthConstants, SchemeConstants
from ..search.discrete.constants import find_growth, psi_zero, rho_limit, window_end
from ..search.discrete.growth import Sampler, leading_degree
from ..search.numbers import fraction_of
from .options import GrowthOption, positive, provable, read_growth

_QUICK = 5000  # operations spent on a proof before a counterexample is looked for
OUTSIDE_THE_CLASS = "`blowup` does not need the paper's growth conditions"


@time_limited
def growth_constants(
    problem: Problem | str,
    *,
    growth: GrowthOption = None,
    rho: object = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> GrowthConstants:
    """Prove the given growth constants, or else those of the problem's text, or else find some.

    C₀, C₁, μ and the discrete bounds are for `rho`; by default about half the largest admissible.
    Raises Undecided otherwise. If the constants are proved false, its `details` has the point.
    """
    problem, monitor = provable(problem), Monitor(time_limit, progress)
    given, chosen = read_growth(problem, growth), None if rho is None else positive(rho, "rho")
    try:
        with monitor.stoppable(), precision(core.BITS):
            proved, until = establish(problem, given, chosen, monitor)
            return _derived(problem, proved, until, chosen)
    except DomainError as error:
        raise Undecided(f"the constants are too extreme to give bounds: {error}") from None
    except (Stopped, Rejected) as error:
        raise Undecided(str(error)) from None


def establish(
    problem: Problem, given: Growth | None, rho: Expr | None, monitor: Monitor
) -> tuple[Growth, End]:
    """Proved constants that admit ρ, and the end of their window. They do not depend on ρ."""

    def tick() -> None:
        monitor.tick(lambda: "proving the growth conditions")

    system, start, norm = (
        System.of(problem),
        core.start_time(problem),
        initial_norm(problem.initial),
    )
    if not norm.lo > (given.cF if given else 0):
        raise Undecided(
            "Proposition 2 needs ‖u₀‖ > c_F ≥ 0, which is not proved for this start; "
            + ("try a smaller cF" if given and norm.lo > 0 else OUTSIDE_THE_CLASS)
        )
    field = ScaledField(system, given.beta if given else suggested_beta(system))
    if given is None:
        try:
            growth, shortest = find_growth(field, start, norm, tick)
        except Rejected as error:
            hint = ". `discrete --scale` needs them only near the end, and " + OUTSIDE_THE_CLASS
            raise Undecided(f"growth constants were not found: {error}{hint}") from None
    else:
        growth, shortest = given, window_end(field, start, given.true_duration(norm).hi)
    wanted = evaluate(INTERVALS, admissible(growth, norm, rho))
    duration = max(growth.discrete_duration(wanted, c, norm).hi for c in (1, 2))
    longer = max(shortest, window_end(field, start, duration))
    if given is not None:
        _refute_or_prove(problem, field, given, shortest, tick)
    if longer > shortest:
        try:
            core.prove_growth(problem, growth, longer, tick)
        except Rejected:
            return growth, shortest
    return growth, longer


def suggested_beta(system: System) -> fmpq:
    beta = leading_degree(system)
    if not beta > 1:
        raise Undecided(
            "F does not have the form of ‖u‖^β with a rational β > 1, as the step rule needs; "
            + OUTSIDE_THE_CLASS
        )
    return beta


def admissible(growth: Growth, norm: Interval, rho: Expr | None) -> Expr:
    """ρ, if Proposition 2 admits it. None stands for about half the limit."""
    limit = to_fraction(rho_limit(growth, norm))
    rho = rho or number(to_fmpq(round_down(limit / 2, 1)))
    try:
        if growth.admits(evaluate(INTERVALS, rho), norm):
            return rho
    except Rejected:
        pass
    raise InputError(
        f"rho = {expression_text(rho)} is not admissible for {core.growth_text(growth)}: "
        f"Proposition 2 admits 0 < rho ≤ {lower_text(limit, 6)}. For longer steps use scale"
    )


def _refute_or_prove(
    problem: Problem, field: ScaledField, growth: Growth, until: End, tick: Callable[[], None]
) -> None:
    start = core.start_time(problem)
    values = dict(zip(CONDITIONS, (growth.alpha, growth.delta, growth.gamma)))
    region = Region(Interval(start.lo, until), growth.cF)
    hard = [name for name in values if not field.holds(name, values[name], region, _QUICK, tick)]
    for name in hard:
        _refute(problem, growth, name, values[name])
    for name in hard:
        if not field.holds(name, value := values[name], region, tick=tick):
            raise Undecided(
                f"{CONDITIONS[name]} with {name} = {value} was neither proved nor refuted. Give it "
                "more slack, or leave the constants out to have them found"
            )


def _refute(problem: Problem, growth: Growth, name: Name, value: fmpq) -> None:
    """Only true members of the parameter ranges, and of the window that is needed, count."""
    ends = [[evaluate(INTERVALS, end) for end in ends] for _, ends in problem.parameters]
    inner = [Interval(lower.hi, upper.lo) for lower, upper in ends]
    start, norm = core.start_time(problem), Interval(initial_norm(problem.initial).hi)
    times = Interval(start.hi, start.lo + growth.true_duration(norm).hi * fmpq(1023, 1024))
    if not all(x.lo <= x.hi for x in (times, *inner)):
        return
    field = ScaledField(System(problem.field, parameter_symbols(problem), inner), growth.beta)
    found = Sampler(field).counterexample(name, value, Region(times, growth.cF))
    if found is None:
        return
    names = (problem.time_name, *problem.names, *(label for label, _ in problem.parameters))
    point = {label: str(x) for label, x in zip(names, (found.t, *found.u, *found.parameters))}
    sides = {
        side: nearest_text(fraction_of(getattr(found, side)), 12) for side in ("left", "right")
    }
    where = ", ".join(f"{label} = {x}" for label, x in point.items())
    raise Undecided(
        f"{name} = {value} is refuted: {CONDITIONS[name]} is proved false at {where}, where the "
        f"left side is {'at least ' * (name == 'gamma')}{sides['left']} and the right side is "
        f"{sides['right']}",
        details={"refuted": name, "point": point, "inequality": CONDITIONS[name], **sides},
    )


def _derived(problem: Problem, growth: Growth, until: End, chosen: Expr | None) -> GrowthConstants:
    norm = initial_norm(problem.initial)
    chosen = admissible(growth, norm, chosen)
    rho = evaluate(INTERVALS, chosen)

    def constants(scheme: Scheme) -> SchemeConstants:
        c = paper_constant(scheme)
        try:
            time = Enclosure.of(core.discrete_time(problem, growth, until, rho, scheme))
        except Rejected:
            time = None
        C0, C1, mu = (Enclosure.of(f(rho, c)) for f in (growth.c0, growth.c1, growth.mu))
        return SchemeConstants(c, C0, C1, mu, time)

    alpha, beta, delta, gamma, cF = map(to_fraction, growth)
    return GrowthConstants(
        problem,
        *(alpha, beta, delta, gamma, cF),
        until=None if until is INFINITY else to_fraction(until),
        psi_zero=Enclosure.of(psi_zero(growth)),
        rho_max=to_fraction(rho_limit(growth, norm)),
        rho=expression_text(chosen),
        psi=Enclosure.of(growth.psi(rho)),
        time=Enclosure.of(core.true_time(problem, growth, until)),
        cG=constants("cG"),
        dG=constants("dG"),
    )
