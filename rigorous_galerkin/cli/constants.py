"""The `constants` command."""

import argparse

from . import options
from .discrete import add_growth

SUMMARY = "find or check the paper's growth constants, and give its a priori bounds"
EXAMPLE = "rigorous-galerkin constants paper"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    add_growth(parser)
    parser.add_argument(
        "--rho", metavar="X", help="the ρ = ρ₀ for C₀, C₁ and μ (default: about half the largest)"
    )
    options.add_time_limit(parser)
    options.add_certificate(parser)


def run(arguments: argparse.Namespace) -> object:
    from ..api.constants import growth_constants
    from ..problems.sources import load_problem

    return growth_constants(
        load_problem(arguments.problem),
        growth=arguments.growth,
        rho=arguments.rho,
        time_limit=arguments.time_limit,
        progress=arguments.progress,
    )
