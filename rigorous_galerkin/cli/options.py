"""Options that several commands share."""

import argparse


def add_problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problem",
        metavar="PROBLEM",
        help="the problem as text, a file, - for standard input, or the name of an example",
    )


def add_digits(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--digits", type=int, default=15, metavar="N", help="significant digits (default: 15)"
    )


def add_time_limit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="stop after this long, and report what is proved by then",
    )


def add_certificate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--certificate", metavar="FILE", help="write the proof for `verify` (.json or .json.gz)"
    )


def add_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE", help="write a figure (.png, .svg or .pdf)")
