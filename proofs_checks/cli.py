"""`python -m proofs_checks`."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from dataclasses import replace

from rigorous_galerkin import InputError

from . import report
from .checks import Profile
from .given import GivenProblem
from .paper import STATEMENTS
from .paper.applied import applied
from .statement import Row, Statement

PROFILES = {"default": Profile(), "deep": Profile(examples=10, degrees=2)}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m proofs_checks",
        description="Put each statement of Holm and Wihler's paper (arXiv:1407.5520) to the test.",
        epilog="Exit status: 0 if every statement comes out as documented, 1 if not, 2 bad input.",
    )
    parser.add_argument(
        "statements",
        nargs="*",
        metavar="STATEMENT",
        help='such as "Lemma 4" or lemma4 (default: all)',
    )
    parser.add_argument("--list", action="store_true", help="print the statements, and run nothing")
    parser.add_argument(
        "--problem",
        help="run the statements that apply on this equation: text, a file or an example",
    )
    parser.add_argument("--seed", type=int, default=0, help="for the drawn examples (default: 0)")
    parser.add_argument(
        "--profile",
        choices=PROFILES,
        default="default",
        help="deep draws ten times the examples and doubles the degrees",
    )
    parser.add_argument("--verbose", action="store_true", help="show each check and its numbers")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def _choose(names: Sequence[str], parser: argparse.ArgumentParser) -> list[Statement]:
    known = {_key(statement.name): statement for statement in STATEMENTS}
    words = list(names)
    for i in reversed(range(1, len(words))):  # Lemma 4, typed without quotes
        if _key(words[i]) not in known and _key(words[i - 1]) not in known:  # noqa: SIM102
            if _key(words[i - 1] + words[i]) in known:
                words[i - 1 : i + 1] = [words[i - 1] + words[i]]
    for word in words:
        if _key(word) not in known:
            choices = ", ".join(statement.name for statement in STATEMENTS)
            parser.error(f"there is no statement {word!r}; choose from: {choices}")
    return [known[key] for key in dict.fromkeys(map(_key, words))] or list(STATEMENTS)


def _run(statements: Sequence[Statement], arguments: argparse.Namespace) -> int:
    profile = replace(PROFILES[arguments.profile], seed=arguments.seed)
    rows: list[Row] = []
    problem = None if arguments.problem is None else GivenProblem.read(arguments.problem)
    reasons: dict[str, str] = {}  # why a statement does not apply
    if problem is not None:
        found = {statement.name: applied(statement, problem) for statement in statements}
        statements = [x for x in found.values() if isinstance(x, Statement)]
        reasons = {name: x for name, x in found.items() if isinstance(x, str)}
    if arguments.json:
        rows = [statement.run(profile) for statement in statements]
        given = report.given_json(problem, reasons) if problem else {}
        print(json.dumps({**report.to_json(rows, profile, arguments.profile), **given}, indent=2))
    else:
        print(report.given_heading(problem) if problem else report.HEADER, flush=True)
        for statement in statements:
            rows.append(statement.run(profile))
            print(report.line(rows[-1]), flush=True)
            if arguments.verbose or rows[-1].surprises:
                print(report.details(rows[-1]), flush=True)
        if reasons:
            print(report.not_applicable(reasons))
        print(report.summary(rows, profile), flush=True)
    return int(any(row.surprises for row in rows))


def _list(statements: Sequence[Statement], as_json: bool) -> int:
    entries = [{"name": s.name, "says": s.says, "expected": s.expected} for s in statements]
    lines = "\n".join(f"{s.name}: {s.says}" for s in statements)
    print(json.dumps({"statements": entries}, indent=2) if as_json else lines, flush=True)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_intermixed_args(argv)
    statements = _choose(arguments.statements, parser)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal without Greek
    try:
        return _list(statements, arguments.json) if arguments.list else _run(statements, arguments)
    except InputError as error:
        print(f"{parser.prog}: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # nothing is left to flush
        return 1
