"""What the certified and the approximate marches to blow-up share."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from ...errors import Rejected
from ...proof.discrete_tail import Method
from ...search.galerkin.numbers import nearest_text
from ..monitor import Monitor
from .discrete_result import DiscreteBlowup
from .records import StepRecord

_FIRST_REVIEW = 4096


class TooManySteps(Rejected):
    """The run would not end within its limit of steps."""


@dataclass
class Run:
    blank: DiscreteBlowup  # the result so far: the question without its answer
    method: Callable[[], Method]  # at the precision that is current when it is called
    digits: int
    max_steps: int
    monitor: Monitor
    records: list[StepRecord] = field(default_factory=list)

    def tick(self) -> None:
        self.monitor.tick(self._position)

    def _position(self) -> str:
        if not self.records:
            return "step 1"
        t, norm = nearest_text(self.records[-1].t, 15), nearest_text(self.records[-1].norm, 3)
        return f"step {len(self.records)}: t = {t}, ‖U‖ = {norm}"

    def review(self, octaves_left: float) -> None:
        """Give up if k must halve this many more times, and its pace says that it will not."""
        count = len(self.records)
        if count >= self.max_steps:
            raise TooManySteps(
                f"the limit of {count} steps was reached; take longer steps, or raise it"
            )
        if count >= _FIRST_REVIEW and count & (count - 1) == 0:
            gained = log2_of(self.records[count // 2].k / self.records[-1].k)
            if gained * 8 * self.max_steps < octaves_left * count / 2:
                raise TooManySteps(
                    f"after {count} steps, at t = {nearest_text(self.records[-1].t, 8)}, the norm "
                    f"grows too slowly, if at all, to blow up within the limit of {self.max_steps} "
                    "steps; take longer steps, or raise the limit"
                )


def log2_of(x: Fraction) -> float:
    return math.log2(abs(x.numerator)) - math.log2(x.denominator) if x else -math.inf
