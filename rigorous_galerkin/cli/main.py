"""The entry point: arguments in, a result and an exit status out."""

import argparse
import io
import json
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from .. import __version__
from ..core.errors import InputError, Rejected, Undecided

PROGRAM = "rigorous-galerkin"
# Each is a module of this package with SUMMARY, EXAMPLE, configure(parser) and run(arguments).
COMMANDS = [
    "blowup",
    "solve",
    "discrete",
    "constants",
    "step",
    "study",
    "sweep",
    "verify",
    "examples",
    "heat",
]
RESULT, UNDECIDED, BAD_INPUT = 0, 1, 2


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description="Proved blow-up times of ordinary differential equations.",
        epilog=f'example:\n  {PROGRAM} blowup "u\' = t^2 + u^2; u(0) = 1" --digits 30\n\n'
        "exit status: 0 with a result, 1 undecided or rejected, 2 bad input",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f".{name}", __package__)
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=module.SUMMARY,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.configure(command)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # --help has symbols too
    arguments = build_parser().parse_args(_attach_negatives(sys.argv[1:] if argv is None else argv))
    try:
        return _run(arguments)
    except InputError as error:
        print(f"{PROGRAM}: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except Rejected as error:
        if arguments.command != "verify":
            return _report_undecided(Undecided(str(error)), arguments)
        from .output import emit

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
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-(?!h$)[^-]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _run(arguments: argparse.Namespace) -> int:
    """A result may set `exit_status`. `arguments.progress` is for the drivers."""
    from ..results.files import check_writable
    from .output import emit, progress_line

    certificate, plot = getattr(arguments, "certificate", None), getattr(arguments, "plot", None)
    for path in filter(None, (certificate, plot)):
        check_writable(path)
    if plot and not plot.lower().endswith((".png", ".svg", ".pdf")):
        raise InputError(f"cannot tell the format of {plot}: end it in .png, .svg or .pdf")
    try:
        with progress_line() as arguments.progress:
            result: Any = arguments.run(arguments)
    except Undecided as undecided:
        status = _report_undecided(undecided, arguments)
        if plot and hasattr(undecided.partial, "plot"):
            undecided.partial.plot(plot)
        return status
    # The result comes first, so that a file that cannot be written does not lose it.
    emit(json.dumps(result.to_json(), indent=2) if arguments.json else result)
    status = getattr(result, "exit_status", RESULT)
    if certificate and status == RESULT:
        result.write_certificate(certificate)
    if plot:
        result.plot(plot)
    return int(status)


def _report_undecided(undecided: Undecided, arguments: argparse.Namespace) -> int:
    from .output import emit, undecided_json, undecided_text

    if arguments.json:
        emit(json.dumps(undecided_json(undecided), indent=2))
    else:
        emit(undecided_text(undecided))
    return UNDECIDED
