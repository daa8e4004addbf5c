"""Printing: results, runs without a result, and the progress line."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..core.errors import InputError, Undecided
from ..core.numerics.decimals import exact_text, lower_text, upper_text
from ..core.plain_text import plain_text
from .streams import tell

_HORIZON_DIGITS = 60


def _exists_until(undecided: Undecided) -> str | None:
    """Rounded towards the start, so that the statement stays true."""
    if undecided.exists_until is None:
        return None
    text = upper_text if undecided.details.get("backward") else lower_text
    if undecided.steps == 0:  # that is the start, which no rounding may pass
        return exact_text(undecided.exists_until)
    return text(undecided.exists_until, _HORIZON_DIGITS)


def latex_of(result: Any) -> str | None:
    """None if the result states no theorem, as an approximate one does not."""
    try:
        return str(result.latex())
    except InputError:
        return None


def _translated(result: object) -> Any:
    problem = getattr(result, "problem", None)
    return problem if getattr(problem, "_is_translated", False) else None


def translated_json(result: object) -> dict[str, str]:
    """A result is about the problem as it was read, which matters most after a translation."""
    problem = _translated(result)
    return {"problem": problem.text} if problem else {}


def undecided_json(undecided: Undecided) -> dict[str, object]:
    return {
        "status": "undecided",
        "reason": undecided.reason,
        "exists_until": _exists_until(undecided),
        "steps": undecided.steps,
        **undecided.details,
        **translated_json(undecided.partial),
    }


def undecided_text(undecided: Undecided) -> str:
    lines = [f"Undecided: {undecided.reason}"]
    if problem := _translated(undecided.partial):
        from ..results.statement import problem_heading

        lines.insert(0, problem_heading(problem))
    if (time := _exists_until(undecided)) is not None:
        direction = "back" if undecided.details.get("backward") else "up"
        lines.append(f"The solution is proved to exist {direction} to time {time}.")
    return "\n".join(lines)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None] | None]:
    """One line on standard error, rewritten in place, and only on a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return

    def show(text: str) -> None:
        from shutil import get_terminal_size

        width = get_terminal_size().columns - 1
        tell(f"\r\x1b[K{plain_text(text, sys.stderr.encoding)[:width]}", end="")

    try:
        yield show
    finally:
        show("")
