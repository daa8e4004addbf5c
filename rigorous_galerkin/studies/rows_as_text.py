"""Rows as CSV and as aligned text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from ..results.files import PathLike, write_atomically

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")
_FORMULA = re.compile(r"\s*[-+=@]|[\t\r\n]")


def cell(value: object) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).lower()
    text = str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def write_table(
    path: PathLike, columns: Sequence[str], rows: Iterable[Mapping[str, object]]
) -> None:
    stream = io.StringIO()
    # Some spreadsheets also split at semicolons, which the reasons contain. Quotes prevent that.
    plain = csv.writer(stream, lineterminator="\n")
    quoted = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
    plain.writerow(columns)
    for row in rows:
        cells = [cell(row.get(column)) for column in columns]
        (quoted if re.search(r"[;\t\r]", "".join(cells)) else plain).writerow(cells)
    write_atomically(path, stream.getvalue().encode())


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
