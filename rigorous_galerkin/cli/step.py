"""The `step` command."""

import argparse

from . import options
from .discrete import add_method

SUMMARY = "say how long the first cG or dG step may be, and whether it exists and is unique"
EXAMPLE = 'rigorous-galerkin step "u\' = sqrt(abs(u)); u(0) = 0" --scheme dG --degree 1 --step 1/10'


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    add_method(parser)
    parser.add_argument("--step", metavar="K", help="its length (default: the longest that passes)")
    options.add_time_limit(parser)


def run(arguments: argparse.Namespace) -> object:
    from ..api.step import check_step
    from ..problems.sources import load_problem

    return check_step(
        load_problem(arguments.problem),
        scheme=arguments.scheme,
        degree=arguments.degree,
        step=arguments.step,
        time_limit=arguments.time_limit,
        progress=arguments.progress,
    )
