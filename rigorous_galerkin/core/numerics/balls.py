"""Safe ways into and out of Arb's balls.

Arb's contract: a result contains the true value for every choice of inputs from the balls.
"""

from collections.abc import Iterable
from fractions import Fraction

from flint import arb, fmpq

from ..errors import require
from .turns import Turn

CRUDE_BITS = 64  # enough for a bound that only has to be of the right size
MAX_EXPONENT = 1 << 20  # past this, turning a ball into a fraction would exhaust memory


def precision(bits: int) -> Turn:
    """Work at `bits`, then restore the caller's precision. Never yield from inside it."""
    return Turn(bits)


def bits_for(digits: int) -> int:
    return digits * 3322 // 1000 + 1


def to_fmpq(x: Fraction | int) -> fmpq:
    return fmpq(x.numerator, x.denominator)


def to_fraction(x: fmpq) -> Fraction:
    return Fraction(int(x.p), int(x.q))


def power_of_two(exponent: int) -> arb:
    return arb((1, exponent))


def binary_exponent(x: arb) -> int:
    """The e with 2^(e−1) ≤ |midpoint| < 2^e, and 0 for a midpoint of 0."""
    mantissa, exponent = x.mid().man_exp()
    return int(exponent) + mantissa.bit_length()


def midpoint(x: arb) -> fmpq:
    """The midpoint as a fraction, without rounding."""
    require(x.is_finite(), "a value is finite")
    require(abs(binary_exponent(x)) <= MAX_EXPONENT, "a value has an exponent of workable size")
    return x.mid().fmpq()


def ends(x: arb) -> tuple[fmpq, fmpq]:
    """Exact bounds on a finite ball, whatever the current precision."""
    centre, radius = midpoint(x), midpoint(x.rad())
    return centre - radius, centre + radius


def widen(x: arb, radius: arb) -> arb:
    """A ball that holds x + r whenever |r| ≤ |radius|."""
    return x + arb(0, radius.abs_upper())


def upper(value: arb) -> arb:
    """An exact upper bound on |value|. A NaN gives infinity."""
    size = value.abs_upper()
    return size if size.is_finite() else arb.pos_inf()


def largest(values: Iterable[arb]) -> arb:
    """An exact upper bound on every |value|. A NaN gives infinity."""
    bound = arb(0)
    for value in values:
        size = value.abs_upper()
        if not size <= bound:
            if not size.is_finite():
                return arb.pos_inf()
            bound = size
    return bound


def euclidean_bound(values: Iterable[arb]) -> arb:
    """An exact upper bound on the Euclidean norm."""
    total = arb(0)
    for value in values:
        size = value.abs_upper()
        total += size * size
    return largest([total.upper().sqrt()])
