"""Algorithm 1 in balls: proved steps until the proved tail is narrow enough.

Late steps weigh little in the sum, so they are solved to fewer bits. But radii grow by a power of
the norm, so a pass that is seen to fall short starts again with more.
Sizes here are base-2 logarithms.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from flint import arb

from ..core.certificates.discrete import MAX_BITS, StepLength, Witness
from ..core.discrete.growth import ScaledField
from ..core.discrete.step import Length, StepWitness
from ..core.discrete.system import State, System, initial_state, range_of
from ..core.discrete.tail import TailWitness, prove_tail
from ..core.errors import Rejected, require
from ..core.language.ivp import has_ranges
from ..core.language.limits import check_whole
from ..core.numerics.balls import CRUDE_BITS, bits_for, precision, to_fmpq
from ..core.numerics.decimals import lower_text, nearest_text
from ..core.numerics.enclosure import Enclosure
from ..core.numerics.interval import Interval
from ..problems.problem import Problem
from ..results.discrete import DiscreteBlowup
from ..results.records import proved_record
from ..search.discrete.certified import CertifiedStepper
from ..search.discrete.growth import obstacle
from ..search.discrete.hypotheses import BallFinder, FailedHypothesis
from ..search.discrete.stepper import Predictor
from ..search.discrete.tail import TailPlanner
from ..search.numbers import fraction_of, log2
from .constants import OUTSIDE_THE_CLASS
from .discrete_run import Run, log2_of

_SPARE_BITS = 24  # of precision, beyond the accuracy
_WIDEST = -8.0  # a relative radius past this starts to spoil the hypotheses
_PASSES = 8
_MAX_DIGITS = 2000  # with their guard bits, these fit the precision that a certificate may have
_TAIL_ATTEMPTS = 6


class _TooCoarse(Exception):
    """The pass needs about `missing` more bits."""

    def __init__(self, missing: float) -> None:
        self.missing = missing


class _Ending(NamedTuple):
    """A tail after so many `steps`. Its growth constants are not proved yet."""

    steps: int
    state: State
    tail: TailWitness
    time: Enclosure


def certified_time(problem: Problem, run: Run) -> DiscreteBlowup:
    wanted = bits_for(
        check_whole(run.digits, "digits, for a proved discrete time,", 1, _MAX_DIGITS)
    )
    with precision(CRUDE_BITS):
        many = max(0.0, -log2(run.method().sigma.ball()))  # the count of steps adds to the error
    accuracy = wanted * 1.15 + many + 16
    data = _data_bits(problem)
    for attempt in range(1, _PASSES + 1):
        accuracy = min(accuracy, MAX_BITS - _SPARE_BITS)
        final = attempt == _PASSES or accuracy > data + 8 or accuracy == MAX_BITS - _SPARE_BITS
        run.records.clear()
        bits = math.ceil(accuracy) + _SPARE_BITS
        try:
            with precision(bits):
                return _Pass(problem, run, bits, final).finish()
        except _TooCoarse as coarse:
            accuracy += min(max(1.25 * coarse.missing + 8, 16), 2 * accuracy)
    raise AssertionError("the final pass asks for no more bits")


def _data_bits(problem: Problem) -> float:
    """To how many bits the data are given."""
    with precision(MAX_BITS if has_ranges(problem) else CRUDE_BITS):
        data = (*problem.initial, *(values for _, values in problem.parameters))
        balls = [range_of(values).ball() for values in data if not values.is_point]
        return min(
            (log2(x.abs_upper()) - log2(x.rad()) for x in balls if x.rad() > 0), default=math.inf
        )


class _Pass:
    """One march at one precision. A `final` pass makes the best of what it has."""

    def __init__(self, problem: Problem, run: Run, bits: int, final: bool) -> None:
        self.problem, self.run, self.bits, self.final = problem, run, bits, final
        self.method, self.system = run.method(), System.of(problem)
        self.field = ScaledField(self.system, self.method.beta)
        self.planner = TailPlanner(self.field, self.method)
        self.finder = BallFinder(self.system, run.tick)
        self.stepper = CertifiedStepper(self.system, *self.method[:2], tick=run.tick)
        self.predictor = Predictor(self.stepper.numbers)
        self.length = StepLength(self.method)
        self.state = initial_state(problem)
        self.witnesses: list[StepWitness] = []
        self.wanted = bits_for(run.digits)
        # The tail is tried when the time left, over the time, falls to the target.
        self.order = 2 if self.system.dimension == 1 else 1
        self.target = min(-self.wanted / self.order + 2, -4.0)
        self.endings: list[_Ending] = []
        self.failures = 0
        self.mark: tuple[float, float] | None = None  # k and the relative radius, a while ago

    def finish(self) -> DiscreteBlowup:
        try:
            return self._march()
        except _TooCoarse:
            if not self.final:
                raise
            trouble: Rejected = Rejected(
                f"after {len(self.witnesses)} steps the enclosure is too wide to go on, and the "
                f"tail was not reached ({self.planner.trouble})"
                + "; try narrower ranges"
                * has_ranges(self.problem)
            )
        except Rejected as error:
            if not self.final or not self.endings:
                raise
            trouble = error
        self.endings += self._endings()
        # Of those that are about as narrow, the first has the constants that are quickest to prove.
        self.endings.sort(key=lambda ending: max(log2_of(ending.time.width), -1e9) // 0.5)
        for ending in self.endings[:8]:
            if result := self._prove(ending):
                if result.digits >= self.run.digits:
                    return result
                cause = "range of the data" if has_ranges(self.problem) else "working precision"
                return replace(result, reason=f"the {cause} limits the digits")
        raise trouble

    def _march(self) -> DiscreteBlowup:
        previous, surveyed, longest = math.inf, math.inf, -math.inf
        while True:
            length = self.length(self.state)
            k = length.k
            size, now = log2(k), log2(self.state.time + k)
            left = (
                size - math.log2(1 - 2.0 ** (size - previous))
                if size < previous - 1e-12
                else math.inf
            )
            if self.final and size < surveyed - 1:  # the radii may win before the target is met
                surveyed = size
                self.endings += self._endings()
            if (
                self.witnesses
                and left - now <= self.target
                and (result := self._try_tail(left - now))
            ):
                return result
            self._watch_radius(size, left, now)
            longest = max(longest, size)
            self._step(length, longest - size)
            self.run.review(min(left, size + 16) - now - self.target)
            if self.run.is_due():
                self._require_growth()
            previous = size

    def _step(self, length: Length, progress: float) -> None:
        """`progress` says how often k has halved, and with it the weight of an error."""
        state, k, m = self.state, length.k, len(self.witnesses) + 1
        choice = self.finder.find(state, k)
        if choice is None:
            raise self._failure(k, m)
        norm = state.central_norm().mid()
        inherited = log2(state.radius) + log2(k * choice.bounds.L) - 7
        accuracy = self.bits - _SPARE_BITS - 0.8 * min(progress, self.wanted / self.order)
        goal = max(log2(norm) - accuracy, inherited)
        try:
            step, witness = self.stepper.step(choice, length, goal, self.predictor.guess(norm))
        except Rejected as error:
            raise Rejected(f"step {m}: {error}") from None
        self.predictor.record(step.slopes.entries(), norm)
        self.run.records.append(proved_record(step.bounds, self.method.degree))
        self.witnesses.append(witness)
        self.state = step.end

    def _failure(self, k: arb, m: int) -> Rejected:
        found = self.finder.explain(self.state, k)
        text = f"step {m}, from t = {nearest_text(fraction_of(self.state.time), 8)}: {found}"
        details = {"step": m, **found.details}
        if found.passing is not None and self.run.blank.scale is not None:
            share = found.passing / fraction_of(k.upper())
            details["passing_scale"] = lower_text(share * Enclosure.of(self.method.sigma).lower, 3)
            text += f"; try a scale of at most {details['passing_scale']}"
        return FailedHypothesis(text, details, found.passing)

    def _require_growth(self) -> None:
        if obstacle(self.field, Interval.from_ball(self.state.time)) is not None:
            raise Rejected(
                f"after {len(self.witnesses)} steps, (F, u) ≥ δ‖u‖^(1+β) holds for no δ > 0 "
                f"at large u, so the steps cannot be summed; {OUTSIDE_THE_CLASS}"
            )

    def _watch_radius(self, size: float, left: float, now: float) -> None:
        """Stop as soon as the trend says that the radius will outgrow its allowance."""
        relative = log2(self.state.radius) - self.stepper.numbers.size(self.state.centre)
        if self.final:
            best = min((log2_of(ending.time.width) for ending in self.endings), default=math.inf)
            if relative > -1.5 or log2(self.state.time.rad()) + 1 > best:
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

    def _endings(self) -> list[_Ending]:
        count, state = len(self.witnesses), self.state
        found = self.planner.candidates(state)
        return [_Ending(count, state, tail, Enclosure.of(time)) for tail, time in found]

    def _try_tail(self, left: float) -> DiscreteBlowup | None:
        """The result; or None, with the target moved to where it is worth trying again."""
        count, digits, best = len(self.witnesses), self.run.digits, None
        for tail, interval in self.planner.candidates(self.state):
            time = Enclosure.of(interval)
            if time.digits(digits) < digits:
                best = time
                break
            if result := self._prove(_Ending(count, self.state, tail, time)):
                return result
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
        spoiled = max(
            log2(self.state.time.rad()), left + size + log2(self.state.radius / self.state.norm())
        )
        if spoiled > size - self.wanted - 2 and not self.final:
            raise _TooCoarse(spoiled - size + self.wanted + 2)
        self.target = left - max(log2_of(best.width) - size + self.wanted, 0) / self.order - 0.25
        return None

    def _prove(self, ending: _Ending) -> DiscreteBlowup | None:
        try:
            interval = prove_tail(self.field, self.method, ending.state, ending.tail, self.run.tick)
        except Rejected as error:
            self.planner.trouble = str(error)
            return None
        until = self.run.blank._until
        covered = until is None or interval.hi <= to_fmpq(until)
        require(covered, "all steps lie in the window of the growth constants; try a smaller rho")
        time = Enclosure.of(interval)
        return replace(
            self.run.blank,
            status="proved",
            time=time,
            value=time.midpoint,
            digits=time.digits(self.run.digits),
            records=tuple(self.run.records[: ending.steps]),
            _witness=Witness(self.bits, tuple(self.witnesses[: ending.steps]), ending.tail),
        )
