"""Algorithm 1 in numpy or mpmath, stopped by the tolerance or by the paper's Remark 8."""

import math
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ...core.discrete.rules import Rule, method_of
from ...core.discrete.tail import Method
from ...core.errors import Rejected
from ...core.expressions.ball_arithmetic import BALLS
from ...core.expressions.expression import Expr
from ...core.expressions.program import evaluate
from ...core.language.ivp import Ivp
from ...core.numerics.balls import CRUDE_BITS, bits_for, precision
from ...core.numerics.legendre import Scheme
from ...problems.black_box import BlackBox
from ..numbers import BeyondFloats, Numbers, approximate_numbers, log2, log2_of
from .right_sides import right_sides
from .step_log import StepLog, TooManySteps
from .stepper import Place, Predictor, Stepper, approximate_record

_FEWEST_BITS = 24  # of the late steps, which weigh little in the sum
_STIFFEST = 4  # Newton's method also finds solutions that the fixed-point iteration never would


class Estimate(NamedTuple):
    """`reason` says why `digits` are fewer than were asked for."""

    value: Fraction
    digits: int
    reason: str | None = None


def approximate_time(
    problem: Ivp | BlackBox,
    scheme: Scheme,
    degree: int,
    rule: Rule,
    arithmetic: str,
    digits: int,
    tolerance: Expr | None,
    log: StepLog,
) -> Estimate:
    """The steps that are left out add up to many times the last, so keep spare bits for them."""
    with precision(CRUDE_BITS):
        spare = 12 + max(0, round(-log2(method_of(scheme, degree, rule).sigma.ball())))
    while True:
        numbers = approximate_numbers(arithmetic, bits_for(digits) + spare)
        log.records.clear()
        try:
            with numbers.scope():
                method = method_of(scheme, degree, rule)
                value, reached = _march(problem, method, numbers, tolerance, log)
        except TooManySteps:
            raise
        except (Rejected, ArithmeticError) as error:
            overflow = isinstance(error, ArithmeticError)
            cause = "a value left the range of floats" if overflow else error
            hint = "a smaller scale or rho" + " or mpmath" * (numbers.bits == 53)
            kind = BeyondFloats if overflow or isinstance(error, BeyondFloats) else Rejected
            raise kind(f"step {len(log.records) + 1}: {cause}; try {hint}") from None
        if reached >= digits:
            return Estimate(value, digits)
        if tolerance is not None:
            return Estimate(value, reached, "the steps below the tolerance limit the digits")
        if arithmetic == "numpy" or spare > 100:
            return Estimate(value, reached, "the precision of the arithmetic limits the digits")
        spare += bits_for(digits - reached) + 24


def _march(
    problem: Ivp | BlackBox, method: Method, numbers: Numbers, tolerance: Expr | None, log: StepLog
) -> tuple[Fraction, int]:
    """The time, and an estimate of its digits."""
    scheme, r, sigma, beta = method
    field, kinks = right_sides(problem, numbers)
    stepper = Stepper(numbers, field, scheme, r, log.tick, kinks)
    predictor, factor = Predictor(numbers), numbers.of(sigma.ball())
    power = int((1 - beta).p) if beta.q == 1 else numbers.of(arb(1 - beta))
    tau = numbers.of(arb(0) if tolerance is None else evaluate(BALLS, tolerance))
    t = numbers.of(evaluate(BALLS, problem.start))
    value = [numbers.of(evaluate(BALLS, x.lower)) for x in problem.initial]
    longest, lost = -math.inf, t * 0
    while True:
        norm = numbers.norm(value)
        k = factor * norm**power
        length = numbers.size([k])
        if max(length, numbers.size([norm])) == math.inf:
            raise OverflowError
        if k <= tau or t + k == t:
            break
        longest = max(longest, length)
        place = Place(t, k, value)
        goal = numbers.size([norm]) - max(numbers.bits - 2 - (longest - length), _FEWEST_BITS)
        slopes = stepper.solve(place, predictor.guess(norm) or stepper.fresh_guess(place), goal)
        if stepper.stiffness > _STIFFEST:
            raise Rejected("k·‖D_uF‖ is far above 1, so the solution found may not be the paper's")
        predictor.record(slopes, norm)
        log.records.append(approximate_record(numbers, place, norm, r, value))
        value = [x + g for x, g in zip(value, slopes[:: r + 1])]
        later = t + (k + lost)  # Kahan's summation: there are thousands of terms
        t, lost = later, (k + lost) - (later - t)
        log.review(length - max(numbers.size([t]) - numbers.bits, numbers.size([tau])))
    time, last = numbers.fraction(t + (k + lost)), numbers.fraction(k)
    ratio = last / log.records[-1].k if log.records else 1
    error = max(log2_of(last / (1 - ratio)), longest + 6 - numbers.bits) if ratio < 1 else math.inf
    reached = min(log2_of(time) - error, numbers.bits) * math.log10(2)
    return time, int(max(reached, 0))
