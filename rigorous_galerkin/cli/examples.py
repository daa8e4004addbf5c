"""The `examples` command."""

import argparse

SUMMARY = "list the bundled problems, or print one"
EXAMPLE = "rigorous-galerkin examples painleve"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to print")


def run(arguments: argparse.Namespace) -> object:
    from ..results.listing import all_examples, one_example

    return all_examples() if arguments.name is None else one_example(arguments.name)
