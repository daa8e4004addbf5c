"""Speed and memory targets of `discrete`. Run: python benchmarks/discrete.py

Each figure is the least time of a few fresh processes, so only the ratios mean anything.
The exit status is 1 if a target is missed.
"""

import sys

from timing import run_command

from rigorous_galerkin.problems.heat import heat_equation

COMMAND = ["discrete", "paper", "--scheme", "dG", "--degree", "1", "--digits", "20"]


def measure(*options):
    run = run_command(*COMMAND, *options, repeats=3)
    assert run.answer["digits"] == 20
    steps = run.answer["steps"]
    print(f"{' '.join(options):34}{steps:7} steps{run.seconds:8.2f} s{run.megabytes:6.0f} MB")
    return run


def heat(points):
    """The seconds for each step, and the megabytes, with u² and the default rule."""
    problem = heat_equation("u^2", initial="100*sin(pi*x)", points=points)
    run = run_command("discrete", problem.text, "--digits", "10")
    assert run.answer["digits"] == 10
    print(f"{f'heat on {points} points':34}{run.answer['steps']:7} steps{run.seconds:8.2f} s")
    return run.seconds / run.answer["steps"], run.megabytes


def main() -> int:
    import mpmath

    print(f"rigorous-galerkin {' '.join(COMMAND)}  (mpmath uses {mpmath.libmp.BACKEND})")
    certified = measure("--rho", "1/10")
    approximate = measure("--rho", "1/10", "--arithmetic", "mpmath")
    longer = measure("--rho", "1/100")
    per_step = (longer.seconds / longer.answer["steps"]) / (
        certified.seconds / certified.answer["steps"]
    )
    (small, _), (large, heat_megabytes) = heat(7), heat(31)
    painleve = run_command("discrete", "painleve", repeats=3)
    by_step = certified.seconds / certified.answer["steps"]
    targets = [
        (
            "a step of Painlevé I, over a scalar one",
            painleve.seconds / painleve.answer["steps"] / by_step,
            8,
        ),
        ("a heat step on 31 points, over one on 7", large / small, 8),
        ("megabytes on 31 points", heat_megabytes, 300),
        ("certified time over mpmath time", certified.seconds / approximate.seconds, 1),
        ("time for ten times the steps, over the time", 10 * per_step, 12),
        ("megabytes, at most", max(certified.megabytes, longer.megabytes), 200),
    ]
    for name, value, limit in targets:
        print(f"{name:46}{value:7.2f}  target ≤ {limit}: {'met' if value <= limit else 'MISSED'}")
    return int(any(value > limit for _, value, limit in targets))


if __name__ == "__main__":
    sys.exit(main())
