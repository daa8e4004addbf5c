"""Algorithm 1 in numpy or mpmath, stopped by the tolerance or by the paper's Remark 8."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ...core.discrete.rules import Rule, TypedRule, method_of
from ...core.errors import Rejected
from ...core.expressions.ball_arithmetic import BALLS
from ...core.expressions.expression import TIME, Expr, unknowns
from ...core.expressions.program import Program, evaluate
from ...core.language.ivp import Ivp, parse_rule
from ...core.numerics.balls import CRUDE_BITS, bits_for, precision
from ...core.numerics.legendre import Scheme
from ...problems.black_box import BlackBox
from ..numbers import BeyondFloats, Number, Numbers, Rows, approximate_numbers, log2_of
from .right_sides import right_sides
from .step_log import NoBlowup, StepLog, TooManySteps
from .step_rule import namespace, step_share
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
        spare = 12 + max(0, round(-step_share(scheme, degree, rule)))
    while True:
        numbers = approximate_numbers(arithmetic, bits_for(digits) + spare)
        log.records.clear()
        try:
            with numbers.scope():
                value, reached = _march(problem, scheme, degree, rule, numbers, tolerance, log)
        except (TooManySteps, NoBlowup):
            raise
        except (Rejected, ArithmeticError) as error:
            overflow = isinstance(error, ArithmeticError)
            cause = "a value left the range of floats" if overflow else error
            hint = (
                "shorter steps" if isinstance(rule, TypedRule) else "a smaller scale or rho"
            ) + " or mpmath" * (numbers.bits == 53)
            kind = BeyondFloats if overflow or isinstance(error, BeyondFloats) else Rejected
            raise kind(f"step {len(log.records) + 1}: {cause}; try {hint}") from None
        if reached >= digits:
            return Estimate(value, digits)
        if tolerance is not None:
            return Estimate(value, reached, "the steps below the tolerance limit the digits")
        if arithmetic == "numpy" or spare > 100:
            return Estimate(value, reached, "the precision of the arithmetic limits the digits")
        spare += bits_for(digits - reached) + 24


def _length(
    problem: Ivp | BlackBox, scheme: Scheme, r: int, rule: Rule, numbers: Numbers
) -> Callable[[Number, list[Number]], Number]:
    """k, from the time and the value."""
    if isinstance(rule, TypedRule):
        inputs = (TIME, *unknowns(len(problem.names)))
        k = numbers.right_side(Program(inputs, [parse_rule(namespace(problem), rule.text)[0]]))
        return lambda t, value: k([[x] for x in (t, *value)])[0][0]
    *_, sigma, beta = method_of(scheme, r, rule)
    factor = numbers.of(sigma.ball())
    power = int((1 - beta).p) if beta.q == 1 else numbers.of(arb(1 - beta))
    return lambda t, value: factor * numbers.norm(value) ** power


def _spectral_radius(sizes: list[list[float]]) -> float:
    import numpy

    return float(max(abs(numpy.linalg.eigvals(sizes))))


class _Solver:
    """Once the unknowns differ much in size, it measures each in a unit of its own."""

    def __init__(
        self, problem: Ivp | BlackBox, scheme: Scheme, r: int, numbers: Numbers, log: StepLog
    ) -> None:
        self._field, kinks = right_sides(problem, numbers)
        self._numbers, self._units = numbers, list[Number]()
        plain_kinks = kinks and (lambda rows: kinks(self._plain(rows)))
        self._stepper = Stepper(numbers, self._right_side, scheme, r, log.tick, plain_kinks)
        self._predictor = Predictor(numbers)

    def _plain(self, rows: Rows) -> Rows:
        scaled = ([x * m for x in row] for row, m in zip(rows[1:], self._units))
        return [rows[0], *scaled] if self._units else rows

    def _right_side(self, rows: Rows) -> Rows:
        values = self._field(self._plain(rows))
        return [[x / m for x in row] for row, m in zip(values, self._units)] or values

    def solve(self, place: Place, norm: Number, bits: float) -> list[Number]:
        """The slopes, to `bits` of the solution's size."""
        stepper, width = self._stepper, self._stepper.r + 1
        size = norm if norm > 0 else place.k  # only a typed rule has a value at 0
        if self._units:
            place, size = (
                place._replace(value=[x / m for x, m in zip(place.value, self._units)]),
                1 + size * 0,
            )
        guess = self._predictor.guess(size) or stepper.fresh_guess(place)
        slopes = stepper.solve(place, guess, self._numbers.size([size]) - bits)
        self._predictor.record(slopes, size)
        uneven = max(map(max, stepper.sizes)) > _STIFFEST
        if uneven and _spectral_radius(stepper.sizes) > _STIFFEST:
            raise Rejected("k·‖D_uF‖ is far above 1, so the solution found may not be the paper's")
        if not (self._units or uneven):
            return slopes
        units = self._units or [1] * len(place.value)
        if not self._units:
            self._predictor = Predictor(self._numbers)
        moves = zip(units, place.value, slopes[::width])
        self._units = [m * (abs(x + g) + abs(g) or 1) for m, x, g in moves]
        return [g * units[i // width] for i, g in enumerate(slopes)]


def _march(
    problem: Ivp | BlackBox,
    scheme: Scheme,
    r: int,
    rule: Rule,
    numbers: Numbers,
    tolerance: Expr | None,
    log: StepLog,
) -> tuple[Fraction, int]:
    """The time, and an estimate of its digits."""
    solver, length_at = (
        _Solver(problem, scheme, r, numbers, log),
        _length(problem, scheme, r, rule, numbers),
    )
    tau = numbers.of(arb(0) if tolerance is None else evaluate(BALLS, tolerance))
    t = numbers.of(evaluate(BALLS, problem.start))
    value = [numbers.of(evaluate(BALLS, x.lower)) for x in problem.initial]
    longest, lost = -math.inf, t * 0
    while True:
        norm = numbers.norm(value)
        k = length_at(t, value)
        if k < 0 or (k == 0 and isinstance(rule, TypedRule)):
            raise Rejected("the step rule gives no positive length")
        length = numbers.size([k])
        if max(length, numbers.size([norm])) == math.inf:
            raise OverflowError
        if k <= tau or t + k == t:
            break
        longest = max(longest, length)
        place = Place(t, k, value)
        slopes = solver.solve(place, norm, max(numbers.bits - 2 - (longest - length), _FEWEST_BITS))
        log.records.append(approximate_record(numbers, place, norm, r, value))
        value = [x + g for x, g in zip(value, slopes[:: r + 1])]
        later = t + (k + lost)  # Kahan's summation: there are thousands of terms
        t, lost = later, (k + lost) - (later - t)
        log.review(length - max(numbers.size([t]) - numbers.bits, numbers.size([tau])))
    if stalled := log.stalled():
        raise NoBlowup(stalled)
    time, last = numbers.fraction(t + (k + lost)), numbers.fraction(k)
    ratio = last / log.records[-1].k if log.records else 1
    error = max(log2_of(last / (1 - ratio)), longest + 6 - numbers.bits) if ratio < 1 else math.inf
    reached = min(log2_of(time) - error, numbers.bits) * math.log10(2)
    return time, int(max(reached, 0))
