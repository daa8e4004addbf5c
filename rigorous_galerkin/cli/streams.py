"""The standard streams, which may be narrow, full, closed or slow."""

import io
import os
import select
import sys
from contextlib import suppress
from typing import Any, TextIO

from ..core.errors import InputError
from ..core.plain_text import plain_text

_POLL_SECONDS = 0.05


def emit(text: str, end: str = "\n") -> None:
    """Print a result, or raise InputError. A reader that has left is no error."""
    if sys.stdout is None:
        raise InputError("cannot write to standard output: it is closed")
    try:
        _write(sys.stdout, text, end)
    except BrokenPipeError:
        pass
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror or error}") from None


def tell(text: str, end: str = "\n") -> None:
    """Print on standard error. If that fails, there is nowhere to say so."""
    if sys.stderr is not None:
        with suppress(OSError):
            _write(sys.stderr, text, end)


def _write(stream: TextIO, text: str, end: str) -> None:
    try:
        stream.write(plain_text(text, stream.encoding or "utf-8") + end)
        stream.flush()
    except OSError:
        # Python flushes once more as it exits, and would report the failure in its own way.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


class _PolledInput(io.RawIOBase):
    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return 0

    def readinto(self, buffer: Any) -> int:
        while not select.select([0], [], [], _POLL_SECONDS)[0]:
            pass
        return os.readv(0, [buffer])


def poll_standard_input() -> None:
    """A time limit cannot end a read that blocks, so wait for input in short spells."""
    if sys.platform != "win32" and sys.stdin is not None and sys.stdin is sys.__stdin__:
        sys.stdin = io.TextIOWrapper(io.BufferedReader(_PolledInput()))
