"""The `verify` command."""

import argparse

from . import options

SUMMARY = "check a certificate with the trusted core alone, and print its theorem"
EXAMPLE = "rigorous-galerkin verify proof.json --latex"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="CERTIFICATE", help="a file written by --certificate")
    options.add_time_limit(parser)


def run(arguments: argparse.Namespace) -> object:
    from ..api.verify import verify

    return verify(arguments.file)
