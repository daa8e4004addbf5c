"""Printing: results, runs without a result, and the progress line."""

import codecs
import io
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..core.errors import Undecided
from ..core.numerics.decimals import lower_text, upper_text

_HORIZON_DIGITS = 60
_PLAIN = {"∈": "in", "→": "->", "∞": "inf", "−": "-", "·": "*", "≤": "<=", "≥": ">=", "‖": "||"}


def _in_plain_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    return _PLAIN.get(character) or ascii(character)[1:-1], error.start + 1


def emit(text: object) -> None:
    """Print a result. Neither a narrow encoding nor a reader that has left ends the run."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        codecs.register_error("plain", _in_plain_text)
        sys.stdout.reconfigure(errors="plain")
    try:
        print(text, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _exists_until(undecided: Undecided) -> str | None:
    """Rounded towards the start, so that the statement stays true."""
    if undecided.exists_until is None:
        return None
    text = upper_text if undecided.details.get("backward") else lower_text
    return text(undecided.exists_until, _HORIZON_DIGITS)


def undecided_json(undecided: Undecided) -> dict[str, object]:
    return {
        "status": "undecided",
        "reason": undecided.reason,
        "exists_until": _exists_until(undecided),
        "steps": undecided.steps,
        **undecided.details,
    }


def undecided_text(undecided: Undecided) -> str:
    lines = [f"Undecided: {undecided.reason}"]
    if (time := _exists_until(undecided)) is not None:
        direction = "back" if undecided.details.get("backward") else "up"
        lines.append(f"The solution is proved to exist {direction} to time {time}.")
    return "\n".join(lines)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None] | None]:
    """One line on standard error, rewritten in place, and only on a terminal."""
    if not sys.stderr.isatty():
        yield None
        return

    def show(text: str) -> None:
        width = shutil.get_terminal_size().columns - 1
        print(f"\r\x1b[K{text[:width]}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        show("")
