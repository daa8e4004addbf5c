"""The `lifespan` command."""

import argparse

from . import options

SUMMARY = "prove how and when the solution ends, or that it never does"
EXAMPLE = 'rigorous-galerkin lifespan "u\' = tan(u); u(0) = 1/10" --digits 30'


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_end_options(parser)
    parser.add_argument(
        "--lyapunov",
        metavar="FUNCTION",
        help="an energy or Lyapunov function, to prove that the solution never ends; "
        "found automatically if left out",
    )


def run(arguments: argparse.Namespace) -> object:
    from ..api.lifespan import lifespan
    from ..problems.sources import load_problem

    problem = load_problem(arguments.problem)
    with options.pool_for(problem, arguments) as pool:
        keywords = options.end_keywords(arguments)
        return lifespan(problem, lyapunov=arguments.lyapunov, executor=pool, **keywords)
