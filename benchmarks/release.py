"""Every row of the first release's benchmarks, run by that release and by this code in turn.

    python benchmarks/release.py [WORD ...]

With words, only the rows whose names hold one of them run. A time is the best of several fresh
processes, with compiled bytecode on both sides. The exit status is 1 if a row is slower.
"""

import statistics
import sys
from collections import defaultdict
from functools import partial

from blowup import PROBLEMS, TARGETS
from discrete import COMMAND
from integrator import measure
from sweep import PROBLEM, VALUES
from systems import CASES, SHORT_COMMANDS, blowup_commands, discrete_commands, heat_commands
from timing import both_versions, in_turn, run_command

NOISE = 0.03  # by which the best times of one program differ


def command(*arguments):
    return lambda folder: run_command(*arguments, folder=folder)


def sweep(jobs, folder):
    out = f"--out=sweep{len(list(folder.iterdir()))}"  # a new folder, or it would only resume
    values = f"--values={','.join(map(str, VALUES))}"
    return run_command("sweep", PROBLEM, "a", values, f"--jobs={jobs}", out, folder=folder)


def rows():
    for name, digits in TARGETS:
        yield "blowup_time", f"{name}:{digits}", partial(measure, PROBLEMS[name], None, digits)
    for name, digits, words in (*blowup_commands(), *heat_commands(), *discrete_commands()):
        # Each version verifies its own certificate.
        yield words[0], name, command(*words, f"--digits={digits}", "--certificate=proof.json")
        yield f"verify of {words[0]}", name, command("verify", "proof.json")
    for options in (["--rho=1/10"], ["--rho=1/10", "--arithmetic=mpmath"], ["--rho=1/100"]):
        yield "discrete", " ".join(options), command(*COMMAND, *options)
    for words in SHORT_COMMANDS:
        yield "short commands", " ".join(words), command(*words)
    for case in CASES["no_blowup"]:
        yield "no blow-up", case["name"], command("blowup", case["problem"])
    for jobs in (1, 2):
        yield "sweep", f"jobs={jobs}", partial(sweep, jobs)


def main(words):
    ratios = defaultdict(dict)
    print("| group | row | time | release | times faster |\n" + "|---" * 5 + "|")
    with both_versions() as folders:
        for group, name, run in rows():
            label = f"{group.removeprefix('verify of ')} {name}"
            if words and not any(word in label for word in words):
                continue
            ours, theirs = (r.seconds for r in in_turn([partial(run, f) for f in folders], 8))
            ratios[group][name] = ratio = theirs / ours
            print(f"| {group} | {name} | {ours:.3f} s | {theirs:.3f} s | {ratio:.2f} |", flush=True)
    print("\n| group | rows | least | geometric mean | most | slower |\n" + "|---" * 6 + "|")
    for group, row in ratios.items():
        mean = statistics.geometric_mean(row.values())
        slower = ", ".join(name for name, ratio in row.items() if ratio < 1 - NOISE) or "none"
        figures = (f"{x:.2f}" for x in (min(row.values()), mean, max(row.values())))
        print(f"| {group} | {len(row)} | {' | '.join(figures)} | {slower} |")
    return int(any(min(row.values()) < 1 - NOISE for row in ratios.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
