"""The folder of a study or sweep. Every later release must open each format.

rows.jsonl has one JSON object on each line. The first says what is being computed, and each of the
others holds a finished row. A row's `crc` covers the first line too, so a row that is damaged or
comes from another run is not believed.
"""

import errno
import json
import os
import re
import sys
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from ..core.errors import InputError
from ..core.language.ivp import uses_extrema
from ..core.language.printing import script_text
from ..core.language.statements import read_script
from ..core.language.varying import variables
from ..problems.editing import name_of
from ..problems.problem import Problem
from ..results.files import PathLike

FORMATS = {"study": 1, "sweep": 2}  # that are written. A sweep of format 1 lists its first values.
_WITH_FORMULAS = 2  # the format for a step rule, or a problem that calls min or max
JOURNAL = "rows.jsonl"
Row: TypeAlias = dict[str, Any]
_HEADER = re.compile(rb'{"format":[0-9]+,"kind":"(study|sweep)"')
_open_here: dict[str, object] = {}  # folders: the system's lock does not keep threads apart


class Store:
    """Finished rows by their keys. With a folder, a row is on the disk when `add` returns."""

    def __init__(self, folder: Path | None = None, stream: BinaryIO | None = None) -> None:
        self.folder, self._stream, self._first_line = folder, stream, b""
        self.rows: dict[str, Row] = {}

    def add(self, key: str, row: Row) -> None:
        self._append(_line({"key": key, "row": row, "crc": self._crc(key, row)}) + b"\n")
        self.rows[key] = row

    def _crc(self, key: str, row: Row) -> int:
        return zlib.crc32(self._first_line + _line([key, row]))

    def _append(self, content: bytes) -> None:
        if self._stream is None:
            return
        try:
            while content:
                content = content[self._stream.write(content) :]
            os.fsync(self._stream.fileno())
        except OSError as error:
            raise InputError(
                f"cannot write to {self.folder}: {error.strerror}. The rows saved so far are kept"
            ) from error

    def _load(self, header: Row, varies: str | None) -> None:
        assert self._stream is not None
        self._stream.seek(0)
        self._first_line, *lines = self._stream.read().split(b"\n")
        if not lines and _line(header).startswith(self._first_line):  # new, or killed at once
            self._first_line = _line(header)
            self._stream.truncate(0)
            self._append(self._first_line + b"\n")
            return
        if difference := _difference(_parsed(self._first_line), header, varies):
            raise InputError(f"{self.folder} holds {difference}; choose another folder")
        believed = [self._take(line) for line in lines]
        if not lines or believed[-1]:  # all but the line's end was written
            self._append(b"\n")
        elif lines[-1]:
            self._stream.truncate(self._stream.tell() - len(lines[-1]))

    def _take(self, line: bytes) -> bool:
        entry = _parsed(line)
        key, row = entry.get("key"), entry.get("row")
        if not (isinstance(key, str) and isinstance(row, dict)):
            return False
        if is_intact := entry.get("crc") == self._crc(key, row):
            self.rows.setdefault(key, row)
        return is_intact


@contextmanager
def open_store(
    out: PathLike | None,
    kind: str,
    problem: Problem,
    settings: Mapping[str, object],
    varies: str | None = None,
) -> Iterator[Store]:
    """Raises InputError, and changes nothing, if the folder holds anything else of the kind.

    The problem may have had another value for what `varies`.
    """
    if out is None:
        yield Store()
        return
    if not isinstance(out, str | os.PathLike) or not os.fspath(out):
        raise InputError("out must be the name of a folder")
    folder, mark = Path(out), object()
    place = os.path.realpath(folder)
    try:
        if _open_here.setdefault(place, mark) is not mark:
            raise InputError(f"another run is writing to {folder}")
        yield from _opened(folder, kind, problem, settings, varies)
    finally:
        if _open_here.get(place) is mark:
            del _open_here[place]


def _opened(
    folder: Path, kind: str, problem: Problem, settings: Mapping[str, object], varies: str | None
) -> Iterator[Store]:
    journal = folder / JOURNAL
    try:
        is_new_folder, is_new = not folder.exists(), not journal.exists()
        for taken in outputs(folder, kind) if is_new else ():
            if os.path.lexists(taken):
                raise InputError(f"{taken} would be overwritten; choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        stream = journal.open("a+b", buffering=0)
    except OSError as error:
        raise InputError(f"cannot use the folder {folder}: {error.strerror}") from error
    is_empty = False
    try:
        with stream:
            _lock(stream, folder)
            store = Store(folder, stream)
            has_formulas = "formula" in settings or uses_extrema(problem.text)
            version = max(FORMATS[kind], _WITH_FORMULAS if has_formulas else 1)
            header = {"format": version, "kind": kind, "problem": problem.text}
            store._load({**header, **settings}, varies)
            _sync(folder)
            try:
                yield store
            finally:
                if is_empty := is_new and not store.rows:
                    with suppress(OSError):
                        stream.truncate(0)
    finally:
        # Leave the folder free for a corrected command. Windows removes only a closed file, and
        # by then another run may have begun to write to it.
        with suppress(OSError):
            if is_empty and not journal.stat().st_size:
                journal.unlink()
                if is_new_folder:
                    folder.rmdir()


def outputs(folder: Path, kind: str) -> tuple[Path, Path]:
    """The table and the figure, which are made afresh from the rows."""
    return folder / f"{kind}.csv", folder / f"{kind}.png"


def folder_files(folder: Path, kind: str) -> list[Path]:
    return [folder / JOURNAL, *outputs(folder, kind)]


def is_in_use(path: Path) -> bool:
    """Whether this is a journal, under any name, or the table or figure beside one."""
    path = Path(os.path.realpath(path))
    kind = _kind_of(path.parent / JOURNAL)
    return bool(_kind_of(path) or (kind and path in outputs(path.parent, kind)))


def _kind_of(journal: Path) -> str | None:
    with suppress(OSError):
        if journal.is_file():
            with journal.open("rb") as stream:
                if start := _HEADER.match(stream.read(64)):
                    return start[1].decode()
    return None


def _line(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode("ascii")


def _parsed(line: bytes) -> Row:
    with suppress(ValueError, RecursionError):
        if isinstance(value := json.loads(line), dict):
            return value
    return {}


def _difference(found: Row, wanted: Row, varies: str | None) -> str | None:
    if not isinstance(found.get("format"), int) or not isinstance(found.get("problem"), str):
        return f"a file {JOURNAL} that is damaged, or not from this program"
    if not 1 <= found["format"] <= max(FORMATS.values()):
        return f"results in format {found['format']}, which needs a later release"
    if found.get("kind") != wanted["kind"]:
        return f"results that are not those of a {wanted['kind']}"
    # Equal Problems may use a parameter differently, so compare the text as it is printed now.
    with suppress(InputError):
        if _shape(Problem.parse(found["problem"]), varies) == _shape(
            Problem(wanted["problem"]), varies
        ):
            found = {**found, "problem": wanted["problem"]}
    if found["problem"] != wanted["problem"]:
        return "the results of another problem"
    names = (name for name in {**wanted, **found} if name not in ("format", "values"))
    changed = [name for name in names if found.get(name) != wanted.get(name)]
    return f"results for other settings ({', '.join(changed)})" if changed else None


def _shape(problem: Problem, varies: str | None) -> str:
    """The text, without the value that varies."""
    script = read_script(problem.text)
    if varies is not None:
        group, key = variables(script)[name_of(problem, varies)]
        del group[key]
    return script_text(script)


def _lock(stream: BinaryIO, folder: Path) -> None:
    """The lock ends with the process. Without locks, two runs only repeat each other's rows."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):
                raise InputError(f"another run is writing to {folder}") from None


def _sync(folder: Path) -> None:
    """Make the journal's name durable, where the system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
