"""The integrator beside the first release, and its targets for sets, stiffness and size.

    python benchmarks/integrator.py [speed] [sets] [stiff] [heat] [digits]

The release is unpacked from this repository's history into a temporary folder. Each figure is the
CPU time of the whole call in a fresh process, after the imports, so no table is cached. The exit
status is 1 if a target is missed.
"""

import json
import math
import sys
import time
from fractions import Fraction
from functools import partial
from pathlib import Path

from timing import ROOT, both_versions, in_turn, run_child

PAINLEVE = "y'' = 6*y^2 + t; y(0) = 0; y'(0) = 1"
# The problem, the end time or None for a blow-up, the digits, and how many times faster.
SPEED = {
    "paper": ("u' = (abs(u) + 1)*u/(1 + exp(-t)); u(0) = 3", None, 1000, 2),
    "painleve": (PAINLEVE, None, 200, 5),
    "oscillator": ("x'' = -x; x(0) = 1; x'(0) = 0", "100", 100, 10),
    "van der Pol": ("x'' = (1 - x^2)*x' - x; x(0) = 2; x'(0) = 0", "100", 12, 4),
    "Kepler": (
        "x'' = -x/(x^2 + y^2)^(3/2); y'' = -y/(x^2 + y^2)^(3/2); "
        "x(0) = 1/2; y(0) = 0; x'(0) = 0; y'(0) = 3/2",
        *("20", 10, 8),
    ),
}
# The problem, the end time, and values that the first unknown or the blow-up time attains.
SETS = {
    "Lorenz": (
        "x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8*z/3; "
        "x(0) = [14.9999, 15.0001]; y(0) = [14.9999, 15.0001]; z(0) = [35.9999, 36.0001]",
        *("3", "9.14116457", "9.17059712"),
    ),
    "van der Pol": (
        "x' = y; y' = (1 - x^2)*y - x; x(0) = [1.999, 2.001]; y(0) = [-0.001, 0.001]",
        *("20", "2.00806765", "2.00822543"),
    ),
    "Brusselator": (
        "x' = 1 + x^2*y - 2.5*x; y' = 1.5*x - x^2*y; x(0) = [0.9, 1.1]; y(0) = [0.9, 1.1]",
        *("28", "0.99947638", "0.99969920"),
    ),
    "painleve": (
        "y'' = 6*y^2 + t; y(0) = [0, 0.1]; y'(0) = [1, 1.1]",
        *(None, "1.58267502", "1.70516220"),
    ),
    "Semenov": ("a = [2.45, 2.55]; u' = exp(u) - a*u; u(0) = 0", None, "4.29316735", "5.61945785"),
    "exponent": ("p = [2, 2.1]; u' = u^p; u(0) = 1", None, "0.90909091", "1"),
}
# The problem, the end time, and the first unknown there.
STIFF = {
    "Robertson": (
        "a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2; "
        "a(0) = 1; b(0) = 0; c(0) = 0",
        *("1e5", "0.0178659211421"),
    ),
    "relaxation": ("u' = 10^12*(cos(t) - u) - sin(t); u(0) = 2", "1", "0.5403023058681"),
}
MOST_SECONDS, MOST_WIDTH, MOST_POWER = 60, 1.25, 1.5


def child(folder, question):
    sys.path.insert(0, folder)
    import rigorous_galerkin as rg

    assert Path(rg.__file__).is_relative_to(folder)
    problem, until, digits = json.loads(question)
    if isinstance(problem, int):
        problem = rg.heat_equation("u^2", "100*sin(pi*x)", problem)
    solve, blowup_time = rg.solve, rg.blowup_time
    time.sleep(0.2)  # the threads that numpy starts spin for a while
    started = time.process_time()
    if until is None:
        bounds = (result := blowup_time(problem, digits=digits)).time
    else:
        bounds = next(iter((result := solve(problem, until=until, digits=digits)).state.values()))
    answer = {"seconds": time.process_time() - started, **result.to_json()}
    print(json.dumps({**answer, "bounds": [str(bounds.lower), str(bounds.upper)]}))


def measure(problem, until, digits, folder=ROOT):
    return run_child(__file__, folder, json.dumps([problem, until, digits]))


def bounds_of(run):
    return map(Fraction, run.answer["bounds"])


def heading(*columns):
    print(f"\n| {' | '.join(columns)} | |\n" + "|---" * (len(columns) + 1) + "|")


def row(met, *cells):
    print(f"| {' | '.join(map(str, cells))} | {'met' if met else 'MISSED'} |", flush=True)
    return met


def speed():
    heading("case", "digits", "steps", "time", "release", "times faster", "target")
    with both_versions() as folders:
        for name, (*question, target) in SPEED.items():
            runs = in_turn([partial(measure, *question, folder) for folder in folders], 30)
            ours, theirs = runs
            (lower, upper), (their_lower, their_upper) = map(bounds_of, runs)
            assert ours.answer["digits"] == theirs.answer["digits"] == question[2]
            assert lower <= their_upper and their_lower <= upper
            ratio, times = theirs.seconds / ours.seconds, (ours.seconds, theirs.seconds)
            cells = ours.answer["steps"], *(f"{t:.2f} s" for t in times), f"{ratio:.1f}", target
            yield row(ratio >= target, name, question[2], *cells)


def sets():
    heading("set", "time", "width / true width")
    for name, (problem, until, *inner) in SETS.items():
        lower, upper = bounds_of(run := measure(problem, until, 15))
        least, most = map(Fraction, inner)
        assert lower <= least and most <= upper
        ratio = float((upper - lower) / (most - least))
        met = ratio <= MOST_WIDTH and run.seconds < MOST_SECONDS
        yield row(met, name, f"{run.seconds:.1f} s", f"{ratio:.2f}")


def stiff():
    heading("stiff problem", "digits", "steps", "stiff steps", "time")
    for name, (problem, until, value) in STIFF.items():
        lower, _ = bounds_of(run := measure(problem, until, 9))
        assert abs(lower / Fraction(value) - 1) < 1e-9
        counts = [run.answer[key] for key in ("digits", "steps", "stiff_steps")]
        met = counts[0] == 9 and run.seconds < MOST_SECONDS
        yield row(met, name, *counts, f"{run.seconds:.1f} s")


def within_limits(name, run, digits, seconds, megabytes):
    met = run.answer["digits"] == digits and run.seconds < seconds and run.megabytes < megabytes
    cells = digits, run.answer["steps"], f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"
    return row(met, name, *cells)


def heat():
    heading("heat system", "digits", "steps", "time", "memory")
    limits = {31: MOST_SECONDS, 255: MOST_SECONDS, 311: math.inf}
    runs = in_turn([partial(measure, points, None, 10) for points in limits], 120, rounds=3)
    for (points, limit), run in zip(limits.items(), runs):
        yield within_limits(f"{points} points", run, 10, limit, 1000)
    power = math.log(runs[-1].seconds / runs[0].seconds, 311 / 31)
    print(f"\nFrom 31 to 311 points, time grows like n^{power:.2f}; the target is {MOST_POWER}.")
    yield power <= MOST_POWER


def digits():
    heading("case", "digits", "steps", "time", "memory")
    yield within_limits("painleve", measure(PAINLEVE, None, 1000), 1000, 600, 2000)


def main(arguments):
    if arguments[:1] == ["--child"]:
        return child(*arguments[1:])
    parts = [speed, sets, stiff, heat, digits]
    verdicts = [met for p in parts if p.__name__ in arguments or not arguments for met in p()]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
