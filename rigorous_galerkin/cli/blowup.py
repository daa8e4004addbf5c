"""The `blowup` command."""

import argparse

from . import options

SUMMARY = "prove that the solution blows up, and enclose the time"
EXAMPLE = 'rigorous-galerkin blowup "u\' = t^2 + u^2; u(0) = 1" --digits 100'


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    options.add_digits(parser)
    parser.add_argument("--backward", action="store_true", help="look into the past")
    parser.add_argument("--horizon", metavar="T", help="search up to this time, and no further")
    parser.add_argument(
        "--weights",
        metavar="A,B,...",
        help="one for each unknown, which then grows at most like (T − t)^(−weight); "
        "found automatically if left out",
    )
    options.add_time_limit(parser)
    options.add_certificate(parser)
    options.add_plot(parser)


def run(arguments: argparse.Namespace) -> object:
    from ..api.blowup import blowup_time
    from ..problems.sources import load_problem

    return blowup_time(
        load_problem(arguments.problem),
        digits=arguments.digits,
        backward=arguments.backward,
        horizon=arguments.horizon,
        weights=None if arguments.weights is None else arguments.weights.split(","),
        time_limit=arguments.time_limit,
        progress=arguments.progress,
    )
