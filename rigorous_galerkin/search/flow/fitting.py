"""From the sketch of a step to a polynomial and an ellipse that are accurate enough."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from ...core.errors import Rejected
from ...core.flow.defect import Series
from ...core.flow.orbit import MAX_BITS
from ...core.flow.tube import Window
from ...core.numerics.balls import CRUDE_BITS, binary_exponent, precision
from .collocation import Collocation
from .degree import FIRST_RHO, Demand, plan_step, round_nodes
from .sketch import Sketch

GUARD_BITS = 24
_LEAST_BITS = 14  # of a step's accuracy, relative to its tube
_STIFF_BITS = 12  # the noise in the last modes must stay small on the ellipse
_COSTLY_BITS = 150  # from here on, the plan is checked before the work is finished
_VERY_COSTLY_BITS = 600  # from here on, every step looks for a better ellipse
_FIRST_BOLDNESS, _MOST_BOLDNESS = 1.02, 1.25
_EXPLORE_EVERY = 5
_KEPT_TABLE, _KEPT_LARGE_TABLE = 1.25, 1.4  # times the nodes needed: a table is still used
_LEAST_RHO = 3.0  # ϱ falls about as the step grows, and below 3 no ellipse is tried
_RESPONSE = 1.6  # the power of the spare nodes by which the length grows


class TooLong(Rejected):
    """A step that is `factor` times as long is likely to do."""

    def __init__(self, reason: str, factor: float) -> None:
        super().__init__(reason)
        self.factor = factor


class Fit(NamedTuple):
    bits: int
    modes: tuple[tuple[fmpq, ...], ...]
    rho: fmpq


def bits_wanted(kappa: Sequence[arb], allowed: Sequence[arb]) -> int:
    return max(_LEAST_BITS, *(binary_exponent(r / a) for r, a in zip(kappa, allowed)))


class Fitter:
    """Remembers the last ellipse and degree. `room` is the factor by which the degree would let
    the last step grow.
    """

    def __init__(self, accuracy: int) -> None:
        self.bits, self.nodes, self.room = min(MAX_BITS, accuracy + 2 * GUARD_BITS), 0, 1.0
        self._rho, self._count, self._accuracy = FIRST_RHO, 0, accuracy
        self._extra_bits, self.swing = 0, 0.0
        self._boldness = _FIRST_BOLDNESS  # the nodes that were needed, over those the sketch showed

    def raise_precision(self) -> None:
        """For when cancellation in F has spoilt a step."""
        self._extra_bits = min(2 * self._extra_bits + 16, self._accuracy + 64)

    def start(self, sketch: Sketch, window: Window, demand: Demand) -> Fit:
        self._window, self._demand, self._count = window, demand, self._count + 1
        self._goal = demand.bits + math.ceil(demand.growth / math.log(2)) + 3
        self._goal += _STIFF_BITS * demand.is_stiff
        self._offset = binary_exponent(
            window.norm(window.centre) + arb(window.times.lo) / window.k + 1
        )
        units = binary_exponent(window.norm(sketch.units))
        self._offset = max(self._offset, sketch.lost_bits + units)
        bits = self._goal + self._offset + GUARD_BITS + self._extra_bits
        self.bits = max(CRUDE_BITS, min(MAX_BITS, bits))
        is_costly = demand.bits > _COSTLY_BITS or demand.is_stiff
        explores = self._count % _EXPLORE_EVERY == 1 or demand.bits > _VERY_COSTLY_BITS
        self._plan(sketch.series(), explores, self._boldness if is_costly else 1.0)
        self._polynomial = Collocation(sketch, window.kappa)
        if is_costly:  # half the bits of a cG step show all the modes that count on the ellipse
            with precision(self.bits):
                self._polynomial.refine(
                    self.nodes, self._goal, until=self._goal // (2 - demand.is_stiff)
                )
            guess = self._needed
            self._plan(self._polynomial.series(), explores=False)
            self._boldness = min(_MOST_BOLDNESS, max(1.0, self._needed / guess))
        return self._refined(doubts=False)

    def again(self) -> Fit:
        """A plan from the sketch can be too bold. This one is from the full polynomial."""
        self._plan(self._polynomial.series(), explores=True)
        return self._refined(doubts=True)

    def _refined(self, doubts: bool) -> Fit:
        with precision(self.bits):
            self._polynomial.refine(self.nodes, self._goal, doubts)
        return Fit(self.bits, self._polynomial.modes(), self._rho)

    def _plan(self, series: Series, explores: bool, margin: float = 1.0) -> None:
        best, most = self._demand.best_nodes(self.bits), self._demand.most_nodes(self.bits)
        enough = 0 if explores else best
        with precision(CRUDE_BITS + self._offset):
            plan = plan_step(self._window, series, self._demand, self._rho, enough)
        rho, nodes, self.swing = plan
        self._needed, nodes = nodes, nodes * margin
        self.room = (best / nodes) ** _RESPONSE
        if nodes > best / 2:  # else ϱ is low only because a larger one would save nothing
            self.room = min(self.room, float(rho) / _LEAST_RHO)
        if nodes > most:
            raise TooLong("not proved: a small error, at any degree", math.sqrt(self.room))
        self._rho = rho
        kept = _KEPT_LARGE_TABLE if self._demand.bits > _VERY_COSTLY_BITS else _KEPT_TABLE
        if not nodes <= self.nodes <= min(nodes * kept + 2, most):
            self.nodes = min(round_nodes(nodes), most)
