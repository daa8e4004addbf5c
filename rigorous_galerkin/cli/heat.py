"""The `heat` command."""

import argparse

SUMMARY = "print the finite-difference system of u_t = u_xx + f, with u = 0 at both ends"
EXAMPLE = (
    'rigorous-galerkin heat "u^2" --initial "100*sin(pi*x)" --points 7 | rigorous-galerkin blowup -'
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="F", help="the source term, in u, x and t")
    parser.add_argument("--initial", required=True, metavar="PROFILE", help="u at t = 0, in x")
    parser.add_argument(
        "--points", required=True, type=int, metavar="N", help="the number of interior points"
    )
    parser.add_argument("--length", default="1", metavar="L", help="of the interval (default: 1)")


def run(arguments: argparse.Namespace) -> object:
    from ..problems.heat import heat_equation
    from ..results.listing import Listing

    text = heat_equation(
        arguments.source, arguments.initial, arguments.points, length=arguments.length
    ).text
    return Listing(text, {"problem": text})
