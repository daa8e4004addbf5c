"""Options that `study` and `sweep` share."""

import argparse
import json
import zlib
from typing import Any

from . import options


def add_batch(parser: argparse.ArgumentParser, command: str) -> None:
    parser.add_argument(
        "--out",
        metavar="DIR",
        help="the folder for the rows, table and figure; a run that was cut short resumes from it "
        f"(default: {command}-XXXXXXXX, named after the problem and settings)",
    )
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="processes to use (default: one for each core)"
    )
    options.add_time_limit(parser)
    options.add_plot(parser)


def batch_options(arguments: argparse.Namespace, *question: object) -> dict[str, Any]:
    """The same question gets the same folder, so that repeating a command resumes it."""
    from .paths import check_paths

    label = zlib.crc32(json.dumps(question).encode())
    out = f"{arguments.command}-{label:08x}" if arguments.out is None else arguments.out
    check_paths(arguments, out)
    shared = {name: getattr(arguments, name) for name in ("jobs", "time_limit", "progress")}
    return {"out": out, **shared}


def comma_separated(text: str) -> list[str]:
    """Commas inside brackets, as in norm(1, 2), do not separate."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]
