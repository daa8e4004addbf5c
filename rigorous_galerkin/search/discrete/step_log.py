"""The steps of a march to blow-up so far: for progress, and for giving up in good time."""

from ...core.discrete.blowup import History, records
from ...core.discrete.nodes import Node
from ...core.discrete.record import StepRecord
from ...core.errors import Rejected
from ...core.numerics.decimals import nearest_text
from ...monitor import Monitor
from ..numbers import log2_of

_STALL = 256  # k falls by this factor, and the norm changes by one part in as many


class TooManySteps(Rejected):
    """The march would not end within its limit of steps."""


class NoBlowup(Rejected):
    """The steps seem to sum while the solution stays bounded."""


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
            # Steps like 1/m, or longer, have no finite sum.
            trend = "do not seem to have a finite sum" if gained < 1.02 else "shrink only slowly"
            raise TooManySteps(
                f"after {count} steps, at t ≈ {nearest_text(self.records[-1].t, 8)}, the norm "
                f"seems to grow too slowly, if at all, to blow up within the limit of "
                f"{self.max_steps} steps, and the steps {trend}; take a rule whose steps are a "
                "fixed share of the time left, ask for fewer digits, or raise the limit"
            )

    def stalled(self) -> str | None:
        """The reason, if the last quarter of the steps left the solution where it was."""
        if not self.records:
            return None
        middle, last = self.records[len(self.records) * 3 // 4], self.records[-1]
        if not (last.k * _STALL < middle.k and abs(last.norm - middle.norm) * _STALL <= last.norm):
            return None
        return (
            f"the nodes seem to tend to t ≈ {nearest_text(last.t, 8)} while ‖U‖ stays near "
            f"{nearest_text(last.norm, 3)}: the steps sum, but that is no blow-up"
        )

    def is_due(self) -> bool:
        """Prospects are judged at each doubling of the count, once a share of the limit is used."""
        count = len(self.records)
        return count >= max(self.max_steps // 64, 1024) and count & (count - 1) == 0
