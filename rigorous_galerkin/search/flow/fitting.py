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
from .degree import FIRST_RHO, Demand, Plan, plan_step, quiet_rho, round_nodes
from .sketch import Sketch

GUARD_BITS = 24
_LEAST_BITS = 14  # of a step's accuracy, relative to its tube
_STIFF_BITS = 12  # the noise in the last modes must stay small on the ellipse
COSTLY_BITS = 150  # from here on, the plan is checked before the work is finished
_VERY_COSTLY_BITS = 600  # from here on, a table is dearer than a step
_FIRST_BOLDNESS, _MOST_BOLDNESS = 1.08, 1.25
_EXPLORE_EVERY, _SAME_LENGTH = 8, 1.15  # steps, and a factor
_KEPT_TABLE, _KEPT_LARGE_TABLE = 1.25, 1.4  # times the nodes needed: a table is still used
_LEAST_RHO = 2.3  # ϱ falls about as the step grows, and must stay above the smallest tried
_WORTH_STRETCHING = 1.3  # a factor of the length
_CAUTION = 0.5  # the power of the room by which a step with too many nodes shrinks
_FULL = 0.98  # of the nodes of a table, that a step aims to need
_NEARLY = 0.9  # of the best number of nodes, from which that number is taken


class WrongLength(Rejected):
    """A step that is `factor` times as long is likely to do, or to do better."""

    def __init__(self, reason: str, factor: float) -> None:
        super().__init__(reason)
        self.factor = factor


class Fit(NamedTuple):
    bits: int
    modes: tuple[tuple[fmpq, ...], ...]
    plan: Plan


def bits_wanted(kappa: Sequence[arb], allowed: Sequence[arb]) -> int:
    return max(_LEAST_BITS, *(binary_exponent(r / a) for r, a in zip(kappa, allowed)))


class Fitter:
    """Remembers the last ellipse and degree. `room` is the factor by which the degree would let
    the last step grow.
    """

    def __init__(self, accuracy: int) -> None:
        self.bits, self.nodes, self.room = min(MAX_BITS, accuracy + 2 * GUARD_BITS), 0, 1.0
        self._last_plan, self._age, self._accuracy = Plan(FIRST_RHO, 0, 0, 0), 0, accuracy
        self._extra_bits, self._explored_length = 0, arb.pos_inf()
        self._boldness = _FIRST_BOLDNESS  # the nodes that were needed, over those the sketch showed

    def raise_precision(self) -> None:
        """For when cancellation in F has spoilt a step."""
        self._extra_bits = min(2 * self._extra_bits + 16, self._accuracy + 64)

    def start(self, sketch: Sketch, window: Window, demand: Demand, stretch: float = 1.0) -> Fit:
        """It refuses a costly step that should be longer, by a factor of up to `stretch`."""
        self._window, self._demand, self._age = window, demand, self._age + 1
        self._goal = demand.bits + math.ceil(demand.growth / math.log(2)) + 3
        self._goal += _STIFF_BITS * demand.is_stiff
        self._offset = binary_exponent(
            window.norm(window.centre) + arb(window.times.lo) / window.k + 1
        )
        units = binary_exponent(window.norm(sketch.units))
        self._offset = max(self._offset, sketch.lost_bits + units)
        bits = self._goal + self._offset + GUARD_BITS + self._extra_bits
        self.bits = max(CRUDE_BITS, min(MAX_BITS, bits))
        is_costly = demand.bits > COSTLY_BITS or demand.is_stiff
        is_new = not _SAME_LENGTH > window.k / self._explored_length > 1 / _SAME_LENGTH
        is_due = is_new or self._age >= _EXPLORE_EVERY or demand.bits > _VERY_COSTLY_BITS
        explores = demand.is_stiff or (is_costly and is_due)
        if explores:
            self._explored_length, self._age = window.k, 0
        self._plan(sketch.series(), explores, self._boldness if is_costly else 1.0)
        if is_costly and (factor := min(stretch, self.room)) > _WORTH_STRETCHING:
            raise WrongLength("the step is far too short", factor)
        self._polynomial = Collocation(sketch, window.kappa)
        # Half the bits of a cG step show all the modes that count on the ellipse.
        if explores:
            with precision(self.bits):
                self._polynomial.refine(
                    self.nodes, self._goal, until=self._goal // (2 - demand.is_stiff)
                )
            guess = self._last_plan.nodes
            self._plan(self._polynomial.series(), explores=False)
            self._boldness = min(_MOST_BOLDNESS, max(1.0, self._last_plan.nodes / guess))
        return self._refined(doubts=False)

    def again(self) -> Fit:
        """A plan from the sketch can be too bold. This one is from the full polynomial."""
        self._plan(self._polynomial.series(), explores=True)
        return self._refined(doubts=True)

    def _refined(self, doubts: bool) -> Fit:
        with precision(self.bits):
            self._polynomial.refine(self.nodes, self._goal, doubts)
            modes, plan = self._polynomial.modes(), self._last_plan
            if self._demand.is_stiff:
                plan = plan._replace(rho=quiet_rho(self._window, modes, plan, self._demand))
        return Fit(self.bits, modes, plan)

    def _plan(self, series: Series, explores: bool, margin: float = 1.0) -> None:
        best, most = self._demand.best_nodes(self.bits), self._demand.most_nodes(self.bits)
        with precision(CRUDE_BITS + self._offset):
            plan = plan_step(self._window, series, self._demand, self._last_plan.rho, explores)
        nodes = plan.nodes * margin
        # A table that is at hand may as well be used in full.
        self.room = self._demand.room(nodes, max(best, min(most, self.nodes) * _FULL))
        if nodes > best / 2:  # else ϱ is low only because a larger one would save nothing
            self.room = min(self.room, float(plan.rho) / _LEAST_RHO)
        if nodes > most:
            raise WrongLength("not proved: a small error, at any degree", self.room**_CAUTION)
        self._last_plan = plan
        kept = _KEPT_LARGE_TABLE if self._demand.bits > COSTLY_BITS else _KEPT_TABLE
        if not nodes <= self.nodes <= min(nodes * kept + 2, most):
            # The steps to come aim at `best`, so its table will be needed anyway.
            self.nodes = min(round_nodes(best if _NEARLY * best < nodes < best else nodes), most)
