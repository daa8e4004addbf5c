"""What the results of `study` and `sweep` share."""

from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from ..core.certificates.claims import read_enclosure
from ..core.errors import InputError
from ..core.numerics.enclosure import Enclosure
from ..results.files import PathLike
from ..results.notebook import table_html
from ..results.result import Result
from ..results.tables import Table, table_latex
from .batch import unfinished
from .rows_as_text import write_table
from .store import Row, Store, outputs
from .tables import study_table, sweep_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def stored_time(row: Row) -> Enclosure | None:
    return read_enclosure(row) if "lower" in row else None


class TableResult(Result):
    """Each row has a `status`, `steps`, a `reason` and `to_json`."""

    _KIND: ClassVar[str]
    _COLUMNS: ClassVar[tuple[str, ...]]
    rows: Sequence[Any]
    folder: Path | None
    _total: int  # of rows, once the run is finished

    @abstractmethod
    def plot(self, path: PathLike | None = None) -> "Figure":
        """The figure, also written to `path` if that is given (.png, .svg or .pdf)."""

    @property
    def status(self) -> str:
        """That of the weakest row."""
        if self._shortfall():
            return "undecided"
        return "proved" if all(row.status == "proved" for row in self.rows) else "approximate"

    @property
    def steps(self) -> int:
        return sum(row.steps or 0 for row in self.rows)

    @property
    def exit_status(self) -> int:
        """For the command line: a table is a result unless every row is undecided."""
        return int(all(row.status == "undecided" for row in self.rows))

    def write_csv(self, path: PathLike) -> None:
        write_table(path, self._COLUMNS, (row.to_json() for row in self.rows))

    def _table(self) -> Table:
        return sweep_table(self) if self._KIND == "sweep" else study_table(self)

    def latex(self) -> str:
        """The table, after a paragraph that says what is proved, for LaTeX with amsmath."""
        return table_latex(self._table())

    def _html_parts(self) -> list[str]:
        return [table_html(self._table())]

    def _remarks(self) -> list[str]:
        return self._files_line()

    def _shortfall(self) -> str | None:
        count = self._total - sum(row.status != "undecided" for row in self.rows)
        return f"undecided rows: {count} of {self._total}" if count else None

    def _summary(self) -> dict[str, Any]:
        reason = self._shortfall()
        return {
            "status": self.status,
            **({"reason": reason} if reason else {}),
            "steps": self.steps,
            "folder": self.folder and str(self.folder),
        }

    def _files_line(self) -> list[str]:
        if self.folder is None:
            return []
        return [
            "The table is in {} and the figure in {}.".format(*outputs(self.folder, self._KIND))
        ]

    def _conclude(self, store: Store, cause: str | None) -> None:
        """Write the folder's table and figure. Raises Undecided if rows are missing."""
        is_whole = len(self.rows) == self._total
        if self.folder is not None and self.rows:
            table, figure = outputs(self.folder, self._KIND)
            try:
                self.write_csv(table)
                if is_whole:
                    self.plot(figure)
            except InputError as error:
                raise InputError(f"{error}. The rows are saved, and will be used again") from None
        if not is_whole:
            raise unfinished(str(cause), len(self.rows), self._total, store, self)
