"""Timing in fresh processes, so that no table is cached and memory is the run's own."""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable


def report(work: Callable[[], object]) -> None:
    """In the child: time `work`, whose imports are already done, and print the figures."""
    started = time.perf_counter()
    value = work()
    seconds = time.perf_counter() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps({"seconds": seconds, "megabytes": megabytes, "value": value}))


def in_fresh_process(script: str, *arguments: object, repeats: int = 1) -> dict:
    """The fastest of some runs of `script --child ...`. A slow run is not repeated."""
    command = [sys.executable, script, "--child", *map(str, arguments)]
    runs = []
    while len(runs) < repeats and sum(run["seconds"] for run in runs) < 5:
        runs.append(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))
    return min(runs, key=lambda run: run["seconds"])
