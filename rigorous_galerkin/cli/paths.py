"""Refusing, before the run, an output that cannot be written or would destroy another file."""

import argparse
import os
import stat
import sys
from collections.abc import Hashable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from ..core.errors import InputError
from ..problems.sources import example_path
from ..results.files import PathLike, check_writable, figure_format
from ..studies.store import folder_files, is_in_use

_OUTPUTS = ("certificate", "plot", "steps")


def check_paths(arguments: argparse.Namespace, folder: str | None = None) -> None:
    """`folder` is that of the study or sweep which is about to run."""
    named = {f"--{name}": path for name in _OUTPUTS if (path := getattr(arguments, name, None))}
    for path in named.values():
        check_writable(path)
    if "--plot" in named:
        figure_format(named["--plot"])

    outputs = [("standard output", _of_stream(sys.stdout))]
    if (errors := _of_stream(sys.stderr)) != outputs[0][1]:  # with 2>&1 they share one position
        outputs.append(("standard error", errors))
    if folder:
        files = [Path(folder), *folder_files(Path(folder), arguments.command)]
        outputs += [(f"the {arguments.command}'s own {file}", _of_path(file)) for file in files]
    outputs += [(f"{option} {path}", _of_path(path)) for option, path in named.items()]

    taken = {identity: role for role, identity in _inputs(arguments)}
    for role, identity in outputs:
        if identity is not None and identity in taken:
            raise InputError(f"{role} is the same file as {taken[identity]}; choose another name")
        taken[identity] = role
    for option, path in named.items():
        if is_in_use(Path(path)):
            raise InputError(f"{option} {path} belongs to a study or sweep; choose another name")


def _inputs(arguments: argparse.Namespace) -> Iterator[tuple[str, Hashable]]:
    for name, role in (("problem", "the problem"), ("file", "the certificate")):
        given = getattr(arguments, name, None)
        if given == "-":
            yield f"{role} on standard input", _of_stream(sys.stdin)
        elif given and (path := given if os.path.isfile(given) else example_path(given)):
            yield f"{role} {given}", _of_path(path)


def _of_path(path: PathLike) -> Hashable:
    """Equal for all names of one file, whether or not it exists yet."""
    try:
        return _of_status(os.stat(path))
    except OSError:
        place = Path(os.path.realpath(path))
    name = place.name.casefold() if sys.platform in ("win32", "darwin") else place.name
    with suppress(OSError):
        folder = place.parent.stat()
        return folder.st_dev, folder.st_ino, name
    return place.parent, name


def _of_stream(stream: TextIO | None) -> Hashable:
    with suppress(OSError, ValueError, AttributeError):
        return stream and _of_status(os.fstat(stream.fileno()))
    return None


def _of_status(status: os.stat_result) -> Hashable:
    """None for a pipe, terminal or device, where one write does not undo another."""
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
