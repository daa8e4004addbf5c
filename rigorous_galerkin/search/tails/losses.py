"""How much more accurate a run must be, after one whose time came out too wide."""

import math

from flint import arb, fmpq

from ...core.numerics.balls import binary_exponent
from ...core.tails.ending import Ending

_SPARE_BITS = 8
_SPARE_SHARE = 1.2  # the first steps lose less than the later ones
_MOST_LOSS = 16


def missing_bits(ending: Ending, shortfall: fmpq, accuracy: int) -> int:
    """Steps in t lose bits at a steady rate as T − t halves: several each time, in oscillation."""
    halvings = binary_exponent(arb(shortfall))
    if ending.charted is not None or not ending.elapsed.lo > 0:
        return halvings + _SPARE_BITS
    reached = binary_exponent(arb(ending.elapsed.lo / (ending.elapsed.hi - ending.elapsed.lo)))
    loss = min(_MOST_LOSS, accuracy / (max(0, reached) + _SPARE_BITS))
    return math.ceil(halvings * max(1, loss * _SPARE_SHARE)) + 2 * _SPARE_BITS
