"""Finding short growth constants that the core can prove, with a window that is long enough."""

import math
from collections.abc import Callable
from contextlib import nullcontext, suppress
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq

from ...core.discrete.constants import Condition, ProvedGrowth, combine, prove_condition, start_sign
from ...core.discrete.gram import Gram, gram_bound
from ...core.discrete.growth import CONDITIONS, MAX_WORK, Name, Region, ScaledField
from ...core.discrete.proposition import Growth
from ...core.errors import Rejected
from ...core.numerics.balls import to_fmpq, to_fraction
from ...core.numerics.decimals import decimal_exponent, round_down, round_up
from ...core.numerics.interval import INFINITY, End, Interval
from .growth import Sampler, loosened, worst
from .wording import near_direction

FEW_UNKNOWNS = 3  # up to here, boxes on the sphere give sharper constants than Gram matrices
_MOST_FOR_BOXES = 6
_GAPS = (2, 4, 10, 100, 10**3, 10**4, 10**6)  # c_F lies below ‖u₀‖ by one part in so many
_SLACKS = (0.0, 0.03, 0.1, 0.3, 1.0, 4.0)
# Windows in units of the bound on the true time, each with what it is worth in step length: the
# discrete times need room too, but not at any price if F grows with t.
_WINDOWS = ((fmpq(3), 16.0), (fmpq(11, 10), 2.0), (fmpq(1), 1.0))


def window_end(field: ScaledField, start: Interval, duration: fmpq) -> End:
    """A short decimal past start + duration, or no end at all if F does not depend on t."""
    if field.system.autonomous:
        return INFINITY
    length = round_up(to_fraction(duration), 2)
    unit = Fraction(10) ** (decimal_exponent(length) - 1)
    return to_fmpq(math.ceil(to_fraction(start.hi) / unit) * unit + length)


def find_growth(
    field: ScaledField, start: Interval, norm: Interval, tick: Callable[[], None]
) -> ProvedGrowth:
    """Constants with a window that holds the bound on the true time.

    They are for all directions if possible, and else for the half-line of one unknown.
    """
    d, sign = field.system.dimension, start_sign(field.problem)
    if d > FEW_UNKNOWNS and (gram := gram_for(field, start, tick)):
        try:
            return _find_growth(_Bounds(Sampler(field), 0, gram), start, norm, tick)
        except Rejected:
            if d > _MOST_FOR_BOXES:
                raise
    with suppress(Rejected) if sign else nullcontext():
        return _find_growth(_Bounds(Sampler(field), 0, None), start, norm, tick)
    return _find_growth(_Bounds(Sampler(field), sign, None), start, norm, tick)


def gram_for(field: ScaledField, start: Interval, tick: Callable[[], None]) -> Gram | None:
    from .gram import find_gram

    return find_gram(field, start.hi, tick)


class _Bounds(NamedTuple):
    """Where the constants come from: Gram matrices, or else samples on the side `sign`."""

    sampler: Sampler
    sign: int
    gram: Gram | None

    def extremes(self, region: Region) -> dict[Name, float]:
        if self.gram is None:
            return self.sampler.extremes(_sampled(region), fine=False)
        field = self.sampler.field
        return {name: float(arb(gram_bound(field, name, region, self.gram))) for name in CONDITIONS}


def _find_growth(
    bounds: _Bounds, start: Interval, norm: Interval, tick: Callable[[], None]
) -> ProvedGrowth:
    field = bounds.sampler.field
    guesses: list[tuple[float, Growth, End]] = []
    for gap in _GAPS:
        if guesses and gap > 100:
            break
        cF = to_fmpq(round_down(to_fraction(norm.lo) * (gap - 1) / gap, max(2, len(str(gap)))))
        found = 0
        for factor, worth in _WINDOWS:
            tick()
            if found < 2 and (guess := _settle_window(bounds, start, norm, cF, factor)):
                guesses.append((worth * _step_size(guess[0], norm), *guess))
                found += 2 if field.system.autonomous or factor < 2 else 1
    if not guesses:
        raise Rejected(_no_growth(bounds, start, norm))
    failure = Rejected()
    for _, growth, until in sorted(guesses, key=lambda guess: guess[0], reverse=True)[:2]:
        region = Region(Interval(start.lo, until), growth.cF, bounds.sign)
        try:
            proved = combine(*(_prove(bounds, name, region, tick) for name in CONDITIONS))
        except Rejected as error:
            failure = error
            continue
        if (start + proved.growth.true_duration(norm)).hi <= until:
            return proved
        failure = Rejected("the δ that could be proved needs a longer window of time")
    raise failure


def _sampled(region: Region) -> Region:
    times = region.times
    return region if times.is_bounded() else region._replace(times=Interval(times.lo))


def _settle_window(
    bounds: _Bounds, start: Interval, norm: Interval, cF: fmpq, factor: fmpq
) -> tuple[Growth, End] | None:
    """δ sets the window, and a longer window lowers δ. Go round until they agree."""
    until, sampler = start.hi, bounds.sampler
    for _ in range(8):
        values = bounds.extremes(Region(Interval(start.lo, until), cF, bounds.sign))
        if not all(0 < value < math.inf for value in values.values()):
            return None
        alpha, delta, gamma = (loosened(name, values[name], 0.03) for name in CONDITIONS)
        growth = Growth(alpha, sampler.field.beta, delta, gamma, cF)
        duration = growth.true_duration(norm).hi * factor
        if sampler.field.system.autonomous:
            return growth, INFINITY
        if start.hi + duration <= until:
            return growth, until
        spare = fmpq(21, 20) if factor > 1 else fmpq(1)
        until = window_end(sampler.field, start, duration * spare)
    return None


def _step_size(growth: Growth, norm: Interval) -> float:
    """The largest admissible step: the measure of a choice of c_F."""
    return float(arb(growth.sigma(Interval(growth.rho_limit(norm)), 1).lo))


def _prove(bounds: _Bounds, name: Name, region: Region, tick: Callable[[], None]) -> Condition:
    (sampler, sign, gram), sampled = bounds, _sampled(region)
    if gram is None:
        value = sampler.climb(worst(sampler.grid(sampled), name), name, sampled).values[name]
    else:
        value = bounds.extremes(region)[name]
    if 0 < value < math.inf:
        for slack in _SLACKS:
            candidate = loosened(name, value, slack)
            # A sharp value is nice to have, but not worth a wait.
            work = int(MAX_WORK * min(1.0, 0.003 + slack / 3 + slack * slack / 2))
            cF, until = region.radius, region.times.hi
            if found := prove_condition(
                sampler.field, name, candidate, cF, until, work, tick, sign, gram
            ):
                return found
    raise Rejected(f"no constant was found for which {CONDITIONS[name]} could be proved")


def _no_growth(bounds: _Bounds, start: Interval, norm: Interval) -> str:
    sampler, region = bounds.sampler, Region(Interval(start.hi), norm.lo, bounds.sign)
    if bounds.gram is not None and not bounds.extremes(region)["delta"] > 0:
        return (
            f"the leading part of F satisfies {CONDITIONS['delta']}, but at ‖u‖ = ‖u₀‖ it is not "
            "proved to outweigh the lower terms in every direction; a larger start may do"
        )
    samples = sampler.grid(region)
    for name, statement in CONDITIONS.items():
        sample = worst(samples, name)
        if not (sample.values[name] > 0 if name == "delta" else sample.values[name] < math.inf):
            where = near_direction(sample.y)
            if len(sample.y) == 1:
                where = f"for {'positive' if sample.y[0] > 0 else 'negative'} u"
            if sample.values["delta"] == -math.inf:
                return f"F or D_uF seems undefined, or too large, {where}"
            return (
                f"with β = {sampler.field.beta}, no constant seems to satisfy {statement} for all "
                f"‖u‖ ≥ ‖u₀‖ at the start time: it seems to fail {where}"
            )
    return "no window of time was found that holds the blow-up time its own constants imply"
