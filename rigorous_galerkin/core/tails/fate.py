"""What it means for the solution that Φ blows up in a cone. That alone ends nothing."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from ..errors import Rejected, require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.derivative import gradients
from ..expressions.expression import ONE, TIME, ZERO, Expr, build, number, substitute, unknown, walk
from ..expressions.field import Field
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..expressions.scaling import part_at, scale
from ..flow.flow import Start
from ..flow.orbit import Orbit
from ..numerics.balls import precision, to_fmpq, to_fraction
from ..numerics.interval import INFINITY, Interval
from ..seal import SEAL, Sealed
from .atoms import Equations, Expansion, Monomial, combined, equations_of, monomial, total
from .cone import Cone, Limit, check_shape, form_at_entry, never_rises, prove_pace
from .rates import Rate, rate_of
from .region import Region, exp


@dataclass(frozen=True, eq=False, repr=False)
class Fate(Sealed):
    """Each solution in `orbit` ends at an x in `elapsed`, where Φ·|T − t| lies in `pace_limits`.

    If there is an `edge`, the state stays bounded, and F is not regular where that tends to 0.
    Otherwise the norm tends to infinity.
    """

    orbit: Orbit[Any]
    cone: Cone
    elapsed: Interval
    edge: Expr | None
    pace: Expr
    pace_limits: Interval
    rates: tuple[Rate, ...]
    heading: int  # ±1 if the first unknown goes monotonically to ±∞


class LogEntry(NamedTuple):
    """What an orbit is about in which unknown number `place` is replaced by log |u|."""

    fate: Fate
    place: int


def equations_at(orbit: Orbit[Any]) -> Equations:
    """In t these keep the problem's own time, so that their nodes can be printed."""
    require(type(orbit) is Orbit and not orbit.finished, "the tail starts from a proved point")
    if type(orbit.origin) is LogEntry:
        return equations_of(
            orbit.field.components, TIME, 1, equations_at(orbit.origin.fate.orbit).zeros
        )
    require(type(orbit.origin) is Start, "a cone starts in t, or in a logarithm")
    flow = orbit.origin.flow
    components = (*flow.problem.field, *[ZERO] * len(flow.problem.parameters))
    zeros = frozenset(unknown(i) for i, u in enumerate(flow.data) if u.is_point and u.lower is ZERO)
    return equations_of(components, flow.clock, -1 if flow.backward else 1, zeros)


def start_of(orbit: Orbit[Any]) -> Start:
    origin: Start = orbit.origin if type(orbit.origin) is Start else orbit.origin.fate.orbit.origin
    return origin


def prove_cone(orbit: Orbit[Any], cone: Cone) -> Fate:
    equations = equations_at(orbit)
    require(type(cone) is Cone, "a cone has its witness")
    check_shape(cone)
    with precision(start_of(orbit).bits):
        scales, pace = list(map(monomial, cone.scales)), monomial(cone.pace)
        expansion = Expansion(equations, cone.atoms, scales, orbit.x, orbit.box())
        region, h = prove_pace(expansion, cone)
        # (1/Φ)' lies in −h, and 1/Φ tends to 0.
        elapsed = Interval(orbit.x) + exp(-form_at_entry(expansion, pace)) / h
        limits = dict(prove_limit(region, pace, limit) for limit in cone.limits)
        # A function that is continuous everywhere is bounded wherever the state is.
        is_blowup = any(node.total and sign for node, sign in limits.items())
        edge = None if is_blowup else _prove_edge(region, [x for x in limits if not limits[x]])
        names = start_of(orbit).flow.problem.names
        found = (_rate(region, pace, h, limits, u, name) for u, name in zip(equations.state, names))
        rates, first = tuple(filter(None, found)), equations.state[0]
        heading = limits.get(first, 0)
        speed = expansion.sums[equations.field.components[0]]
        if not region.is_negative(total([(-heading * equations.direction, speed)])):
            heading = 0
        return Fate(
            SEAL,
            orbit,
            cone,
            elapsed,
            edge,
            _written(expansion, pace),
            Interval(1) / h,
            rates,
            heading,
        )


def _power(expansion: Expansion, node: Expr, power: Fraction | int) -> Monomial:
    return combined(expansion.one, expansion.split(expansion.sums[node])[1], power)


def prove_limit(region: Region, pace: Monomial, limit: Limit) -> tuple[Expr, int]:
    """The node, with ±1 if it tends to ±∞ and 0 if it tends to 0.

    Φ' ≤ h₊Φ², so the integral of Φ diverges. So does a monomial whose derivative is at least cΦ.
    """
    expansion, nodes = region.expansion, region.expansion.equations.nodes
    require(0 <= limit.node < len(nodes), "F has the node of a limit")
    node = nodes[limit.node]
    growth = expansion.derivative(_power(expansion, node, to_fraction(limit.power)))
    floors = (region.bound(combined(pace, m, -1)) for m in region.leads(total([(-1, growth)])))
    require(any(x.upper is not INFINITY for x in floors), "the monomial of a limit grows like ∫Φ")
    part = region.of(expansion.split(expansion.sums[node])[0])
    if limit.power < 0:
        require(part.is_bounded(), "the node is at most a multiple of its monomial")
        return node, 0
    require(abs(part).lo > 0, "the node is at least a multiple of its monomial")
    return node, 1 if part.lo > 0 else -1


def edges(equations: Equations) -> dict[Expr, bool]:
    """The nodes at whose zeros F may be singular, with whether it is undefined there."""
    found: dict[Expr, bool] = {}
    for node in equations.nodes:
        is_root = node.op == "pow" and node.value.q > 1 and (node.value < 1 or not node.total)
        if node.op in ("div", "log") or is_root or (node.op == "pow" and node.value < 0):
            is_undefined = node.op != "pow" or node.value < 0
            found[node.args[-1]] = found.get(node.args[-1], False) or is_undefined
    return found


def _prove_edge(region: Region, vanishing: list[Expr]) -> Expr:
    expansion = region.expansion
    known = edges(expansion.equations)
    for node in vanishing:
        if node in known and (known[node] or _is_singular_root(region, node)):
            state = (region.of(expansion.sums[u]) for u in expansion.equations.state)
            require(all(u.is_bounded() for u in state), "the state stays bounded")
            return node
    raise Rejected("not proved: an unknown blows up, or the solution meets a singularity of F")


def _is_singular_root(region: Region, base: Expr) -> bool:
    """F is regular at 0 for the base of |x|^(3/2), or of √(x²). So this needs a proof.

    Either an entry of D_uF tends to infinity, or the base is smooth with a slope that is not 0, and
    so is negative nearby. A slope across the `zeros` does not count: other cones pass such points.
    """
    expansion, equations = region.expansion, region.expansion.equations
    small = _power(expansion, base, 1)
    field = equations.field
    moves = [True, *(f is not ZERO for f in field.components)]  # a parameter is no variable of F
    for (_, j), entry in zip(field.pattern, field.slopes):
        a = region.power_of(_power(expansion, entry, 1), small) or 0
        part = region.of(expansion.sums[entry], combined(expansion.one, small, a))
        if moves[1 + j] and a < 0 and abs(part).lo > 0:
            return True
    if not base.total or any(node.op in ("abs", "norm") for node in walk([base])):
        return False
    inputs = (TIME, *equations.state)
    gradient = gradients([base], inputs)[0]
    slopes = [gradient[j] for j in gradient if moves[j] and inputs[j] not in equations.zeros]
    box = [region.of(expansion.sums[x]) if x in expansion.sums else Interval(0) for x in inputs]
    return any(abs(slope).lo > 0 for slope in Program(inputs, slopes).run(INTERVALS, box))


def _rate(
    region: Region, pace: Monomial, h: Interval, limits: dict[Expr, int], u: Expr, name: str
) -> Rate | None:
    """The most that the cone says about one unknown. |T − t|·Φ lies in 1/h."""
    expansion, equations = region.expansion, region.expansion.equations
    if u in equations.zeros:
        return rate_of(name, "bounded", Interval(0))
    if u in expansion.others:
        j = expansion.others.index(u)
        if _converges(region, j) and not any(expansion.scales[j]):
            return rate_of(name, "bounded", region.theta[j])
    if a := region.power_of(_power(expansion, u, 1), pace):
        part = region.of(expansion.sums[u], combined(expansion.one, pace, a))
        return rate_of(name, "power", part * h ** -to_fmpq(a), to_fmpq(a))
    speed = expansion.sums[equations.field.components[equations.state.index(u)]]
    share = region.of(speed, pace) * Interval(equations.direction)
    if share.is_bounded() and abs(share).lo > 0:
        return rate_of(name, "logarithmic", share / h)
    if u in limits:
        return (
            Rate(name, "unbounded", limits[u])
            if limits[u]
            else rate_of(name, "bounded", Interval(0))
        )
    return None


def _converges(region: Region, j: int) -> bool:
    """θ_j does if it is monotone, or if ±θ_j + K·σ never rise for one monomial σ."""
    place = len(region.expansion.one) + j
    falling = [f for f in region.faces if f.form[place] != 0 and never_rises(region, f)]
    sides = {(f.form[place] > 0, monomial(f.gauge)) for f in falling}
    return any(not gauge or (not side, gauge) in sides for side, gauge in sides)


def _written(expansion: Expansion, m: Monomial) -> Expr:
    above, below = ONE, ONE
    for (node, (_, sign)), p in zip(expansion.atoms.items(), m):
        if p:
            power = (node if sign > 0 else -node) ** abs(to_fmpq(p))
            above, below = (above * power, below) if p > 0 else (above, below * power)
    return above / below


def enter_logarithm(fate: Fate, place: int) -> Orbit[LogEntry]:
    """The same solutions with L = log |u| for an unknown u that is an atom, and so keeps its sign.

    If u grows barely faster than exponentially, steps for u crawl, and those for L do not.
    """
    require(type(fate) is Fate and type(fate.orbit.origin) is Start, "there is one chart")
    orbit, signs = fate.orbit, {atom.node: atom.sign for atom in fate.cone.atoms}
    require(0 <= place < len(orbit.centre) and place in signs, "the unknown is an atom")
    u, sign = unknown(place), number(signs[place])
    logarithm = unknown(len(orbit.centre))  # a free name, until u has left the expressions

    def s_to(exponent: fmpq) -> Expr:
        return build("exp", logarithm * -exponent) if exponent != 0 else ONE

    scaled = scale(orbit.field.components, {u: fmpq(1)}, s_to, logarithm)
    parts = [part_at(x, fmpq(int(i == place)), s_to) for i, x in enumerate(scaled)]
    parts[place] *= sign
    field = Field(substitute(parts, {u: sign, logarithm: u, TIME: TIME + orbit.x}))
    with precision(orbit.origin.bits):
        box = orbit.box()
        box[place] = BALLS.operations["log"](box[place] * signs[place])
    return Orbit.starting_in(SEAL, LogEntry(fate, place), field, box, None)
