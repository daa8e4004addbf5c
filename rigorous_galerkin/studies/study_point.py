"""One point of a study: the error of a discrete blow-up time, with as many digits as it takes."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from ..api.blowup import blowup_time
from ..api.discrete import discrete_blowup_time
from ..core.certificates.claims import read_enclosure
from ..core.discrete.system import System
from ..core.errors import Undecided
from ..core.language.ivp import Ivp
from ..core.numerics.balls import to_fraction
from ..core.numerics.decimals import decimal_exponent, nearest_text, upper_text
from ..core.numerics.enclosure import Enclosure
from ..monitor import Progress
from ..results.discrete import DiscreteBlowup
from ..search.discrete.growth import leading_degree
from .batch import pass_on_interrupt
from .store import Row

ERROR_DIGITS = 4
_MOST_DIGITS = 2000


class Point(NamedTuple):
    problem: str
    scheme: str
    degree: int
    rule: dict[str, str]  # rho or scale, with growth, beta or a formula

    def run(self, arithmetic: Any, digits: int, progress: Progress, **more: Any) -> DiscreteBlowup:
        """An undecided run is returned too, unless there is no step rule at all."""
        progress(f"{self.scheme}({self.degree}) in {arithmetic}")  # raises if time has run out
        options: dict[str, Any] = {"scheme": self.scheme, "degree": self.degree, **self.rule}
        if formula := options.pop("formula", None):
            options["rule"] = f"({options.pop('scale')})*({formula})"
        try:
            return discrete_blowup_time(
                self.problem,
                arithmetic=arithmetic,
                digits=digits,
                progress=progress,
                **options,
                **more,
            )
        except Undecided as undecided:
            pass_on_interrupt(undecided.reason)
            if not isinstance(undecided.partial, DiscreteBlowup):
                raise
            return undecided.partial


class _Error(NamedTuple):
    """The error is within `doubt` of `value`: by proof in arb, and by estimate otherwise."""

    value: Fraction
    doubt: Fraction

    @staticmethod
    def of(run: DiscreteBlowup, truth: Enclosure) -> "_Error":
        assert run.value is not None
        doubt = run.time.width / 2 if run.time else abs(run.value) / 10**run.digits
        return _Error(run.value - truth.midpoint, doubt + truth.width / 2)

    def is_resolved(self) -> bool:
        return bool(self.doubt * 2 * 10**ERROR_DIGITS < abs(self.value))


def expected_order(scheme: str, degree: int) -> int:
    return 2 * degree + (2 if scheme == "cG" else 1)


def digits_needed(order: int, shrinkage: float) -> int:
    """A first guess, if each step is shorter than the last by this share."""
    return min(math.ceil(order * math.log10(6 / shrinkage)) + ERROR_DIGITS + 2, _MOST_DIGITS)


def true_time(problem: str, digits: int, progress: Progress) -> Enclosure:
    result = blowup_time(problem, digits=digits, progress=progress)
    pass_on_interrupt(result.reason)
    return result.time


def measure(point: Point, known: Row, certify: bool, progress: Progress) -> Row:
    """Use floats if they resolve the error; else a proof, if that is cheap; else mpmath.

    The floats also count the steps, by the paper's rule: until a step no longer changes the time.
    """
    truth = read_enclosure(known)
    floats = point.run("numpy", 15, progress)
    digits = digits_needed(expected_order(point.scheme, point.degree), _shrinkage(floats))
    run, error = floats, None if floats.value is None else _Error.of(floats, truth)
    if certify or not (error and error.is_resolved()):
        arithmetics = ["arb"] if certify or _is_quick_to_prove(point, floats) else []
        if not certify and (error or floats.limit == "floats"):
            arithmetics.append("mpmath")
        for arithmetic in arithmetics:
            run, error = _refine(point, arithmetic, digits, truth, progress)
            if error:
                break
    count = {} if floats.value is None else {"steps": floats.steps}
    if error is None:
        return {"status": "undecided", **count, "reason": run.reason}
    answer = run.to_json()
    row: Row = {key: answer[key] for key in ("status", "lower", "upper", "value") if key in answer}
    row |= {"digits": run.digits, **count}
    bound = upper_text(abs(error.value) + error.doubt, ERROR_DIGITS + 1)
    if run.time is not None:
        row["error_bound"] = bound
    if error.is_resolved():
        return {**row, "error": nearest_text(error.value, ERROR_DIGITS)}
    size = "at most" if run.time else "estimated to be at most"
    return {**row, "reason": f"the error is too small to resolve: it is {size} {bound}"}


def _is_quick_to_prove(point: Point, floats: DiscreteBlowup) -> bool:
    """With more unknowns, or with unequal rates, mpmath is several times faster."""
    system = System.of(Ivp(point.problem))
    if system.dimension == 2:
        return floats.beta == to_fraction(leading_degree(system))
    return system.dimension == 1


def _shrinkage(floats: DiscreteBlowup) -> float:
    if floats.value is None or floats.steps < 2:
        return 0.1
    return min(max(float(1 - floats.records[-1].k / floats.records[-2].k), 1e-6), 1)


def _refine(
    point: Point, arithmetic: str, digits: int, truth: Enclosure, progress: Progress
) -> tuple[DiscreteBlowup, _Error | None]:
    """More digits until the error shows. It may be exactly 0, so there is a limit."""
    most = min(2 * digits + 30, _MOST_DIGITS)
    while True:
        run = point.run(arithmetic, digits, progress)
        if run.value is None:
            return run, None
        if not _Error.of(run, truth).is_resolved() and truth.digits(digits) < digits:
            truth = true_time(point.problem, digits + 2, progress)
        error = _Error.of(run, truth)
        is_stuck = min(run.digits, truth.digits(digits)) < digits
        if error.is_resolved() or is_stuck or digits == most:
            return run, error
        if 0 < 2 * error.doubt < abs(error.value):
            digits += ERROR_DIGITS + 2 - decimal_exponent(error.value / error.doubt)
        else:
            digits += digits // 2 + ERROR_DIGITS
        digits = min(digits, most)
