"""The cost of `blowup` on the reference systems, and of `verify` beside the search.

    python benchmarks/systems.py [cases] [heat] [startup]

Times are of whole commands, in fresh processes. The exit status is 1 if a target is missed.
"""

import math
import sys
import tempfile
import tomllib
from functools import partial
from pathlib import Path

from timing import in_turn, run_command

import rigorous_galerkin as rg

CASES = tomllib.loads((Path(__file__).parents[1] / "tests" / "cases.toml").read_text())
DIGITS = {"algebraic": 40, "weighted": 30, "large": 15}
MOST_SECONDS = {40: math.inf, 30: 20, 15: 60}  # by the digits
MOST_MEGABYTES = 1000
SHORT_COMMANDS = (["blowup", "riccati"], ["blowup", "runaway"], ["solve", "paper", "--until=0.4"])


def blowup_commands():
    for case in CASES["blowup"]:
        flags = ["--backward"] * case.get("backward", False)
        yield case["name"], DIGITS[case["kind"]], ["blowup", case["problem"], *flags]


def discrete_commands():
    for case in CASES["discrete"]:
        keys = ("scheme", "degree", "rho", "scale", "growth")
        flags = [f"--{key}={case[key]}" for key in keys if key in case]
        yield case["name"], 20, ["discrete", case["problem"], *flags]


def heat_commands():
    for points in (7, 15, 31, 63):
        problem = rg.heat_equation("u^2", "100*sin(pi*x)", points)
        yield f"{points} points", 15, ["blowup", problem.text]


def find_and_verify(name, digits, words):
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder) / "proof.json"
        search = partial(run_command, *words, "--digits", digits, "--certificate", proof)
        found, verified = in_turn([search, partial(run_command, "verify", proof)], rounds=5)
    assert found.answer["digits"] == digits
    print(
        f"| {name} | {digits} | {found.answer['steps']} | {found.seconds:.2f} s | "
        f"{found.megabytes:.0f} MB | {verified.seconds / found.seconds:.2f} |",
        flush=True,
    )
    return found, verified.seconds < found.seconds and found.megabytes < MOST_MEGABYTES


def heading():
    print("\n| case | digits | steps | time | memory | verify / find |\n" + "|---" * 6 + "|")


def cases():
    heading()
    for name, digits, words in blowup_commands():
        found, met = find_and_verify(name, digits, words)
        yield name, met and found.seconds < MOST_SECONDS[digits]
    heading()
    for name, digits, words in discrete_commands():
        yield name, find_and_verify(name, digits, words)[1]


def heat():
    heading()
    seconds = {}
    for name, digits, words in heat_commands():
        found, met = find_and_verify(name, digits, words)
        seconds[name] = found.seconds
        yield name, met
    power = math.log(seconds["63 points"] / seconds["31 points"], 63 / 31)
    print(f"\nFrom 31 to 63 points, time grows like n^{power:.1f}.")


def startup():
    print()
    for arguments in SHORT_COMMANDS:
        seconds = run_command(*arguments, repeats=3).seconds
        print(f"{' '.join(arguments)}: {seconds:.2f} s")
        yield " ".join(arguments), seconds < 1
    for case in CASES["no_blowup"]:
        run = run_command("blowup", case["problem"])
        print(f"{case['name']}: {run.answer['status']} after {run.seconds:.1f} s")
        yield case["name"], run.answer["status"] == "undecided" and run.seconds < 10


if __name__ == "__main__":
    parts = [
        part for part in (cases, heat, startup) if part.__name__ in sys.argv or not sys.argv[1:]
    ]
    missed = [name for part in parts for name, met in part() if not met]
    print(f"\nMISSED: {', '.join(missed)}" if missed else "\nAll targets are met.")
    sys.exit(bool(missed))
