"""The rates that follow from a trap or a shell."""

from collections.abc import Sequence

from flint import ctx, fmpq

from ..expressions.expression import ONE, TIME, ZERO, build, substitute, symbol, unknowns
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.scaling import s_range
from ..flow.flow import Flow
from ..language.ivp import node_in
from ..language.printing import node_text
from ..numerics.interval import Interval
from .escape import Escape
from .rates import Rate, gauge_name, rate_of
from .shell import Shell, sphere_for
from .trap import pivot_frame


def prove_rates(escape: Escape, time: Interval, names: Sequence[str]) -> list[Rate]:
    """The rates of the named unknowns, if the blow-up time is known to lie in `time`.

    T − t = ∫ s/h dτ lies in s/h, so u_i·(T − t)^a_i lies in y_i·h^(−a_i).
    """
    scaled = escape.scaled
    bounded = {
        i: rate_of(name, "bounded", escape.limits[i])
        for i, name in enumerate(names)
        if i in escape.limits
    }
    if escape.pivot is None:
        return [*_shell_rates(escape, names), *bounded.values()]

    # Only the very end matters, and there the bounds are tighter.
    s = Interval(0, escape.s.hi / 2 ** (2 * ctx.prec))
    region = list(escape.region)
    region[-1] = region[-1].meet(time - s / escape.h)
    h, *parts = pivot_frame(scaled, escape.pivot).speeds.run(INTERVALS, [*region, *s_range(s)])
    h = h.meet(escape.h)

    def growing(i: int, name: str) -> Rate:
        a = scaled.weights[i]
        power = rate_of(name, "power", region[i] * h**-a, a)
        if power.sign == 0 and scaled.scaled[i].degree == 1 and parts[i].is_bounded():
            logarithmic = rate_of(name, "logarithmic", parts[i] / h)  # u_i' = part/s
            return logarithmic if logarithmic.sign else power
        return power

    return [bounded.get(i) or growing(i, name) for i, name in enumerate(names)]


def _shell_rates(escape: Escape, names: Sequence[str]) -> list[Rate]:
    """The norm of the leading unknowns has a rate if they have one weight. The rest have bounds."""
    sphere, weights = sphere_for(escape)[0], escape.scaled.weights
    rates, rest = [], [i for i in escape.scaled.growing if i not in escape.limits]
    if max(sphere.leading) < escape.point.system.field.dimension:
        norm = f"norm({', '.join(names[i] for i in sphere.leading if i < len(names))})"
        if sphere.is_round:
            a, rest = sphere.weights[0], [i for i in rest if i not in sphere.leading]
            rates.append(rate_of(norm, "power", escape.h**-a, a))
        else:
            rates.append(Rate(norm, "unbounded", 1))
    bounds = ((i, escape.region[i] * escape.h ** -weights[i]) for i in rest if i < len(names))
    return [*rates, *(rate_of(names[i], "power", bound, weights[i]) for i, bound in bounds)]


def prove_functional(escape: Escape, flow: Flow) -> tuple[Rate | None, str | None]:
    """The rate of a shell's Φ, and the gauge whose N = 1/s it contains, if it does."""
    functional = escape.witness.functional if isinstance(escape.witness, Shell) else None
    if escape.phi is None or functional is None:
        return None, None
    sphere, m = sphere_for(escape)[0], functional.exponent
    added = substitute(escape.point.system.added, {TIME: flow.elapsed_until(TIME)})
    u = [*unknowns(flow.field.dimension), *added]
    name = gauge_name(flow.problem.text)
    N, gauge, total = symbol(name), ZERO, ZERO
    size = build("norm", *(u[i] for i in sphere.leading))
    for i, a in zip(sphere.leading, sphere.weights):
        gauge += (u[i] / N**a) ** 2
    for term in functional.terms:
        product = ONE * abs(term.coefficient)
        rest = fmpq(0) if functional.is_polynomial else m - sphere.degree(term)
        for i in sorted(set(term.unknowns)):
            product *= u[i] ** term.unknowns.count(i)
        factor = size ** (abs(rest) / sphere.weights[0]) if sphere.is_round else N ** abs(rest)
        product = product * factor if rest > 0 else product / factor if rest < 0 else product
        total = total + product if term.coefficient > 0 else total - product
    text, equation = (node_text(node_in(flow.problem, x)) for x in (total, gauge))
    rate = rate_of(text, "power", escape.phi * escape.h**-m, m)
    return rate, equation if name in total.symbols else None
