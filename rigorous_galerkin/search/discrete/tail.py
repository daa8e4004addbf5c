"""Guessing the witness for the tail of a discrete blow-up time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce

from flint import arb, ctx, fmpq

from ...core.discrete.blowup import model_node
from ...core.discrete.gram import Gram, gram_bound
from ...core.discrete.growth import CONDITIONS, Region, ScaledField
from ...core.discrete.nodes import bound_ball
from ...core.discrete.proposition import geometric_duration
from ...core.discrete.system import State
from ...core.discrete.tail import (
    Method,
    TailWitness,
    growing_size,
    norm_gains,
    tail_region,
    tail_time,
)
from ...core.errors import Rejected
from ...core.expressions.expression import Expr
from ...core.expressions.interval_arithmetic import INTERVALS
from ...core.expressions.program import Program
from ...core.expressions.scaling import s_range
from ...core.numerics.interval import Interval
from ...core.numerics.sphere import directions
from .certified import CertifiedStepper
from .growth import Sampler, loosened, sample_directions
from .hypotheses import short

_SLACKS = (1.0, 0.3, 0.1, 0.02, 0.004)  # loose constants are quicker to prove, so they come first
_GRAM_SLACK = 0.004
_MARGINS = (1 / 32, 1 / 2048)  # of η over the least that maps into itself

Constants = tuple[fmpq, fmpq, fmpq]


class TailPlanner:
    """With a typed rule in `formula`, the method's σ is replaced by its range on each tail."""

    def __init__(self, field: ScaledField, method: Method, formula: Expr | None = None) -> None:
        self.field, self.method, self._sampler = field, method, Sampler(field)
        self._rule = None if formula is None else field.scaled_rule(formula)
        self.trouble, self.gram_trouble = "it was not reached", ""
        self._grams: dict[tuple[fmpq, ...], Gram | None] = {}

    def by_gram(
        self, state: State, tick: Callable[[], None]
    ) -> Iterator[tuple[TailWitness, Interval]]:
        """The same by Gram matrices: for the norm, and for the sum of the ±u_i that are large."""
        from .gram import find_gram

        signs = tuple(fmpq(-1 if x < 0 else 1) for x in state.centre)
        for functional in ((), signs):
            if functional not in self._grams:
                now = Interval.from_ball(state.time).hi
                self._grams[functional] = find_gram(self.field, now, tick, functional)
            if gram := self._grams[functional]:
                try:
                    witness = self._settle(
                        state, growing_size(state, functional), _GRAM_SLACK, gram
                    )
                    yield witness, tail_time(self.method, state, witness)
                except Rejected as error:
                    self.gram_trouble = str(error)

    def candidates(self, state: State) -> Iterator[tuple[TailWitness, Interval]]:
        """Witnesses, with the time that follows if their growth constants can be proved."""
        norm = Interval.from_ball(state.norm())
        if not norm.lo > 0 or not self._is_bounded(state, norm):
            return
        for slack in (None, *_SLACKS) if len(state.centre) == 1 else _SLACKS:
            try:
                witness = self._settle(state, norm, slack)
                if len(state.centre) == 1:
                    witness = self._with_model(witness)
                yield witness, tail_time(self.method, state, witness)
            except Rejected as error:
                self.trouble = str(error)

    def _is_bounded(self, state: State, norm: Interval) -> bool:
        """No bisection helps if the scaled derivative has no bound even along one ray."""
        now, top = Interval.from_ball(state.time).hi, max(state.centre, key=lambda x: abs(x))
        ray = directions(
            [Interval(fmpq(round(64 * float(x / abs(top))), 64)) for x in state.centre]
        )
        others = [Interval(now), Interval(0, 1 / (norm.lo * 2**64)), *self.field.system.ranges]
        try:
            if all(x.is_bounded() for x in self.field.ranges("gamma", ray, others)):
                return True
        except Rejected:
            pass
        self.trouble = f"{CONDITIONS['gamma']} is not proved for any γ as u tends to infinity"
        return False

    def _settle(
        self, state: State, norm: Interval, slack: float | None, gram: Gram | None = None
    ) -> TailWitness:
        """The constants set the region that they must hold on. Go round until they do."""
        now = Interval.from_ball(state.time).hi
        until, radius = now, norm.lo
        for _ in range(6):
            region = tail_region(state, until, radius)
            if self._rule is not None:
                self.method = self.method._replace(sigma=self._sigma(self._rule, region, slack))
            constants = (
                self._enclosed(region) if slack is None else self._guessed(region, slack, gram)
            )
            witness, gains = self._with_eta(
                TailWitness(until, radius, *constants, fmpq(0), gram=gram)
            )
            duration = geometric_duration(self.method.sigma, self.method.beta, norm, gains).hi
            if now + duration <= until and radius <= (1 - witness.eta) * norm.lo:
                sigma, beta = self.method.sigma, self.method.beta
                typed = self._rule is not None
                return replace(witness, beta=beta, sigma=(sigma.lo, sigma.hi)) if typed else witness
            until = max(until, now + short(arb(duration) * 1.125).fmpq())
            inner = norm.lo * (1 - witness.eta) * (1 - witness.eta / 4)
            radius = min(radius, -short(arb(-inner)).fmpq())
        raise Rejected("no window of time was found that holds all the remaining steps")

    def _sigma(self, rule: Program, region: Region, slack: float | None) -> Interval:
        others = [region.times, *s_range(Interval(0, 1 / region.radius)), *self.field.system.ranges]
        found = []
        for y in sample_directions(self.field.system.dimension, region.sign):
            ray = directions([Interval(fmpq(round(64 * x / max(map(abs, y))), 64)) for x in y])
            found.append(rule.run(INTERVALS, [*others, *ray])[0])
        sigma = reduce(Interval.hull, found)
        if not (sigma.lo > 0 and sigma.is_bounded()):
            raise Rejected(f"the rule is not seen to be of the order ‖U‖^({1 - self.method.beta})")
        if slack is None:
            return sigma
        factor = 1 + fmpq(round(1024 * slack), 4096)
        return Interval(
            -short(arb(-sigma.lo / factor)).fmpq(), short(arb(sigma.hi * factor)).fmpq()
        )

    def _enclosed(self, region: Region) -> Constants:
        """For one unknown, a single evaluation gives constants that are sharp in the limit."""
        y, others = [Interval(region.sign)], self.field.coordinates(region)
        size, radial, slope = (self.field.ranges(name, y, others)[0] for name in CONDITIONS)
        if not (size.is_bounded() and slope.is_bounded() and radial.lo > 0):
            raise Rejected("F is not proved to grow like ‖u‖^β")
        alpha, gamma = ((arb(x.hi).sqrt()).upper() for x in (size, slope))
        return alpha.fmpq(), radial.lo, short(gamma).fmpq()

    def _guessed(self, region: Region, slack: float, gram: Gram | None) -> Constants:
        if gram is None:
            values = self._sampler.extremes(region, fine=self.field.system.dimension == 1)
        else:
            values = {x: float(arb(gram_bound(self.field, x, region, gram))) for x in CONDITIONS}
        for name, statement in CONDITIONS.items():
            if not 0 < values[name] < math.inf:
                raise Rejected(f"no constant seems to satisfy {statement} for all larger u")
        alpha, delta, gamma = (loosened(name, values[name], slack) for name in CONDITIONS)
        return alpha, delta, gamma

    def _with_eta(self, witness: TailWitness) -> tuple[TailWitness, Interval]:
        reach, beta = float(arb(self.method.sigma.hi * witness.alpha)), float(self.method.beta)
        least = 0.0
        for _ in range(300):
            least = min(reach * (1 + least) ** min(beta, 1000), 1.0)
        failure = Rejected("not proved: the self-mapping σα(1+η)^β ≤ η for some η < 1")
        for margin in _MARGINS:
            eta = short(arb(least * (1 + margin))).fmpq()
            if 0 < eta < 1:
                witness = replace(witness, eta=eta)
                try:
                    return witness, norm_gains(self.method, self.field.system.dimension, witness)
                except Rejected as error:
                    failure = error
        raise failure

    def _with_model(self, witness: TailWitness) -> TailWitness:
        node = model_node(self.method, witness.alpha, witness.delta)
        for effort in (0, 1):
            try:
                ball = bound_ball(node, witness.eta, effort)
                if ball.passes():
                    stepper = CertifiedStepper(node.system, node.scheme, node.degree)
                    return replace(witness, model=stepper.step(ball, 16 - ctx.prec).witness)
            except Rejected:
                continue
        return witness
