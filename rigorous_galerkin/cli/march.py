"""The `march` command."""

import argparse

from ..core.errors import InputError
from ..core.language.limits import check_whole
from . import options
from .batch import comma_separated
from .discrete import add_arithmetic, require_proof

SUMMARY = "enclose the cG or dG solution on a mesh of your own"
EXAMPLE = "rigorous-galerkin march paper --step 1/100 --count 20 --degree 2"
_MOST_STEPS = 1_000_000


def _whole_numbers(text: str) -> list[int]:
    try:
        return [int(part) for part in comma_separated(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"write whole numbers as in 1,1,2, not {text!r}") from None


def _rows(text: str) -> list[list[str]]:
    return [comma_separated(row) for row in text.split(";")]


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_problem(parser)
    parser.add_argument(
        "--step", required=True, type=comma_separated, metavar="K,...", help="the step lengths"
    )
    parser.add_argument(
        "--count", type=int, default=1, metavar="N", help="take each length N times (default: 1)"
    )
    parser.add_argument("--scheme", default="dG", metavar="cG|dG", help="(default: dG)")
    parser.add_argument(
        "--degree",
        type=_whole_numbers,
        default=[1],
        metavar="R,...",
        help="the paper's r: one, or one for each length (default: 1)",
    )
    parser.add_argument(
        "--gram",
        type=_rows,
        metavar="ROWS",
        help='the matrix of the inner product, as in "2,1;1,2"',
    )
    parser.add_argument(
        "--subspaces",
        type=_whole_numbers,
        metavar="D,...",
        help="keep the first D unknowns: one D, or one for each length",
    )
    options.add_digits(parser)
    add_arithmetic(parser)
    parser.add_argument("--steps", metavar="FILE.csv", help="write a row for each step")
    options.add_time_limit(parser)
    options.add_certificate(parser)
    options.add_plot(parser)


def run(arguments: argparse.Namespace) -> object:
    from ..api.march import march
    from ..problems.sources import load_problem

    require_proof(arguments)
    lengths = arguments.step
    count = check_whole(arguments.count, "--count", 1, _MOST_STEPS // max(len(lengths), 1))

    def for_each_step(values: list[int], option: str) -> list[int]:
        if len(values) not in (1, len(lengths)):
            raise InputError(f"{option} has {len(values)} entries for {len(lengths)} step lengths")
        return [x for x in values * (len(lengths) // len(values)) for _ in range(count)]

    return march(
        load_problem(arguments.problem),
        steps=[k for k in lengths for _ in range(count)],
        degrees=for_each_step(arguments.degree, "--degree"),
        subspaces=arguments.subspaces and for_each_step(arguments.subspaces, "--subspaces"),
        **{
            name: getattr(arguments, name)
            for name in ("scheme", "gram", "digits", "arithmetic", "time_limit", "progress")
        },
    )
