"""The `solve` command."""

import argparse

from . import options

SUMMARY = "enclose the exact solution at a later or earlier time"
EXAMPLE = "rigorous-galerkin solve \"x'' = -x; x(0) = 1; x'(0) = 0\" --until 100 --digits 30"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    parser.add_argument("--until", required=True, metavar="T", help="the time to reach")
    options.add_digits(parser)
    options.add_stepping(parser)
    options.add_time_limit(parser)
    options.add_certificate(parser)
    options.add_plot(parser)


def run(arguments: argparse.Namespace) -> object:
    from ..api.solve import solve
    from ..problems.sources import load_problem

    problem = load_problem(arguments.problem)
    with options.pool_for(problem, arguments) as pool:
        return solve(
            problem,
            until=arguments.until,
            digits=arguments.digits,
            stiff=arguments.stiff,
            executor=pool,
            time_limit=arguments.time_limit,
            progress=arguments.progress,
        )
