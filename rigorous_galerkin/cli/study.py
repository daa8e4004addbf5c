"""The `study` command."""

import argparse
import re

from . import options
from .batch import add_batch, batch_options, comma_separated
from .discrete import add_growth

SUMMARY = "measure how fast the discrete blow-up time converges (the paper's Figure 1)"
EXAMPLE = "rigorous-galerkin study paper --degrees 0..6 --certify --out orders"


def _degrees(text: str) -> list[int]:
    degrees: list[int] = []
    for part in comma_separated(text):
        span = re.fullmatch(r"([0-9]{1,4})(?:\.\.([0-9]{1,4}))?", part)
        if not span or int(span[1]) > int(span[2] or span[1]):
            raise argparse.ArgumentTypeError(f"write degrees as in 0,2,5 or 0..6, not {part!r}")
        degrees += range(int(span[1]), int(span[2] or span[1]) + 1)
    return degrees


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    parser.add_argument(
        "--schemes", type=comma_separated, default="cG,dG", metavar="S,...", help="(default: cG,dG)"
    )
    parser.add_argument(
        "--degrees", type=_degrees, default="0..3", metavar="R,...", help="(default: 0..3)"
    )
    rule = parser.add_mutually_exclusive_group()
    rule.add_argument(
        "--rho", type=comma_separated, metavar="X,...", help="take the steps of Proposition 2"
    )
    rule.add_argument(
        "--scale",
        type=comma_separated,
        metavar="X,...",
        help="take the steps k = X·‖U‖^(1−β) (default: seven values for which they pass)",
    )
    parser.add_argument(
        "--rule", metavar="K", help='take the steps k = X·K for each scale X, as in "exp(-u)"'
    )
    add_growth(parser)
    parser.add_argument("--beta", metavar="B", help="the β of --scale (default: read from F)")
    parser.add_argument("--certify", action="store_true", help="prove every row")
    add_batch(parser, "study")


def run(arguments: argparse.Namespace) -> object:
    from ..problems.sources import load_problem
    from ..studies.study import study

    problem = load_problem(arguments.problem)
    names = ("schemes", "degrees", "rho", "scale", "growth", "beta", "certify")
    settings = {name: getattr(arguments, name) for name in names}
    if arguments.rule is not None:  # without one, the default folder keeps its name
        settings["rule"] = arguments.rule
    return study(problem, **settings, **batch_options(arguments, problem.text, settings))
