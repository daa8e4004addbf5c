"""The theorem of `pde`: from the end of a tube, two scalar problems enclose the blow-up time."""

from dataclasses import dataclass
from itertools import pairwise

from flint import arb, fmpq

from ..errors import require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.program import evaluate
from ..numerics.balls import ends, precision
from ..numerics.enclosure import Enclosure
from ..numerics.interval import INFINITY, Interval
from ..seal import SEAL, Witness
from ..theorem import Theorem
from .growth import escape_time, prove_convex
from .problem import BITS, U
from .tube import Start, Step, Tube

_WINDOW_PARTS = 64
_LEVELS = 512


@dataclass(frozen=True)
class PdeClaim:
    """The classical solution exists and is unique until a time in `time`. As that comes near, its
    maximum tends to +∞, and it stays bounded below."""

    problem: str  # the text of a HeatProblem
    time: Enclosure


@dataclass(frozen=True)
class Finish(Witness):
    left: fmpq  # the window around the peak, in ξ
    right: fmpq
    convex_from: fmpq
    lowest: fmpq  # below u until the end
    rise: fmpq  # the relative distance of the levels that the maximum must pass


@dataclass(frozen=True)
class PdeProof(Witness):
    start: Start
    steps: tuple[Step, ...]
    finish: Finish


def prove_blowup(tube: Tube, finish: Finish) -> Theorem[PdeClaim, PdeProof]:
    require(type(tube) is Tube and type(finish) is Finish, "a tube is finished by a witness")
    with precision(BITS):
        longest = _longest_rest(tube, finish)
        _prove_bounded_below(tube, fmpq(finish.lowest), longest)
        shortest = _shortest_rest(tube, fmpq(finish.rise))
        time = Interval(tube.time + shortest, INFINITY).meet(Interval(0, tube.time + longest))
    claim = PdeClaim(tube.problem.text, Enclosure.of(time))
    return Theorem(SEAL, claim, PdeProof(tube.start, tube.steps, finish))


def _longest_rest(tube: Tube, finish: Finish) -> fmpq:
    """Kaplan: while u ≥ m, its mean y over the window has y' ≥ f(y) − K − λ·(y − m)."""
    left, right, c, m = map(fmpq, (finish.left, finish.right, finish.convex_from, finish.lowest))
    require(0 <= left < right <= 1, "the window lies in (0, L)")
    mean = _least_mean(tube, left, right)
    require(m < 0 < c <= mean, "the mean over the window is where the source is convex")
    prove_convex(tube.problem.source, c)
    dent = tube.source.ranges(Interval(c))[0] - tube.source.ranges(Interval(m, c))[0]
    require(dent.is_bounded(), "the source is bounded where it may not be convex")
    frequency = arb.pi() / (evaluate(BALLS, tube.problem.length) * (right - left))
    eigenvalue = ends(frequency * frequency)[1]
    return escape_time(tube.problem.source - (U - m) * eigenvalue - dent.hi, mean)


def _least_mean(tube: Tube, left: fmpq, right: fmpq) -> fmpq:
    """A lower bound on the mean of u against the window's first eigenfunction."""
    total = arb(0)
    for a, b in pairwise(fmpq(j, _WINDOW_PARTS) for j in range(_WINDOW_PARTS + 1)):
        least = tube.profile.values(left + (right - left) * a, left + (right - left) * b).lo
        total += (arb.cos_pi_fmpq(a) - arb.cos_pi_fmpq(b)) / 2 * least
    return ends(total - tube.error)[0]


def _prove_bounded_below(tube: Tube, lowest: fmpq, duration: fmpq) -> None:
    """A level that falls faster than F can is a subsolution."""
    now = min(tube.values.lo, fmpq(0))
    require(lowest < now, "the lower bound holds at the last step")
    values = tube.source.ranges(Interval(lowest, now))[0]
    require(values.lo * duration > lowest - now, "the solution stays above its lower bound")


def _shortest_rest(tube: Tube, rise: fmpq) -> fmpq:
    """A level that climbs faster than f can is a supersolution."""
    require(0 < rise <= 1 and tube.values.hi > 0, "the levels rise")
    total, level = arb(0), tube.values.hi
    for _ in range(_LEVELS):
        higher = ends(arb(level * (1 + rise)))[1]
        speed = tube.source.ranges(Interval(level, higher))[0].hi
        if not 0 < speed < INFINITY:
            break
        total, level = total + arb(higher - level) / speed, higher
    return ends(total)[0]
