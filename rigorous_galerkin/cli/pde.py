"""The `pde` command."""

import argparse

from . import options

SUMMARY = "prove that u_t = u_xx + f(u), with u = 0 at both ends, blows up, and enclose the time"
EXAMPLE = 'rigorous-galerkin pde "u^2" --initial "100*sin(pi*x)"'


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help="the source term f, in u")
    parser.add_argument("--initial", required=True, metavar="PROFILE", help="u at t = 0, in x")
    parser.add_argument("--length", default="1", metavar="L", help="of the interval (default: 1)")
    parser.add_argument(
        "--digits", type=int, default=6, metavar="N", help="significant digits (default: 6)"
    )
    options.add_time_limit(parser)
    options.add_certificate(parser)
    options.add_plot(parser)


def run(arguments: argparse.Namespace) -> object:
    from ..api.pde import pde_blowup_time

    names = ("length", "digits", "time_limit", "progress")
    keywords = {name: getattr(arguments, name) for name in names}
    return pde_blowup_time(arguments.source, arguments.initial, **keywords)
