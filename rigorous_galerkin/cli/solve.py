"""The `solve` command."""

import argparse
from contextlib import nullcontext

from ..core.errors import InputError
from . import options

SUMMARY = "enclose the exact solution at a later or earlier time"
EXAMPLE = "rigorous-galerkin solve \"x'' = -x; x(0) = 1; x'(0) = 0\" --until 100 --digits 30"
_MOST_JOBS = 256


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    parser.add_argument("--until", required=True, metavar="T", help="the time to reach")
    options.add_digits(parser)
    parser.add_argument(
        "--no-stiff",
        dest="stiff",
        action="store_false",
        help="take no stiff steps, so that every step meets the hypotheses of Theorems 1 and 2",
    )
    parser.add_argument(
        "--jobs", type=int, default=1, metavar="N", help="processes for ranges (default: 1)"
    )
    options.add_time_limit(parser)
    options.add_certificate(parser)
    options.add_plot(parser)


def run(arguments: argparse.Namespace) -> object:
    from ..api.solve import solve
    from ..core.language.ivp import has_ranges
    from ..problems.sources import load_problem
    from ..studies.workers import worker_pool

    problem, jobs = load_problem(arguments.problem), arguments.jobs
    if not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"--jobs is a whole number from 1 to {_MOST_JOBS}")
    with worker_pool(jobs) if jobs > 1 and has_ranges(problem) else nullcontext() as pool:
        return solve(
            problem,
            until=arguments.until,
            digits=arguments.digits,
            stiff=arguments.stiff,
            executor=pool,
            time_limit=arguments.time_limit,
            progress=arguments.progress,
        )
