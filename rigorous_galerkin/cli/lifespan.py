"""The `lifespan` command."""

import argparse

from . import options

SUMMARY = "prove how the solution ends, and enclose the time"
EXAMPLE = 'rigorous-galerkin lifespan "u\' = tan(u); u(0) = 1/10" --digits 30'
configure = options.add_end_options


def run(arguments: argparse.Namespace) -> object:
    from ..api.lifespan import lifespan
    from ..problems.sources import load_problem

    return lifespan(load_problem(arguments.problem), **options.end_keywords(arguments))
