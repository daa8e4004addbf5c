"""The `threshold` command."""

import argparse

from . import options
from .batch import comma_separated

SUMMARY = "bracket the value of a parameter or initial value at which the end changes"
EXAMPLE = 'rigorous-galerkin threshold "u\' = exp(u) - a*u; u(0) = 0" a --between 2,3'


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    parser.add_argument("name", metavar="NAME", help='what varies, such as a or "u(0)"')
    parser.add_argument(
        "--between",
        required=True,
        type=comma_separated,
        metavar="A,B",
        help="two values with different ends",
    )
    options.add_digits(parser, default=6)
    parser.add_argument("--backward", action="store_true", help="look into the past")
    parser.add_argument("--horizon", metavar="T", help="follow each value up to this time at most")
    options.add_time_limit(parser)
    options.add_certificate(parser)
    options.add_plot(parser)


def run(arguments: argparse.Namespace) -> object:
    from ..problems.sources import load_problem
    from ..studies.threshold import threshold
    from ..studies.varying import parser_for

    names = ("digits", "backward", "horizon", "time_limit", "progress")
    settings = {name: getattr(arguments, name) for name in names}
    problem = load_problem(arguments.problem, parser_for(arguments.name, arguments.between))
    return threshold(problem, arguments.name, arguments.between, **settings)
