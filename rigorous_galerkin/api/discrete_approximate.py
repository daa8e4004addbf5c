"""Algorithm 1 in numpy or mpmath, stopped by the tolerance or by the paper's Remark 8."""

import math
from dataclasses import replace

from flint import arb

from ..core.errors import Rejected
from ..core.expressions.ball_arithmetic import BALLS
from ..core.expressions.expression import Expr
from ..core.expressions.program import evaluate
from ..core.numerics.balls import CRUDE_BITS, bits_for, precision
from ..results.discrete import DiscreteBlowup
from ..results.records import approximate_record
from ..search.discrete.stepper import Place, Predictor, Stepper
from ..search.numbers import Numbers, log2
from .discrete_run import Run, TooManySteps, log2_of
from .options import approximate_numbers, right_sides

_FEWEST_BITS = 24  # of the late steps, which weigh little in the sum
_STIFFEST = 4  # Newton's method also finds solutions that the fixed-point iteration never would


def approximate_time(run: Run, tolerance: Expr | None) -> DiscreteBlowup:
    """The steps that are left out add up to many times the last, so keep spare bits for them."""
    with precision(CRUDE_BITS):
        spare = 12 + max(0, round(-log2(run.method().sigma.ball())))
    while True:
        numbers = approximate_numbers(run.blank.arithmetic, bits_for(run.digits) + spare)
        run.records.clear()
        try:
            with numbers.scope():
                result = _march(run, numbers, tolerance)
        except TooManySteps:
            raise
        except (Rejected, ArithmeticError) as error:
            cause = (
                "a value left the range of floats" if isinstance(error, ArithmeticError) else error
            )
            hint = "a smaller scale or rho" + " or mpmath" * (numbers.bits == 53)
            raise Rejected(f"step {len(run.records) + 1}: {cause}; try {hint}") from None
        if result.digits >= run.digits:
            return result
        if tolerance is not None:
            return replace(result, reason="the steps below the tolerance limit the digits")
        if run.blank.arithmetic == "numpy" or spare > 100:
            return replace(result, reason="the precision of the arithmetic limits the digits")
        spare += bits_for(run.digits - result.digits) + 24


def _march(run: Run, numbers: Numbers, tolerance: Expr | None) -> DiscreteBlowup:
    problem, (scheme, r, sigma, beta) = run.blank.problem, run.method()
    field, kinks = right_sides(problem, numbers)
    stepper = Stepper(numbers, field, scheme, r, run.tick, kinks)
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
        run.records.append(approximate_record(numbers, place, norm, r, value))
        value = [x + g for x, g in zip(value, slopes[:: r + 1])]
        later = t + (k + lost)  # Kahan's summation: there are thousands of terms
        t, lost = later, (k + lost) - (later - t)
        run.review(length - max(numbers.size([t]) - numbers.bits, numbers.size([tau])))
    time, last = numbers.fraction(t + (k + lost)), numbers.fraction(k)
    ratio = last / run.records[-1].k if run.records else 1
    error = max(log2_of(last / (1 - ratio)), longest + 6 - numbers.bits) if ratio < 1 else math.inf
    reached = min(log2_of(time) - error, numbers.bits) * math.log10(2)
    digits = int(min(max(reached, 0), run.digits))
    return replace(
        run.blank, status="approximate", value=time, digits=digits, records=tuple(run.records)
    )
