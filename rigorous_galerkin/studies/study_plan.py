"""What all points of a study share: the step rule, its sizes, and the true time."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from ..api.march import march
from ..core.discrete.constants import BITS
from ..core.discrete.proposition import initial_norm
from ..core.errors import Undecided
from ..core.expressions.expression import ONE
from ..core.language.printing import expression_text
from ..core.numerics.balls import precision
from ..core.numerics.decimals import round_down
from ..monitor import Monitor, Progress
from ..problems.inputs import constant
from ..problems.problem import Problem
from ..results.discrete import DiscreteBlowup
from ..search.discrete.first_step import longest_first_step
from ..search.discrete.step_rule import chosen_shape, scale_rule
from ..search.numbers import log2_of
from .batch import pass_on_interrupt
from .store import Row
from .study_point import Point, digits_needed, true_time

_DEFAULT_SIZES = 7  # each √2 times the next, as in the paper
_MOST_HALVINGS = 12
_PROBE_STEPS = 20_000  # the finest scale takes eight times as many
_CHECKED_STEPS = 1000
_CHECKED_SHARE = Fraction(1, 256)  # of the longest step; later ones all look alike
_ADVICE = "give the scales yourself, or a beta for which the norm grows like (T − t)^(1/(1−β))"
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
    if "formula" not in constants:
        constants = {"growth": probe.growth} if probe.growth else {"beta": str(probe.beta)}
    try:
        truth = true_time(problem.text, digits_needed(order, _USUAL_SHRINKAGE), progress)
    except Undecided as undecided:
        pass_on_interrupt(undecided.reason)
        reason = f"there is no true blow-up time to measure errors against: {undecided.reason}"
        raise Undecided(reason, undecided.exists_until, undecided.steps) from None
    if sizes is None:
        p = -2 * _coarsest_octave(problem, constants, progress)
        sizes = [_power_of_two(Fraction(-p - i, 2)) for i in range(_DEFAULT_SIZES)]
    return {**truth.to_json(), "sizes": list(sizes), "constants": constants}


def chosen_formula(problem: Problem, progress: Progress) -> str | None:
    """A rule for the scales to multiply, if k = scale·‖U‖^(1−β) does not suit the problem."""
    monitor = Monitor(None, progress)
    with precision(BITS):
        with suppress(Undecided):
            scale_rule(problem, ONE, None, monitor)
            return None
        with suppress(Undecided):
            if divisor := chosen_shape(problem, None, monitor).divisor:
                return f"1/{divisor}"
    return None


def _power_of_two(exponent: Fraction) -> str:
    return expression_text(constant(f"2^({exponent})", "the scale"))


def _first_step(
    problem: Problem, rule: str, sizes: Sequence[str], constants: dict[str, str], progress: Progress
) -> DiscreteBlowup:
    """The smallest ρ is admissible if any is, so what fails for it is a fault of the input."""
    point = Point(problem.text, "cG", 0, {rule: sizes[-1], **constants})
    return point.run("numpy", 3, progress, max_steps=1)


def _coarsest_octave(problem: Problem, constants: dict[str, str], progress: Progress) -> int:
    """The largest e for which, with the scale 2^e, the steps of both schemes are seen to pass."""
    first = 0
    if "beta" in constants:
        with precision(BITS):
            longest = longest_first_step(problem, lambda: progress("choosing the scales"))
            size = float(initial_norm(problem.initial).ball().log()) / math.log(2)
        power = float(Fraction(constants["beta"]) - 1)
        first = math.floor(log2_of(longest) + power * size) if longest else -2
    for octave in range(first, first - _MOST_HALVINGS, -1):
        rule = {"scale": _power_of_two(Fraction(octave)), **constants}
        failures = (_failure(Point(problem.text, s, 0, rule), progress) for s in ("dG", "cG"))
        if (failure := next(filter(None, failures), None)) is None:
            return octave
    raise Undecided(f"no scale was found whose steps pass ({failure}); {_ADVICE}")


def _failure(point: Point, progress: Progress) -> str | None:
    """Why the scale is too large, if it is. Floats give the mesh, and `march` checks its start."""
    run = point.run("numpy", 3, progress, max_steps=_PROBE_STEPS)
    if run.limit == "floats":
        run = point.run("mpmath", 3, progress, max_steps=_PROBE_STEPS)
    if run.value is None:
        if run.limit == "max_steps":
            raise Undecided(
                f"with {_rule_text(run)}, the discrete solution is not seen "
                f"to blow up within {_PROBE_STEPS} steps; {_ADVICE}"
            )
        return run.reason
    lengths = [record.k for record in run.records[:_CHECKED_STEPS]]
    shortest = max(lengths, default=0) * _CHECKED_SHARE
    count = max((m for m, k in enumerate(lengths, 1) if k >= shortest), default=0)
    try:
        if steps := [round_down(k, 6) for k in lengths[:count]]:
            march(
                point.problem,
                scheme=point.scheme,
                steps=steps,
                degrees=0,
                digits=3,
                progress=progress,
            )
    except Undecided as undecided:
        pass_on_interrupt(undecided.reason)
        if len(run.problem.names) == 1:
            return undecided.reason
        # `march` is Euclidean, and unequal rates need the inner products of a proved run.
        proved = point.run("arb", 2, progress, max_steps=_PROBE_STEPS)
        return None if proved.inner_product == "diagonal" else undecided.reason
    return None


def _rule_text(run: DiscreteBlowup) -> str:
    return f"the rule {run.rule}" if run.rule else f"β = {run.beta} and the scale {run.scale}"
