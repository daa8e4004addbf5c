"""What all points of a study share: the step rule, its sizes, and the true time."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ...errors import Undecided
from ...model.inputs import constant
from ...model.printing import expression_text
from ...model.problem import Problem
from ...numerics.balls import precision
from ...proof.constants_claim import BITS, SCHEMES
from ...proof.proposition import initial_norm
from ..galerkin.discrete_result import DiscreteBlowup
from ..galerkin.discrete_run import log2_of
from ..galerkin.step import check_step
from ..monitor import Progress
from .batch import pass_on_interrupt
from .store import Row
from .study_point import Point, digits_needed, true_time

_DEFAULT_SIZES = 7  # each √2 times the next, as in the paper
_MOST_HALVINGS = 12
_PROBE_STEPS = 4000
_USUAL_SHRINKAGE = 1 / 100  # of the finest steps; a point that needs more digits finds them


def make_plan(
    problem: Problem,
    rule: str,
    sizes: Sequence[str] | None,
    constants: dict[str, str],
    order: int,
    progress: Progress,
) -> Row:
    """`sizes` are values of `rule`, the largest first. Raises Undecided if no point can work."""
    probe = _first_step(problem, rule, sizes or ["1/4"], constants, progress)
    constants = {"growth": probe.growth} if probe.growth else {"beta": str(probe.beta)}
    try:
        truth = true_time(problem.text, digits_needed(order, _USUAL_SHRINKAGE), progress)
    except Undecided as undecided:
        pass_on_interrupt(undecided.reason)
        reason = f"there is no true blow-up time to measure errors against: {undecided.reason}"
        raise Undecided(reason, undecided.exists_until, undecided.steps) from None
    if sizes is None:
        p = -2 * _coarsest_octave(problem, probe.beta, progress)
        sizes = [_power_of_two(Fraction(-p - i, 2)) for i in range(_DEFAULT_SIZES)]
    return {**truth.to_json(), "sizes": list(sizes), "constants": constants}


def _power_of_two(exponent: Fraction) -> str:
    return expression_text(constant(f"2^({exponent})", "the scale"))


def _first_step(
    problem: Problem, rule: str, sizes: Sequence[str], constants: dict[str, str], progress: Progress
) -> DiscreteBlowup:
    """The smallest ρ is admissible if any is, so what fails for it is a fault of the input."""
    point = Point(problem.text, "cG", 0, {rule: sizes[-1], **constants})
    return point.run("numpy", 3, progress, max_steps=1)


def _coarsest_octave(problem: Problem, beta: Fraction, progress: Progress) -> int:
    """The largest e for which, with the scale 2^e, the steps of both schemes are seen to pass."""
    try:
        longest = check_step(problem, scheme="cG", degree=0, progress=progress).longest_unique
    except Undecided as undecided:
        pass_on_interrupt(undecided.reason)
        longest = None
    octave = -2
    if longest:
        with precision(BITS):
            size = initial_norm(problem.initial).ball().log() / math.log(2)
        octave = math.floor(log2_of(longest) + float(beta - 1) * float(size))
    for scheme in SCHEMES:
        for _ in range(_MOST_HALVINGS):
            rule = {"scale": _power_of_two(Fraction(octave)), "beta": str(beta)}
            if not _needs_shorter_steps(Point(problem.text, scheme, 0, rule), progress):
                break
            octave -= 1
    return octave


def _needs_shorter_steps(point: Point, progress: Progress) -> bool:
    try:
        run = point.run("arb", 3, progress, max_steps=_PROBE_STEPS)
    except Undecided as undecided:  # no scale is proved here, so the floats decide
        pass_on_interrupt(undecided.reason)
        run = point.run("numpy", 3, progress, max_steps=_PROBE_STEPS)
    return run.value is None and run.steps < _PROBE_STEPS
