"""The `discrete` command."""

import argparse

from ..core.errors import InputError
from . import options

SUMMARY = "enclose the blow-up time of a cG or dG solution (the paper's Algorithm 1)"
EXAMPLE = "rigorous-galerkin discrete paper --scheme dG --degree 1 --rho 1/10 --digits 20"


def add_method(parser: argparse.ArgumentParser, required: bool = True) -> None:
    scheme, degree = ("", "") if required else (" (default: dG)", " (default: 1)")
    parser.add_argument(
        "--scheme",
        required=required,
        default="dG",
        metavar="cG|dG",
        help="the Galerkin method" + scheme,
    )
    parser.add_argument(
        "--degree",
        required=required,
        default=1,
        type=int,
        metavar="R",
        help="the paper's r: dG has polynomials of degree r, cG of degree r + 1" + degree,
    )


def add_arithmetic(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--arithmetic",
        choices=("arb", "mpmath", "numpy"),
        default="arb",
        help="only arb, the default, proves its result",
    )


def require_proof(arguments: argparse.Namespace) -> None:
    if arguments.certificate and arguments.arithmetic != "arb":
        raise InputError(f"{arguments.arithmetic} proves nothing, so it has no certificate")


def add_growth(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--growth",
        metavar="CONSTANTS",
        help='as in "alpha=3/2,beta=2,delta=1/2,gamma=5/2,cF=2"; found if none are given',
    )


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    add_method(parser, required=False)
    rule = parser.add_mutually_exclusive_group()
    rule.add_argument("--rho", metavar="X", help="take the steps of the paper's Proposition 2")
    rule.add_argument("--scale", metavar="X", help="take the steps k = X·‖U‖^(1−β)")
    rule.add_argument(
        "--rule",
        metavar="K",
        help='take steps of this length, as in "exp(-u)/10" (default: a rule is chosen)',
    )
    add_growth(parser)
    parser.add_argument("--beta", metavar="B", help="the β of --scale (default: read from F)")
    options.add_digits(parser)
    parser.add_argument(
        "--compare", action="store_true", help="also prove the true time, and the scheme's error"
    )
    add_arithmetic(parser)
    parser.add_argument("--tolerance", metavar="TAU", help="mpmath and numpy: stop at k ≤ TAU")
    parser.add_argument("--steps", metavar="FILE.csv", help="write a row for each step")
    parser.add_argument(
        "--max-steps", type=int, default=200_000, metavar="N", help="(default: 200000)"
    )
    options.add_time_limit(parser)
    options.add_certificate(parser)
    options.add_plot(parser)


def run(arguments: argparse.Namespace) -> object:
    from ..api.discrete import discrete_blowup_time
    from ..problems.sources import load_problem

    require_proof(arguments)
    names = ["scheme", "degree", "rho", "scale", "growth", "beta", "digits", "arithmetic"]
    names += ["rule", "compare", "tolerance", "max_steps", "time_limit", "progress"]
    return discrete_blowup_time(
        load_problem(arguments.problem), **{name: getattr(arguments, name) for name in names}
    )
