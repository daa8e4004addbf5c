"""Timing in fresh processes, so that no table is cached and memory is the run's own."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


class Run(NamedTuple):
    seconds: float
    megabytes: float
    answer: dict


def _run(words: list[object]) -> Run:
    started = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.PIPE) as process:
        answer = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    unit = 1 if sys.platform == "darwin" else 1024
    return Run(time.perf_counter() - started, usage.ru_maxrss * unit / 1e6, answer)


def _fastest(measure: Callable[[], Run], repeats: int) -> Run:
    """A slow run is not repeated."""
    runs: list[Run] = []
    while len(runs) < repeats and sum(run.seconds for run in runs) < 5:
        runs.append(measure())
    return min(runs, key=lambda run: run.seconds)


def run_command(*arguments: object, repeats: int = 1) -> Run:
    """A whole `rigorous-galerkin` command, with its JSON."""
    return _fastest(lambda: _run(["-m", "rigorous_galerkin", *arguments, "--json"]), repeats)


def run_child(script: str, *arguments: object, repeats: int = 1) -> Run:
    """The part of `script --child ...` that it passes to `report`."""

    def measure() -> Run:
        run = _run([script, "--child", *arguments])
        return run._replace(seconds=run.answer["seconds"])

    return _fastest(measure, repeats)


def report(work: Callable[[], object]) -> None:
    """In the child: time `work`, whose imports are already done."""
    started = time.perf_counter()
    value = work()
    print(json.dumps({"seconds": time.perf_counter() - started, "value": value}))
