"""The `blowup` command."""

import argparse

from . import options

SUMMARY = "prove that the solution blows up, and enclose the time"
EXAMPLE = 'rigorous-galerkin blowup "u\' = t^2 + u^2; u(0) = 1" --digits 100'
configure = options.add_end_options


def run(arguments: argparse.Namespace) -> object:
    from ..api.blowup import blowup_time
    from ..problems.sources import load_problem

    problem = load_problem(arguments.problem)
    with options.pool_for(problem, arguments) as pool:
        return blowup_time(problem, executor=pool, **options.end_keywords(arguments))
