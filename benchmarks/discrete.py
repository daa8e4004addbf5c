"""Speed and memory targets of `discrete`. Run: python benchmarks/discrete.py

Each figure is the least CPU time of a few fresh processes, so only the ratios mean anything.
The exit status is 1 if a target is missed.
"""

import json
import os
import subprocess
import sys
from typing import NamedTuple

REPEATS = 3
LAUNCH = "import sys; from rigorous_galerkin.cli.main import main; sys.exit(main())"
COMMAND = ["discrete", "paper", "--scheme", "dG", "--degree", "1", "--digits", "20", "--json"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    steps: int


def measure(*options: str) -> Cost:
    costs = []
    for _ in range(REPEATS):
        words = [sys.executable, "-c", LAUNCH, *COMMAND, *options]
        with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
            assert process.stdout is not None
            answer = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
        if answer.get("digits") != 20:
            sys.exit(f"{' '.join(options)} did not reach 20 digits: {answer}")
        unit = 1 if sys.platform == "darwin" else 1024
        costs.append(
            Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6, answer["steps"])
        )
    best = min(costs)
    print(
        f"{' '.join(options):34}{best.steps:7} steps{best.seconds:8.2f} s{best.megabytes:6.0f} MB"
    )
    return best


def main() -> int:
    import mpmath

    print(f"rigorous-galerkin {' '.join(COMMAND)}  (mpmath uses {mpmath.libmp.BACKEND})")
    certified = measure("--rho", "1/10")
    approximate = measure("--rho", "1/10", "--arithmetic", "mpmath")
    longer = measure("--rho", "1/100")
    per_step = (longer.seconds / longer.steps) / (certified.seconds / certified.steps)
    targets = [
        ("certified time over mpmath time", certified.seconds / approximate.seconds, 1),
        ("time for ten times the steps, over the time", 10 * per_step, 12),
        ("megabytes, at most", max(certified.megabytes, longer.megabytes), 200),
    ]
    for name, value, limit in targets:
        print(f"{name:46}{value:7.2f}  target ≤ {limit}: {'met' if value <= limit else 'MISSED'}")
    return int(any(value > limit for _, value, limit in targets))


if __name__ == "__main__":
    sys.exit(main())
