"""The steps of a march to blow-up so far: for progress, and for giving up in good time."""

from ...core.discrete.blowup import History, records
from ...core.discrete.nodes import Node
from ...core.discrete.record import StepRecord
from ...core.errors import Rejected
from ...core.numerics.decimals import nearest_text
from ...monitor import Monitor
from ..numbers import log2_of


class TooManySteps(Rejected):
    """The march would not end within its limit of steps."""


class StepLog:
    def __init__(self, max_steps: int, monitor: Monitor) -> None:
        self.max_steps, self.monitor = max_steps, monitor
        self.records: list[StepRecord] = []
        self.node: Node[History] | None = None  # the last one, if the steps are proved

    def kept(self) -> tuple[StepRecord, ...]:
        """For a march that ends early. Records that state bounds come from the core."""
        return tuple(self.records) if self.node is None else records(self.node)

    def tick(self) -> None:
        self.monitor.tick(self._position)

    def _position(self) -> str:
        if not self.records:
            return "step 1"
        t, norm = nearest_text(self.records[-1].t, 15), nearest_text(self.records[-1].norm, 3)
        return f"step {len(self.records)}: t ≈ {t}, ‖U‖ ≈ {norm}"

    def review(self, octaves_left: float) -> None:
        """Give up if k must halve this many more times, and its pace says that it will not."""
        count = len(self.records)
        if count >= self.max_steps:
            raise TooManySteps(
                f"the limit of {count} steps was reached; take longer steps, or raise it"
            )
        if not self.is_due():
            return
        early, middle, last = (log2_of(self.records[m].k) for m in (count // 4, count // 2, -1))
        gained, before = middle - last, early - middle
        # The gain doubles with the count if ‖U‖ grows geometrically, and stays if like a power.
        pace = min(max(gained / before, 1), 2) if before > 0 else 2
        doublings = (8 * self.max_steps // count).bit_length()
        if gained * sum(pace**j for j in range(1, doublings)) < octaves_left:
            raise TooManySteps(
                f"after {count} steps, at t ≈ {nearest_text(self.records[-1].t, 8)}, the norm "
                f"seems to grow too slowly, if at all, to blow up within the limit of "
                f"{self.max_steps} steps; take longer steps, or raise the limit"
            )

    def is_due(self) -> bool:
        """Prospects are judged at each doubling of the count, once a share of the limit is used."""
        count = len(self.records)
        return count >= max(self.max_steps // 64, 1024) and count & (count - 1) == 0
