"""The cost of `lifespan` on the reference ends, at 25 digits.

    python benchmarks/lifespan.py [NAME ...]

Times are of whole commands, in fresh processes. The exit status is 1 if a target is missed.
"""

import sys
import tomllib
from fractions import Fraction
from pathlib import Path

from systems import find_and_verify, heading

ENDS = tomllib.loads((Path(__file__).parents[1] / "tests" / "ends.toml").read_text())
DIGITS, MOST_SECONDS, MOST_MEGABYTES = 25, 20, 500


def is_met(case):
    flags = ["--backward"] * case.get("backward", False)
    found = find_and_verify(case["name"], DIGITS, "lifespan", case["problem"], *flags)[0]
    lower, upper = (Fraction(found.answer[end]) for end in ("lower", "upper"))
    time = Fraction(case["time"])
    slack = abs(time) / 10**28
    assert found.answer["end"] == case["end"] and lower - slack <= time <= upper + slack
    return found.seconds < MOST_SECONDS and found.megabytes < MOST_MEGABYTES


if __name__ == "__main__":
    heading()
    cases = [case for case in ENDS["lifespan"] if case["name"] in sys.argv or not sys.argv[1:]]
    missed = [case["name"] for case in cases if not is_met(case)]
    print(f"\nMISSED: {', '.join(missed)}" if missed else "\nAll targets are met.")
    sys.exit(bool(missed))
