"""Certificates of the kind `discrete`: the blow-up time of a cG or dG solution."""

from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq

from ..discrete.chi import check_paper_constant, paper_constant
from ..discrete.growth import ScaledField
from ..discrete.proposition import Growth, initial_norm
from ..discrete.step import Length, StepWitness, prove_step
from ..discrete.system import State, System, initial_state
from ..discrete.tail import Method, TailWitness, prove_tail
from ..errors import InputError, Rejected, require
from ..expressions.ball_arithmetic import BALLS
from ..language.ivp import Ivp
from ..language.limits import check_degree
from ..language.values import parse_rational
from ..numerics.balls import precision, widen
from ..numerics.enclosure import Enclosure
from ..numerics.interval import INFINITY, Interval
from ..numerics.legendre import Scheme
from ..old_theorem import Theorem
from .claims import read_enclosure, read_field, require_within
from .constants import (
    BITS,
    SCHEMES,
    constant_text,
    growth_sentence,
    prove_growth,
    read_constant,
    read_growth,
)

MAX_BITS = 1 << 13


@dataclass(frozen=True)
class Witness:
    bits: int
    steps: tuple[StepWitness, ...]
    tail: TailWitness


class StepLength:
    """k = σ·‖U‖^(1−β), for each value in a state."""

    def __init__(self, method: Method) -> None:
        self._sigma, self._power = method.sigma.ball(), BALLS.power(1 - method.beta)
        self._exponent = arb(1 - method.beta)

    def __call__(self, state: State) -> Length:
        """The gradient is (1 − β)·k·U/‖U‖²."""
        central = state.central_norm()
        norm = widen(central, state.radius)
        require(norm > 0, "‖U‖ > 0")
        k = self._sigma * self._power(norm)
        factor, spread = self._exponent * k / (norm * norm), arb(0, state.radius)
        gradient = [factor * (x + spread) for x in state.centre]
        return Length(k, self._sigma * self._power(central), gradient)


def rho_method(scheme: Scheme, r: int, growth: Growth, rho: Interval) -> Method:
    """The step rule of Proposition 2, which has the paper's c."""
    if scheme == "dG":
        check_paper_constant(r)
    return Method(scheme, r, growth.sigma(rho, paper_constant(scheme)), growth.beta)


def prove_time(problem: Ivp, method: Method, witness: Witness) -> Interval:
    """Each step has one solution in its ball, ‖U‖ tends to ∞, and the nodes to a time in this."""
    system, state, length = System.of(problem), initial_state(problem), StepLength(method)
    field, place = ScaledField(system, method.beta), ""
    try:
        for m, step in enumerate(witness.steps, 1):
            place = f"step {m}"
            state = prove_step(system, method.scheme, method.degree, state, length(state), step).end
        place = "the tail"
        return prove_tail(field, method, state, witness.tail)
    except Rejected as error:
        raise Rejected(f"{place}: {error}") from None


def replay(problem: Ivp, witness: Witness, claim: dict[str, Any]) -> Theorem:
    claimed, r = read_enclosure(claim), check_degree(read_field(claim, "degree", int))
    scheme = next((name for name in SCHEMES if name == claim.get("scheme")), None)
    if scheme is None or ("rho" in claim) == ("scale" in claim):
        raise InputError("malformed certificate: the claim needs a scheme, and rho or scale")
    if not 32 <= witness.bits <= MAX_BITS:
        raise InputError(f"malformed certificate: the precision must be 32 to {MAX_BITS} bits")
    sentences, until = [], INFINITY
    if "rho" in claim:
        with precision(BITS):
            growth, until = read_growth(claim)
            prove_growth(problem, growth, until)
            admitted = growth.admits(read_constant(claim, "rho"), initial_norm(problem.initial))
            require(admitted, "ρ is admissible")
        sentences.append(growth_sentence(growth, until))
    with precision(witness.bits):
        if "rho" in claim:
            method = rho_method(scheme, r, growth, read_constant(claim, "rho"))
            rule = f"the step rule of their Proposition 2 at $ρ = {constant_text(claim, 'rho')}$"
        else:
            beta: fmpq = parse_rational(read_field(claim, "beta", str), "beta")
            method = Method(scheme, r, read_constant(claim, "scale"), beta)
            rule = f"the steps $k = ({constant_text(claim, 'scale')})·‖U‖^({1 - beta})$"
        time = prove_time(problem, method, witness)
    require(time.hi <= until, "all steps lie in the window of the growth constants")
    require_within(Enclosure.of(time), claimed, "the discrete blow-up time")
    sentences += [
        f"Take the {scheme} method of Holm and Wihler with $r = {r}$, exact integrals and {rule}.",
        "Each step has exactly one solution in the ball of their Theorem 2, "
        "and the norms at the nodes tend to infinity.",
        f"The nodes tend to a time $T$ with ${claim['lower']} ≤ T ≤ {claim['upper']}$.",
    ]
    return Theorem(problem, tuple(sentences), claimed)
