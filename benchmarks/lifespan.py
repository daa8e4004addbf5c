"""The cost of `lifespan` on the reference ends, at 25 digits, and of `threshold`.

    python benchmarks/lifespan.py [NAME ...]

Times are of whole commands, in fresh processes. The exit status is 1 if a target is missed.
"""

import sys
import tomllib
from fractions import Fraction
from pathlib import Path

from systems import find_and_verify, heading
from timing import run_command

ENDS = tomllib.loads((Path(__file__).parents[1] / "tests" / "ends.toml").read_text())
DIGITS, MOST_SECONDS, MOST_MEGABYTES = 25, 20, 500
NEVER_SECONDS, THRESHOLD_SECONDS = 10, 120


def is_met(case):
    flags = ["--backward"] * case.get("backward", False)
    found = find_and_verify(case["name"], DIGITS, ["lifespan", case["problem"], *flags])[0]
    lower, upper = (Fraction(found.answer[end]) for end in ("lower", "upper"))
    time = Fraction(case["time"])
    slack = abs(time) / 10**28
    assert found.answer["end"] == case["end"] and lower - slack <= time <= upper + slack
    return found.seconds < MOST_SECONDS and found.megabytes < MOST_MEGABYTES


def never_ends(case):
    run = run_command("lifespan", case["problem"])
    print(f"{case['name']}: {run.answer['end']} in {run.seconds:.1f} s", flush=True)
    return run.answer["end"] == "never" and run.seconds < NEVER_SECONDS


def is_bracketed(case):
    flags = ["--between", case["between"], "--digits", case["digits"]]
    run = run_command("threshold", case["problem"], case["vary"], *flags)
    lower, upper = (run.answer[end] for end in ("lower", "upper"))
    print(f"{case['name']}: [{lower}, {upper}] in {run.seconds:.1f} s", flush=True)
    assert Fraction(lower) <= Fraction(case["value"]) <= Fraction(upper)
    return run.answer["digits"] == case["digits"] and run.seconds < THRESHOLD_SECONDS


if __name__ == "__main__":
    heading()
    checks = {"lifespan": is_met, "unending": never_ends, "threshold": is_bracketed}
    missed = [
        case["name"]
        for kind, check in checks.items()
        for case in ENDS[kind]
        if (case["name"] in sys.argv or not sys.argv[1:]) and not check(case)
    ]
    print(f"\nMISSED: {', '.join(missed)}" if missed else "\nAll targets are met.")
    sys.exit(bool(missed))
