"""The `sweep` command."""

import argparse

from ..core.errors import InputError
from . import options
from .batch import add_batch, batch_options, comma_separated

SUMMARY = "prove the end, and the blow-up time, for many values of a parameter or initial value"
EXAMPLE = 'rigorous-galerkin sweep riccati "u(0)" --from -1 --to 2 --count 13 --out curve'


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    parser.add_argument("name", metavar="NAME", help='what varies, such as a or "u(0)"')
    parser.add_argument("--values", type=comma_separated, metavar="X,...", help="a list of values")
    parser.add_argument("--from", dest="first", metavar="A", help="or else: the first value,")
    parser.add_argument("--to", dest="last", metavar="B", help="the last value,")
    parser.add_argument("--count", type=int, metavar="N", help="and how many, evenly spaced")
    options.add_digits(parser)
    parser.add_argument("--backward", action="store_true", help="look into the past")
    parser.add_argument("--horizon", metavar="T", help="search up to this time, and no further")
    add_batch(parser, "sweep")


def run(arguments: argparse.Namespace) -> object:
    from ..problems.sources import load_problem
    from ..studies.sweep import sweep
    from ..studies.values import evenly_spaced
    from ..studies.varying import parser_for

    spacing = arguments.first, arguments.last, arguments.count
    if spacing.count(None) != (0 if arguments.values is None else len(spacing)):
        raise InputError("give either --values, or all of --from, --to and --count")
    values = arguments.values or evenly_spaced(*spacing)
    problem = load_problem(arguments.problem, parser_for(arguments.name, values))
    settings = {name: getattr(arguments, name) for name in ("digits", "backward", "horizon")}
    question = problem.text, arguments.name, arguments.values, spacing, settings
    return sweep(problem, arguments.name, values, **settings, **batch_options(arguments, *question))
