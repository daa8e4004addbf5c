"""Algorithm 1 in balls: proved steps until the proved tail is narrow enough.

Late steps weigh little in the sum, so they are solved to fewer bits. But radii grow by a power of
the norm, so a pass that is seen to fall short starts again with more.
Sizes here are base-2 logarithms.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from ...core.discrete.blowup import (
    MAX_BITS,
    Claim,
    DiscreteWitness,
    Discretisation,
    History,
    advance,
    begin,
    conclude,
    plain_state,
    rescale,
)
from ...core.discrete.constants import ProvedGrowth
from ...core.discrete.growth import ScaledField
from ...core.discrete.nodes import Ball, Node, Step
from ...core.discrete.rules import RhoRule, Rule, ScaleRule, TypedRule, method_of
from ...core.discrete.system import range_of
from ...core.discrete.tail import Method, TailWitness
from ...core.discrete.trap import TrapWitness
from ...core.errors import Rejected, require
from ...core.language.ivp import Ivp, has_ranges
from ...core.language.limits import check_whole
from ...core.numerics.balls import CRUDE_BITS, bits_for, largest, precision, to_fmpq
from ...core.numerics.decimals import lower_text, nearest_text
from ...core.numerics.dyadic import fraction_of
from ...core.numerics.enclosure import Enclosure
from ...core.numerics.interval import Interval
from ...core.numerics.legendre import Scheme
from ...core.theorem import Theorem
from ..numbers import log2, log2_of
from .certified import CertifiedStepper
from .failure import FailedHypothesis, StepsTooLong, explain
from .growth import leading_degree, obstacle
from .hypotheses import BallFinder
from .pace import movements, pace_at, short_unit
from .step_log import NoBlowup, StepLog
from .step_rule import step_share
from .stepper import Predictor
from .tail import TailPlanner
from .trap import TrapPlanner
from .wording import OUTSIDE_THE_CLASS, SHORT_STEPS

ProvedTime: TypeAlias = Theorem[Claim, DiscreteWitness]

_SPARE_BITS = 24  # of precision, beyond the accuracy
_WIDEST = -8.0  # a relative radius past this starts to spoil the hypotheses
_PASSES = 8
_MAX_DIGITS = 2000  # with their guard bits, these fit the precision that a certificate may have
_TAIL_ATTEMPTS = 6
_MOST_FOR_BOXES = 4  # in more unknowns, boxes do not mend what Gram matrices miss
_FEW = 2  # up to this many unknowns, the growth conditions are quicker to prove than a trap
_FIRST_STRAIN, _STRAIN_GROWTH = 0.5, 1.2
_WORTH = 2  # the factor in k·L for which the Euclidean inner product is given up
_LARGE_SYSTEM, _LARGE_SYSTEM_BITS = 12, 24  # there a second pass costs far more than spare bits
_LEAST_SHARE = 1 / 16  # of k·rate, for balancing: a nilpotent D_uF has the rate 0
_SCALED_SIZE = 32  # in units that are the movement of one step
_RESTING = 2.0**-30  # the unit of an unknown that does not move, over the largest


class _TooCoarse(Exception):
    """The pass needs about `missing` more bits."""

    def __init__(self, missing: float) -> None:
        self.missing = missing


class _Tail(NamedTuple):
    """A tail from `node`, and the time that follows if its growth constants can be proved."""

    node: Node[History]
    witness: TailWitness | TrapWitness
    time: Enclosure


def certified_time(
    problem: Ivp,
    scheme: Scheme,
    degree: int,
    rule: Rule,
    proved: ProvedGrowth | None,
    digits: int,
    log: StepLog,
) -> ProvedTime:
    """To `digits`, unless the ranges or the largest precision allow only fewer."""
    wanted = bits_for(check_whole(digits, "digits, for a proved discrete time,", 1, _MAX_DIGITS))
    with precision(CRUDE_BITS):
        share = step_share(scheme, degree, rule)
    accuracy = wanted * 1.15 + max(0.0, -share) + 16  # the count of steps adds to the error
    accuracy += _LARGE_SYSTEM_BITS * (len(problem.names) > _LARGE_SYSTEM)
    data = _data_bits(problem)
    for attempt in range(1, _PASSES + 1):
        accuracy = min(accuracy, MAX_BITS - _SPARE_BITS)
        final = attempt == _PASSES or accuracy > data + 8 or accuracy == MAX_BITS - _SPARE_BITS
        try:
            with precision(math.ceil(accuracy) + _SPARE_BITS):
                first = begin(problem, scheme, degree, rule, proved)
                return _Marcher(first, digits, log, final).finish()
        except _TooCoarse as coarse:
            accuracy += min(max(1.25 * coarse.missing + 8, 16), 2 * accuracy)
    raise AssertionError("the final pass asks for no more bits")


def _data_bits(problem: Ivp) -> float:
    """To how many bits the data are given."""
    with precision(MAX_BITS if has_ranges(problem) else CRUDE_BITS):
        data = (*problem.initial, *(values for _, values in problem.parameters))
        balls = [range_of(values).ball() for values in data if not values.is_point]
        return min(
            (log2(x.abs_upper()) - log2(x.rad()) for x in balls if x.rad() > 0), default=math.inf
        )


def _strain(ball: Ball[History] | None) -> float:
    return math.inf if ball is None else float(ball.bounds.k * ball.bounds.L)


def _growth_planner(about: Discretisation) -> TailPlanner | None:
    if not isinstance(about.rule, TypedRule):
        method = method_of(about.scheme, about.degree, about.rule)
        return TailPlanner(ScaledField(about.problem, method.beta), method)
    if not (beta := leading_degree(about.system)) > 1:
        return None
    method = Method(about.scheme, about.degree, about.factor, beta)
    return TailPlanner(ScaledField(about.problem, beta), method, about.formula)


class _Marcher:
    """One pass at one precision. A `final` pass makes the best of what it has."""

    def __init__(self, first: Node[History], digits: int, log: StepLog, final: bool) -> None:
        self.node, self.digits, self.log, self.final = first, digits, log, final
        self.about = about = first.about.discretisation
        self.planner, self.traps = _growth_planner(about), TrapPlanner(about, log.tick)
        self.growth_trouble = ""
        self.most_strain = _FIRST_STRAIN  # the k·L past which other units are tried
        self._enter(first, BallFinder(first.system, log.tick))
        self.bits, self.wanted = first.bits, bits_for(digits)
        log.node, log.records = first, []
        # The tail is tried when the time left, over the time, falls to the target.
        self.order = 2 if first.system.dimension == 1 else 1
        self.target = min(-self.wanted / self.order + 2, -4.0)
        self.tails: list[_Tail] = []
        self.failures = 0
        self.mark: tuple[float, float] | None = None  # k and the relative radius, a while ago

    def _enter(self, node: Node[History], finder: BallFinder) -> None:
        """Go on in the coordinates of this node."""
        self.node, self.finder = node, finder
        self.stepper = CertifiedStepper(node.system, node.scheme, node.degree, tick=self.log.tick)
        self.predictor = Predictor(self.stepper.numbers)

    def finish(self) -> ProvedTime:
        try:
            return self._march()
        except _TooCoarse:
            if not self.final:
                raise
            trouble: Rejected = Rejected(
                f"after {self.node.number - 1} steps the enclosure is too wide to go on, and the "
                f"tail was not reached ({self.trouble})"
                + "; try narrower ranges"
                * has_ranges(self.about.problem)
            )
        except Rejected as error:
            if not self.final or not self.tails:
                if stalled := self.log.stalled():
                    raise NoBlowup(stalled) from None
                raise
            trouble = error
        self.tails += self._tails()
        # Of those that are about as narrow, the first has the constants that are quickest to prove.
        self.tails.sort(key=lambda tail: max(log2_of(tail.time.width), -1e9) // 0.5)
        for tail in self.tails[:8]:
            if theorem := self._prove(tail):
                return theorem
        raise trouble

    def _march(self) -> ProvedTime:
        previous, surveyed, longest = math.inf, math.inf, -math.inf
        while True:
            k = self.node.length.k
            size, now = log2(k), log2(self.node.state.time + k)
            left = (
                size - math.log2(1 - 2.0 ** (size - previous))
                if size < previous - 1e-12
                else math.inf
            )
            if self.final and size < surveyed - 1:  # the radii may win before the target is met
                surveyed = size
                self.tails += self._tails()
            if (
                self.node.number > 1
                and left - now <= self.target
                and (theorem := self._try_tail(left - now))
            ):
                return theorem
            self._watch_radius(size, left, now)
            longest = max(longest, size)
            self._step(longest - size)
            if self.log.is_due():
                self._require_growth()
            self.log.review(min(left, size + 16) - now - self.target)
            previous = size

    def _step(self, progress: float) -> None:
        """`progress` says how often k has halved, and with it the weight of an error."""
        ball = self._ball()
        node = ball.node
        # A start near 0 says nothing about the size of the solution.
        norm = self._size().max(ball.bounds.kappa).mid()
        inherited = log2(node.state.radius) + log2(node.length.k * ball.bounds.L) - 7
        accuracy = self.bits - _SPARE_BITS - 0.8 * min(progress, self.wanted / self.order)
        goal = max(log2(norm) - accuracy, inherited)
        try:
            step = self._solved(ball, goal, self.predictor.guess(norm))
        except Rejected as error:
            raise Rejected(f"step {node.number}: {error}") from None
        self.predictor.record(self.stepper.image, norm)  # it has less noise than the witness
        try:
            self.node = self.log.node = advance(step)
        except Rejected as error:
            raise Rejected(f"step {node.number + 1}: {error}") from None
        if record := self.node.about.record:
            self.log.records.append(record)

    def _size(self) -> arb:
        """What errors are measured against. In balanced units, a slow unknown is huge."""
        norm = self.node.state.central_norm()
        return norm.min(arb(_SCALED_SIZE)) if self.node.about.coordinates.units else norm

    def _solved(self, ball: Ball[History], goal: float, guess: list[arb] | None) -> Step[History]:
        with suppress(Rejected):  # an extrapolation may be wild
            if guess is not None:
                return self.stepper.step(ball, goal, guess)
        return self.stepper.step(ball, goal)

    def _ball(self) -> Ball[History]:
        """Euclidean as long as that serves. With unequal rates, k·L has no bound in that norm."""
        node, ball = self.node, self.finder.find(self.node)
        strain, scaled = _strain(ball), bool(node.about.coordinates.units)
        if node.system.dimension > 1 and strain > self.most_strain:
            with suppress(Rejected):
                other = rescale(node, self._units())
                finder = BallFinder(other.system, self.log.tick)
                better = finder.find(other)
                if _strain(better) * (1 if scaled else _WORTH) < strain:
                    self._enter(other, finder)
                    ball = better
            self.most_strain = _strain(ball) * _STRAIN_GROWTH
        if ball is None:
            raise self._failure()
        return ball

    def _units(self) -> tuple[fmpq, ...]:
        """Those in which each unknown moves about as far as any other."""
        state, k = plain_state(self.node), self.node.length.k
        moves = movements(pace_at(self.about.system, state.time, state.centre), _LEAST_SHARE / k)
        top = largest(moves)
        require(top > 0 and top.is_finite(), "the solution moves")
        return tuple(short_unit(m * k if m > 0 else top * k * _RESTING) for m in moves)

    def _failure(self) -> Rejected:
        node, found = self.node, explain(self.finder, self.node)
        time = nearest_text(fraction_of(node.state.time), 8)
        text = f"step {node.number}, from t ≈ {time}: {found}"
        details = {"step": node.number, **found.details}
        if found.passing is not None and not isinstance(self.about.rule, RhoRule):
            share = found.passing / fraction_of(node.length.k.upper())
            scale = lower_text(share * Enclosure.of(self.about.factor).lower, 3)
            if isinstance(self.about.rule, ScaleRule):
                details["passing_scale"] = scale
                text += f"; try a scale of at most {scale}"
            else:
                text += f", which is about {scale} times what the rule gives"
        return FailedHypothesis(text, details, found.passing)

    def _require_growth(self) -> None:
        if self.node.system.dimension > 1 and self.traps.sees_short_steps(self.log.records):
            raise Rejected(f"after {self.node.number - 1} steps, {SHORT_STEPS}")
        time = Interval.from_ball(self.node.state.time)
        barred = self.planner is not None and obstacle(self.planner.field, time) is not None
        if (
            barred
            and self.node.system.dimension == 1
            and not isinstance(self.about.rule, TypedRule)
        ):
            raise Rejected(
                f"after {self.node.number - 1} steps, (F, u) ≥ δ‖u‖^(1+β) seems to hold for no "
                f"δ > 0 at large u, so the steps cannot be summed; {OUTSIDE_THE_CLASS}"
            )

    def _watch_radius(self, size: float, left: float, now: float) -> None:
        """Stop as soon as the trend says that the radius will outgrow its allowance."""
        relative = log2(self.node.state.radius) - (
            min(self.stepper.numbers.size(self.node.state.centre), log2(self._size()))
        )
        if self.node.state.radius.is_zero():
            return
        if self.final:
            best = min((log2_of(tail.time.width) for tail in self.tails), default=math.inf)
            if relative > -1.5 or log2(self.node.state.time.rad()) + 1 > best:
                raise _TooCoarse(0)
            return
        if relative > _WIDEST:
            raise _TooCoarse(self.bits)
        if self.mark is None or size > self.mark[0]:
            self.mark = size, relative
        elif size < self.mark[0] - 4 and left < math.inf:
            slope = (relative - self.mark[1]) / (self.mark[0] - size)
            settled, self.mark = self.mark[1] > 8 + _SPARE_BITS - self.bits, (size, relative)
            goal = min(self.target - 3, left - now)
            excess = relative + slope * (left - now - goal) - min(-self.wanted - goal - 4, _WIDEST)
            if settled and excess > 0:
                raise _TooCoarse(excess)

    def _tails(self) -> list[_Tail]:
        return [tail for kind in self._kinds() for tail in kind]

    def _kinds(self) -> list[Iterator[_Tail]]:
        """The tails by growth conditions, and that by a trap. The likelier kind comes first."""
        boxes, others = self._by_growth(), [self._by_trap(), self._by_gram()]
        return [boxes, *others] if self.node.system.dimension <= _FEW else [*others, boxes]

    def _by_gram(self) -> Iterator[_Tail]:
        if self.planner and self.node.system.dimension > 1:
            for tail, time in self.planner.by_gram(plain_state(self.node), self.log.tick):
                yield _Tail(self.node, tail, Enclosure.of(time))
            self.growth_trouble = self.planner.gram_trouble or self.growth_trouble

    def _by_growth(self) -> Iterator[_Tail]:
        state = plain_state(self.node)
        is_large = self.node.system.dimension > _MOST_FOR_BOXES
        if self.planner is None or (is_large and self.planner.gram_trouble):
            return
        if obstacle(self.planner.field, Interval.from_ball(state.time)) is None:
            for tail, time in self.planner.candidates(state):
                yield _Tail(self.node, tail, Enclosure.of(time))
            self.growth_trouble = self.planner.trouble

    def _by_trap(self) -> Iterator[_Tail]:
        if found := self.traps.find(self.node, self.log.records):
            yield _Tail(self.node, found[0], Enclosure.of(found[1]))

    @property
    def trouble(self) -> str:
        growth = self.growth_trouble and f"; by growth conditions: {self.growth_trouble}"
        return f"by a trap: {self.traps.trouble}{growth}" if growth else self.traps.trouble

    def _try_tail(self, left: float) -> ProvedTime | None:
        """The theorem; or None, with the target moved to where it is worth trying again."""
        count, digits, best = self.node.number - 1, self.digits, None
        # Later tails of a kind have tighter constants, which are no easier to prove.
        for tail in filter(None, (next(kind, None) for kind in self._kinds())):
            time = tail.time
            if time.digits(digits) < digits:
                best = time
                break
            if theorem := self._prove(tail):
                return theorem
        if best is None:
            self.failures += 1
            self.target = left - 12
            if self.failures >= _TAIL_ATTEMPTS:
                raise self._no_tail(count)
            return None
        size = log2_of(max(abs(best.midpoint), best.width))
        state = self.node.state
        spoiled = max(log2(state.time.rad()), left + size + log2(state.radius / self._size()))
        if spoiled > size - self.wanted - 2 and not self.final:
            raise _TooCoarse(spoiled - size + self.wanted + 2)
        self.target = left - max(log2_of(best.width) - size + self.wanted, 0) / self.order - 0.25
        return None

    def _no_tail(self, count: int) -> Rejected:
        text = f"the first {count} steps are proved, but not the rest ({self.trouble})"
        if any(
            sign in self.trouble
            for sign in ("self-mapping", "contraction", "into itself", "increases")
        ):
            return StepsTooLong(f"{text}. Shorter steps may help; {OUTSIDE_THE_CLASS}")
        return Rejected(f"{text}; {OUTSIDE_THE_CLASS}")

    def _prove(self, tail: _Tail) -> ProvedTime | None:
        if isinstance(rule := self.about.rule, RhoRule):  # no later tail would mend this
            covered = to_fmpq(tail.time.upper) <= rule.until
            require(
                covered, "all steps lie in the window of the growth constants; try a smaller rho"
            )
        try:
            return conclude(tail.node, tail.witness, self.log.tick)
        except Rejected as error:
            self.growth_trouble = str(error)
            return None
