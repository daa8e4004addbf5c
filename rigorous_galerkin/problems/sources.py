"""Where problem text comes from: an argument, a file, standard input or a bundled example."""

import codecs
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ..core.errors import InputError
from ..core.language.limits import MAX_TEXT
from .problem import Problem, TextInT

Parser = Callable[[str], Problem]
_EXAMPLES = Path(__file__).with_name("examples")
_MAX_BYTES = 4 * MAX_TEXT + 4
_MARKS = (  # the marks of UTF-32 begin like those of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)


def example_names() -> list[str]:
    return sorted(path.stem for path in _EXAMPLES.glob("*.ode"))


def example_path(name: str) -> Path | None:
    return _EXAMPLES / f"{name}.ode" if name in example_names() else None


def example_text(name: str) -> str:
    """The bundled file, whose first line is a comment that describes it."""
    names = example_names()
    if name not in names:
        raise InputError(
            f"{name[:80]!r} is neither a problem, such as u' = u^2; u(0) = 1, nor a bundled "
            f"example{_suggestion(name, names)} The examples are {', '.join(names)}."
        )
    return (_EXAMPLES / f"{name}.ode").read_text(encoding="utf-8")


def _suggestion(name: str, choices: list[str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(name[:200], choices, 1)
    return f"; did you mean {close[0]}?" if close else "."


def _decode(content: bytes) -> tuple[str, str]:
    """The text and its encoding: by the byte-order mark, by zeros, or by trial."""
    encodings = [encoding for marks, encoding in _MARKS if content.startswith(marks)][:1]
    if not encodings and b"\0" in content:
        encodings = ["utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            return content.decode(encoding).rstrip("\x1a"), encoding  # DOS ends files so
        except UnicodeDecodeError:
            continue
    raise InputError("this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def _parsed(text: str, parse: Parser) -> Problem:
    """A sweep of x gives it a value, so there it is no independent variable."""
    problem = parse(text)
    if problem._is_time_inferred and parse is not Problem.parse:
        with suppress(InputError):
            return parse(TextInT(text))
    return problem


def _read(stream: BinaryIO, origin: str, parse: Parser) -> Problem:
    content = stream.read(_MAX_BYTES + 1)
    try:
        if len(content) > _MAX_BYTES:
            raise InputError(f"the text is longer than the limit of {MAX_TEXT} characters")
        text, encoding = _decode(content)
        if encoding == "cp1252":
            origin += " (not UTF-8, so read as Windows-1252)"
        return _parsed(text, parse)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def read_file(path: str, parse: Parser = Problem.parse) -> Problem:
    try:
        with open(path, "rb") as stream:
            return _read(stream, path, parse)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def load_problem(argument: str, parse: Parser = Problem.parse) -> Problem:
    """The PROBLEM of a command. A file comes before an example of the same name."""
    if argument == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed")
        return _read(sys.stdin.buffer, "standard input", parse)
    if os.path.exists(argument) and not os.path.isdir(argument):
        return read_file(argument, parse)
    if argument in example_names():
        return Problem.parse(example_text(argument))
    if os.path.isdir(argument):
        raise InputError(f"{argument} is a folder; name a problem file in it")
    is_text = (
        any(mark in argument for mark in "=＝'′^\n") or "Eq(" in argument or not argument.strip()
    )
    if is_text and not argument.endswith((".ode", ".txt", ".tex", ".wl", ".m")):
        return _parsed(argument, parse)
    folder = os.path.dirname(argument)
    try:
        nearby = [os.path.join(folder, name) for name in os.listdir(folder or ".")]
    except (OSError, ValueError):
        nearby = []
    raise InputError(
        f"there is no file or bundled example {argument[:200]!r}"
        f"{_suggestion(argument, [*nearby, *example_names()])} "
        "`rigorous-galerkin examples` lists the examples, and problem text looks like "
        '"u\' = u^2; u(0) = 1".'
    )


def as_problem(problem: Problem | str | os.PathLike[str], parse: Parser = Problem.parse) -> Problem:
    """A Problem, its text, the name of a bundled example, or the Path of a file."""
    if isinstance(problem, Problem):
        return problem
    if isinstance(problem, str) and ("=" in problem or "Eq(" in problem):
        return _parsed(problem, parse)
    if isinstance(problem, os.PathLike):
        return read_file(os.fspath(problem), parse)
    if isinstance(problem, str):
        return Problem.parse(example_text(problem.strip()))
    mend = "; for a function use Problem.from_function(f, y0)" if callable(problem) else ""
    raise InputError(
        f"a problem is a Problem, text or a Path, not a {type(problem).__name__}{mend}"
    )
