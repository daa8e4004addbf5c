"""A sweep on two processes against one. Run on two idle cores: python benchmarks/sweep.py

The times are wall-clock, and include starting the workers and saving each row.
The exit status is 1 if the rows differ or the target is missed.
"""

import sys
import tempfile
from fractions import Fraction

from timing import report, run_child

PROBLEM = "y'' = 6*y^2 + a*t; y(0) = 0; y'(0) = 1; a = 1"
VALUES = [Fraction(i, 16) for i in range(1, 33)]
TARGET = 1.6


def child(jobs: int) -> None:
    from rigorous_galerkin import sweep

    with tempfile.TemporaryDirectory() as folder:
        report(lambda: sweep(PROBLEM, "a", VALUES, out=folder, jobs=jobs).to_json()["rows"])


def main() -> int:
    one, two = (run_child(__file__, jobs) for jobs in (1, 2))
    if one.answer["value"] != two.answer["value"] or any(
        row["status"] != "proved" for row in one.answer["value"]
    ):
        sys.exit("the rows differ, or are not all proved")
    speedup = one.seconds / two.seconds
    print(f"{PROBLEM}: {len(VALUES)} values of a, with the same rows from both runs")
    print(f"one process {one.seconds:.1f} s, two processes {two.seconds:.1f} s")
    print(f"speed-up {speedup:.2f}  target ≥ {TARGET}: {'met' if speedup >= TARGET else 'MISSED'}")
    return int(speedup < TARGET)


if __name__ == "__main__":
    sys.exit(child(int(sys.argv[2])) if sys.argv[1:2] == ["--child"] else main())
