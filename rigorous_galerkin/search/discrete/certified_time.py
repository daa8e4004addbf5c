"""Algorithm 1 in balls: proved steps until the proved tail is narrow enough.

Late steps weigh little in the sum, so they are solved to fewer bits. But radii grow by a power of
the norm, so a pass that is seen to fall short starts again with more.
Sizes here are base-2 logarithms.
"""

import math
from typing import NamedTuple, TypeAlias

from ...core.discrete.blowup import (
    MAX_BITS,
    Claim,
    DiscreteWitness,
    History,
    advance,
    begin,
    conclude,
)
from ...core.discrete.constants import ProvedGrowth
from ...core.discrete.nodes import Node
from ...core.discrete.rules import RhoRule, Rule, ScaleRule, method_of
from ...core.discrete.system import range_of
from ...core.discrete.tail import TailWitness
from ...core.errors import Rejected, require
from ...core.language.ivp import Ivp, has_ranges
from ...core.language.limits import check_whole
from ...core.numerics.balls import CRUDE_BITS, bits_for, precision, to_fmpq
from ...core.numerics.decimals import lower_text, nearest_text
from ...core.numerics.dyadic import fraction_of
from ...core.numerics.enclosure import Enclosure
from ...core.numerics.interval import Interval
from ...core.numerics.legendre import Scheme
from ...core.theorem import Theorem
from ..numbers import log2, log2_of
from .certified import CertifiedStepper
from .failure import FailedHypothesis, explain
from .growth import obstacle
from .hypotheses import BallFinder
from .step_log import StepLog
from .stepper import Predictor
from .tail import TailPlanner
from .wording import OUTSIDE_THE_CLASS

ProvedTime: TypeAlias = Theorem[Claim, DiscreteWitness]

_SPARE_BITS = 24  # of precision, beyond the accuracy
_WIDEST = -8.0  # a relative radius past this starts to spoil the hypotheses
_PASSES = 8
_MAX_DIGITS = 2000  # with their guard bits, these fit the precision that a certificate may have
_TAIL_ATTEMPTS = 6


class _TooCoarse(Exception):
    """The pass needs about `missing` more bits."""

    def __init__(self, missing: float) -> None:
        self.missing = missing


class _Tail(NamedTuple):
    """A tail from `node`, and the time that follows if its growth constants can be proved."""

    node: Node[History]
    witness: TailWitness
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
        sigma = method_of(scheme, degree, rule).sigma.ball()
    accuracy = wanted * 1.15 + max(0.0, -log2(sigma)) + 16  # the count of steps adds to the error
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


class _Marcher:
    """One pass at one precision. A `final` pass makes the best of what it has."""

    def __init__(self, first: Node[History], digits: int, log: StepLog, final: bool) -> None:
        self.node, self.digits, self.log, self.final = first, digits, log, final
        self.field, self.rule, self.method, *_ = first.about.discretisation
        self.planner = TailPlanner(self.field, self.method)
        self.finder = BallFinder(first.system, log.tick)
        self.stepper = CertifiedStepper(first.system, first.scheme, first.degree, tick=log.tick)
        self.predictor = Predictor(self.stepper.numbers)
        self.bits, self.wanted = first.bits, bits_for(digits)
        log.node, log.records = first, []
        # The tail is tried when the time left, over the time, falls to the target.
        self.order = 2 if first.system.dimension == 1 else 1
        self.target = min(-self.wanted / self.order + 2, -4.0)
        self.tails: list[_Tail] = []
        self.failures = 0
        self.mark: tuple[float, float] | None = None  # k and the relative radius, a while ago

    def finish(self) -> ProvedTime:
        try:
            return self._march()
        except _TooCoarse:
            if not self.final:
                raise
            trouble: Rejected = Rejected(
                f"after {self.node.number - 1} steps the enclosure is too wide to go on, and the "
                f"tail was not reached ({self.planner.trouble})"
                + "; try narrower ranges"
                * has_ranges(self.field.problem)
            )
        except Rejected as error:
            if not self.final or not self.tails:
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
            self.log.review(min(left, size + 16) - now - self.target)
            if self.log.is_due():
                self._require_growth()
            previous = size

    def _step(self, progress: float) -> None:
        """`progress` says how often k has halved, and with it the weight of an error."""
        node, ball = self.node, self.finder.find(self.node)
        if ball is None:
            raise self._failure()
        norm = node.state.central_norm().mid()
        inherited = log2(node.state.radius) + log2(node.length.k * ball.bounds.L) - 7
        accuracy = self.bits - _SPARE_BITS - 0.8 * min(progress, self.wanted / self.order)
        goal = max(log2(norm) - accuracy, inherited)
        try:
            step = self.stepper.step(ball, goal, self.predictor.guess(norm))
        except Rejected as error:
            raise Rejected(f"step {node.number}: {error}") from None
        self.predictor.record(step.enclosure.slopes.entries(), norm)
        self.node = self.log.node = advance(step)
        if record := self.node.about.record:
            self.log.records.append(record)

    def _failure(self) -> Rejected:
        node, found = self.node, explain(self.finder, self.node)
        time = nearest_text(fraction_of(node.state.time), 8)
        text = f"step {node.number}, from t ≈ {time}: {found}"
        details = {"step": node.number, **found.details}
        if found.passing is not None and isinstance(self.rule, ScaleRule):
            share = found.passing / fraction_of(node.length.k.upper())
            details["passing_scale"] = lower_text(share * Enclosure.of(self.method.sigma).lower, 3)
            text += f"; try a scale of at most {details['passing_scale']}"
        return FailedHypothesis(text, details, found.passing)

    def _require_growth(self) -> None:
        if obstacle(self.field, Interval.from_ball(self.node.state.time)) is not None:
            raise Rejected(
                f"after {self.node.number - 1} steps, (F, u) ≥ δ‖u‖^(1+β) seems to hold for no "
                f"δ > 0 at large u, so the steps cannot be summed; {OUTSIDE_THE_CLASS}"
            )

    def _watch_radius(self, size: float, left: float, now: float) -> None:
        """Stop as soon as the trend says that the radius will outgrow its allowance."""
        relative = log2(self.node.state.radius) - self.stepper.numbers.size(self.node.state.centre)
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
        found = self.planner.candidates(self.node.state)
        return [_Tail(self.node, tail, Enclosure.of(time)) for tail, time in found]

    def _try_tail(self, left: float) -> ProvedTime | None:
        """The theorem; or None, with the target moved to where it is worth trying again."""
        count, digits, best = self.node.number - 1, self.digits, None
        for tail, interval in self.planner.candidates(self.node.state):
            time = Enclosure.of(interval)
            if time.digits(digits) < digits:
                best = time
                break
            if theorem := self._prove(_Tail(self.node, tail, time)):
                return theorem
            break  # the next has tighter constants, which are no easier to prove
        if best is None:
            self.failures += 1
            self.target = left - 12
            if self.failures >= _TAIL_ATTEMPTS:
                raise Rejected(
                    f"the first {count} steps are proved, but not the rest "
                    f"({self.planner.trouble}). "
                    f"A smaller scale may help; {OUTSIDE_THE_CLASS}"
                )
            return None
        size = log2_of(max(abs(best.midpoint), best.width))
        state = self.node.state
        spoiled = max(log2(state.time.rad()), left + size + log2(state.radius / state.norm()))
        if spoiled > size - self.wanted - 2 and not self.final:
            raise _TooCoarse(spoiled - size + self.wanted + 2)
        self.target = left - max(log2_of(best.width) - size + self.wanted, 0) / self.order - 0.25
        return None

    def _prove(self, tail: _Tail) -> ProvedTime | None:
        if isinstance(self.rule, RhoRule):  # no later tail would mend this
            covered = to_fmpq(tail.time.upper) <= self.rule.until
            require(
                covered, "all steps lie in the window of the growth constants; try a smaller rho"
            )
        try:
            return conclude(tail.node, tail.witness, self.log.tick)
        except Rejected as error:
            self.planner.trouble = str(error)
            return None
