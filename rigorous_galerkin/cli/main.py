"""The entry point: arguments in, a result and an exit status out."""

import argparse
import gc
import io
import json
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from importlib import import_module
from typing import Any

from .. import __version__
from ..core.errors import InputError, Rejected, Undecided
from .streams import emit, poll_standard_input, tell

PROGRAM = "rigorous-galerkin"
# Each is a module of this package with SUMMARY, EXAMPLE, configure(parser) and run(arguments).
COMMANDS = [
    "blowup",
    "lifespan",
    "threshold",
    "pde",
    "solve",
    "discrete",
    "constants",
    "step",
    "march",
    "study",
    "sweep",
    "verify",
    "examples",
    "heat",
]
_WITHOUT_THEOREM = ("examples", "heat")
RESULT, UNDECIDED, BAD_INPUT = 0, 1, 2
_Output = Callable[[], object]
_NEW_OBJECTS = 50_000  # between two garbage collections; imports make many, and keep them


def build_parser(names: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    # argparse makes a formatter for each option, and one that measures the terminal loads shutil.
    unmeasured = partial(argparse.RawDescriptionHelpFormatter, width=80)
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description="Proved blow-up times of ordinary differential equations.",
        epilog=f'example:\n  {PROGRAM} blowup "u\' = t^2 + u^2; u(0) = 1" --digits 30\n\n'
        "exit status: 0 with a result, 1 undecided or rejected, 2 bad input",
        formatter_class=unmeasured,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name in names:
        module = import_module(f".{name}", __package__)
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=module.SUMMARY,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=unmeasured,
            allow_abbrev=False,
        )
        module.configure(command)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        if name not in _WITHOUT_THEOREM:
            command.add_argument(
                "--latex", action="store_true", help="print what is proved as LaTeX"
            )
        command.set_defaults(run=module.run)
    for each in (parser, *commands.choices.values()):
        each.formatter_class = argparse.RawDescriptionHelpFormatter
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Without `argv` this is the whole process, so it may tune numpy and the garbage collector."""
    if argv is not None:
        return _status(argv)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or it starts a thread for each core
    gc.set_threshold(_NEW_OBJECTS)
    try:
        return _status(sys.argv[1:])
    finally:
        gc.freeze()  # or Python would search every module for garbage as it exits


def _status(words: Sequence[str]) -> int:
    try:
        return _answer(_parse(words))
    except InputError as error:
        tell(f"{PROGRAM}: error: {error}")
        return BAD_INPUT


def _parse(words: Sequence[str]) -> argparse.Namespace:
    """argparse would print symbols as they are, and pass over a write that fails."""
    out, errors = io.StringIO(), io.StringIO()
    names = [name for name in words[:1] if name in COMMANDS] or COMMANDS
    try:
        with redirect_stdout(out), redirect_stderr(errors):
            return build_parser(names).parse_args(_attach_negatives(words))
    except SystemExit:
        tell(errors.getvalue(), end="")
        if out.getvalue():
            emit(out.getvalue(), end="")
        raise


def _answer(arguments: argparse.Namespace) -> int:
    try:
        return _run(arguments)
    except InputError:
        raise
    except Rejected as error:
        if arguments.command != "verify":
            return _report_undecided(Undecided(str(error)), arguments)
        verdict = {"status": "rejected", "reason": str(error)}
        emit(json.dumps(verdict, indent=2) if arguments.json else f"Rejected: {error}")
        return UNDECIDED
    except KeyboardInterrupt:
        return _report_undecided(Undecided("interrupted"), arguments)
    except Exception as error:
        reason = f"internal error, please report it: {type(error).__name__}: {error}"
        return _report_undecided(Undecided(reason), arguments)


def _attach_negatives(words: Sequence[str]) -> list[str]:
    """Write `--until -1/2` as `--until=-1/2`: argparse takes the value for an option."""
    joined: list[str] = []
    for word in words:
        if re.match(r"-[^-].*=", word):  # a problem such as -u''=u^3, which is no option either
            joined.append(f" {word}")
        elif joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-(?!h$)[^-]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _run(arguments: argparse.Namespace) -> int:
    """A result may set `exit_status`. `arguments.progress` is for the drivers."""
    from ..monitor import within
    from .output import latex_of, progress_line, translated_json
    from .paths import check_paths

    check_paths(arguments)
    if time_limit := getattr(arguments, "time_limit", None):
        poll_standard_input()
    try:
        with progress_line() as arguments.progress:
            result: Any = within(time_limit, lambda: arguments.run(arguments))
    except Undecided as undecided:
        report = partial(_report_undecided, undecided, arguments)
        _attempt_all([report, *_writers(undecided.partial, arguments, is_proof=False)])
        return UNDECIDED

    def show() -> None:
        latex = latex_of(result) if getattr(arguments, "latex", False) else None
        if arguments.json:
            extra = {**translated_json(result), **({"latex": latex} if latex else {})}
            emit(json.dumps(result.to_json() | extra, indent=2))
        else:
            emit(latex or repr(result))

    status = int(getattr(result, "exit_status", RESULT))
    _attempt_all([show, *_writers(result, arguments, is_proof=status == RESULT)])
    return status


def _writers(result: object, arguments: argparse.Namespace, is_proof: bool) -> list[_Output]:
    methods = {"steps": "write_steps", "plot": "plot"}
    if is_proof:
        methods = {"certificate": "write_certificate", **methods}
    return [
        partial(getattr(result, method), path)
        for option, method in methods.items()
        if (path := getattr(arguments, option, None)) and hasattr(result, method)
    ]


def _attempt_all(outputs: Sequence[_Output]) -> None:
    """One that cannot be written does not lose the others."""
    failures = []
    for write in outputs:
        try:
            write()
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("; ".join(failures))


def _report_undecided(undecided: Undecided, arguments: argparse.Namespace) -> int:
    from .output import undecided_json, undecided_text

    if arguments.json:
        emit(json.dumps(undecided_json(undecided), indent=2))
    else:
        emit(undecided_text(undecided))
    return UNDECIDED
