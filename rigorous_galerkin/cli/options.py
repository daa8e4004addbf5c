"""Options that several commands share."""

import argparse
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from ..core.errors import InputError

_MOST_JOBS = 256


def add_problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problem",
        metavar="PROBLEM",
        help="the problem as text, a file, - for standard input, or the name of an example",
    )


def add_digits(parser: argparse.ArgumentParser, default: int = 15) -> None:
    parser.add_argument(
        "--digits",
        type=int,
        default=default,
        metavar="N",
        help=f"significant digits (default: {default})",
    )


def add_time_limit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="stop after this long, and report what is proved by then",
    )


def add_certificate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--certificate", metavar="FILE", help="write the proof for `verify` (.json or .json.gz)"
    )


def add_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE", help="write a figure (.png, .svg or .pdf)")


def add_stepping(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-stiff",
        dest="stiff",
        action="store_false",
        help="take no stiff steps: check the hypotheses of Theorems 1 and 2 all along every step",
    )
    parser.add_argument(
        "--jobs", type=int, default=1, metavar="N", help="processes for ranges (default: 1)"
    )


def pool_for(problem: Any, arguments: argparse.Namespace) -> AbstractContextManager[Any]:
    """The workers that --jobs asks for, if the problem has ranges to share out."""
    from ..core.language.ivp import has_ranges

    if not 1 <= arguments.jobs <= _MOST_JOBS:
        raise InputError(f"--jobs is a whole number from 1 to {_MOST_JOBS}")
    if arguments.jobs == 1 or not has_ranges(problem):
        return nullcontext()
    from ..studies.workers import worker_pool

    return worker_pool(arguments.jobs)


def add_end_options(parser: argparse.ArgumentParser) -> None:
    """All that `blowup` and `lifespan` take."""
    add_problem(parser)
    add_digits(parser)
    parser.add_argument("--backward", action="store_true", help="look into the past")
    parser.add_argument("--horizon", metavar="T", help="search up to this time, and no further")
    parser.add_argument(
        "--weights",
        metavar="A,B,...",
        help="one for each unknown, which then grows at most like (T − t)^(−weight); "
        "found automatically if left out",
    )
    parser.add_argument(
        "--functional",
        metavar="POLYNOMIAL",
        help="in the unknowns, to be proved to grow; found automatically if left out",
    )
    add_stepping(parser)
    add_time_limit(parser)
    add_certificate(parser)
    add_plot(parser)


def end_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("digits", "backward", "horizon", "functional", "stiff", "time_limit", "progress")
    weights = None if arguments.weights is None else arguments.weights.split(",")
    return {"weights": weights, **{name: getattr(arguments, name) for name in names}}
