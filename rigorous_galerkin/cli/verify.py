"""The `verify` command."""

import argparse

from . import options

SUMMARY = "check a certificate with the trusted core alone, and print its theorem"
EXAMPLE = "rigorous-galerkin verify proof.json --latex"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="CERTIFICATE", help="a file written by --certificate")
    parser.add_argument("--latex", action="store_true", help="print the theorem as LaTeX")
    options.add_time_limit(parser)


def run(arguments: argparse.Namespace) -> object:
    from ..api.verify import verify
    from ..results.verified import printing_latex

    verified = verify(arguments.file)
    return printing_latex(verified) if arguments.latex else verified
