"""Random balls and intervals, and exact points in them."""

from flint import arb, fmpq

from rigorous_galerkin.core.numerics.balls import ends
from rigorous_galerkin.core.numerics.interval import INFINITY, MINUS_INFINITY, Interval


def random_rational(rng, size=4):
    denominator = rng.choice([1, 2, 3, 7, 64, 1000, 3**40])
    return fmpq(rng.randint(-size * denominator, size * denominator), denominator)


def random_ball(rng):
    radius = rng.choice([0, fmpq(1, 2**30), fmpq(1, 64), fmpq(1, 4), 2])
    return arb(random_rational(rng)) + arb(0, arb(radius).upper())


def random_interval(rng):
    lo = random_rational(rng)
    hi = lo + abs(random_rational(rng)) * rng.choice([0, fmpq(1, 100), fmpq(1, 4), 1])
    return Interval(
        MINUS_INFINITY if rng.random() < 0.08 else lo, INFINITY if rng.random() < 0.08 else hi
    )


def point_in(rng, x):
    """Often an end or 0, where mistakes show."""
    lo, hi = ends(x) if isinstance(x, arb) else (x.lo, x.hi)
    lo = min(hi, fmpq(0)) - 50 if lo is MINUS_INFINITY else lo
    hi = max(lo, fmpq(0)) + 50 if hi is INFINITY else hi
    inside = lo + (hi - lo) * fmpq(rng.randint(1, 96), 97)
    return rng.choice([lo, hi, inside, fmpq(0) if lo <= 0 <= hi else inside])


def holds(x, value, slack=0):
    """A ball must be finite to count; an interval may lack an end."""
    lo, hi = ends(x) if isinstance(x, arb) else (x.lo, x.hi)
    return lo <= value + slack and value - slack <= hi


def width(x):
    lo, hi = ends(x) if isinstance(x, arb) else (x.lo, x.hi)
    return hi - lo
