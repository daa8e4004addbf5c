"""Timing in fresh processes, so that no table is cached and memory is the run's own."""

import compileall
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
RELEASE, PACKAGE = "4c1f7a8", "rigorous_galerkin"


class Run(NamedTuple):
    seconds: float
    megabytes: float
    answer: dict


@contextmanager
def both_versions() -> Iterator[tuple[Path, Path]]:
    """Folders with this code and with the first release, each compiled as pip would."""
    command = ["git", "-C", ROOT, "archive", RELEASE, PACKAGE]
    archive = subprocess.run(command, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        ours, theirs = Path(folder, "present"), Path(folder, "release")
        shutil.copytree(ROOT / PACKAGE, ours / PACKAGE, ignore=shutil.ignore_patterns("*.pyc"))
        tar.extractall(theirs, filter="data")
        compileall.compile_dir(folder, quiet=1)
        yield ours, theirs


def _run(words: list[object], folder: Path | None = None) -> Run:
    command, started = [sys.executable, *map(str, words)], time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=folder) as process:
        answer = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(time.perf_counter() - started, usage.ru_maxrss * unit / 1e6, answer)


def in_turn(measures: list[Callable[[], Run]], seconds: float = 5, rounds: int = 9) -> list[Run]:
    """The fastest run of each. They take turns for about so long, as the machine's speed drifts."""
    runs: list[list[Run]] = []
    while len(runs) < rounds and sum(run.seconds for turn in runs for run in turn) < seconds:
        runs.append([measure() for measure in measures])
    return [min(each, key=lambda run: run.seconds) for each in zip(*runs)]


def run_command(*arguments: object, repeats: int = 1, folder: Path | None = None) -> Run:
    """A whole `rigorous-galerkin` command, with its JSON. A `folder` has the version to run."""
    words = ["-m", PACKAGE, *arguments, "--json"]
    return in_turn([lambda: _run(words, folder)], rounds=repeats)[0]


def run_child(script: str, *arguments: object, repeats: int = 1) -> Run:
    """The part of `script --child ...` that it passes to `report`."""

    def measure() -> Run:
        run = _run([script, "--child", *arguments])
        return run._replace(seconds=run.answer["seconds"])

    return in_turn([measure], rounds=repeats)[0]


def report(work: Callable[[], object]) -> None:
    """In the child: time `work`, whose imports are already done."""
    started = time.perf_counter()
    value = work()
    print(json.dumps({"seconds": time.perf_counter() - started, "value": value}))
