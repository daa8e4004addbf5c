"""The cost of `pde` on the reference cases at 6 digits, and on `fujita` at 10.

    python benchmarks/pde.py [NAME ...]

Times are of whole commands, in fresh processes. The exit status is 1 if a target is missed.
"""

import os
import sys
import tempfile
import tomllib
from fractions import Fraction
from pathlib import Path

from timing import run_command

CASES = tomllib.loads((Path(__file__).parents[1] / "tests" / "pde.toml").read_text())["pde"]
RUNS = [*((case, 6) for case in CASES), *((case, 10) for case in CASES if case["name"] == "fujita")]
MOST_SECONDS, MOST_MEGABYTES = 60, 1000
REFERENCE_ERROR = Fraction(1, 10**8)


def with_processor_time(*arguments):
    before = os.times()
    run, after = run_command(*arguments), os.times()
    return run, sum(after[2:4]) - sum(before[2:4])  # the children's


def is_met(case, digits, proof):
    problem = (case["source"], "--initial", case["initial"])
    found, seconds = with_processor_time(
        "pde", *problem, "--digits", digits, "--certificate", proof
    )
    checked, check_seconds = with_processor_time("verify", proof)
    lower, upper = found.answer["lower"], found.answer["upper"]
    time = Fraction(case["time"])
    assert Fraction(lower) <= time * (1 + REFERENCE_ERROR)
    assert Fraction(upper) >= time * (1 - REFERENCE_ERROR)
    assert (checked.answer["lower"], checked.answer["upper"]) == (lower, upper)
    print(
        f"| {case['name']} | {found.answer['digits']} | [{lower}, {upper}] "
        f"| {found.answer['steps']} | {seconds:.1f} | {found.megabytes:.0f} "
        f"| {check_seconds:.1f} | {proof.stat().st_size / 1e6:.1f} |",
        flush=True,
    )
    is_cheap = found.seconds < MOST_SECONDS and found.megabytes < MOST_MEGABYTES
    return found.answer["digits"] == digits and is_cheap


if __name__ == "__main__":
    print("| Case | Digits | Time | Steps | CPU s | MB | `verify`, CPU s | Certificate, MB |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        missed = [
            f"{case['name']} at {digits} digits"
            for case, digits in RUNS
            if case["name"] in sys.argv or not sys.argv[1:]
            if not is_met(case, digits, Path(folder) / "proof.json.gz")
        ]
    print(f"\nMISSED: {', '.join(missed)}" if missed else "\nAll targets are met.")
    sys.exit(bool(missed))
