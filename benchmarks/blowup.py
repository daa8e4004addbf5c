"""`blowup_time` beside mpmath.odefun and heyoka, which prove nothing.

Those two get the regular problem in s = 1/‖u‖, substituted by hand. Each figure is the whole
call in a fresh process, after the imports. The exit status is 1 if a target is missed.

    python benchmarks/blowup.py [CASE:DIGITS ...]
"""

import importlib.util
import sys
from fractions import Fraction

from timing import report, run_child

PROBLEMS = {
    "paper": "u' = (abs(u) + 1)*u/(1 + exp(-t)); u(0) = 3",
    "riccati1": "u' = t^2 + u^2; u(0) = 1",
    "cubic2d": "x' = x*(x^2 + y^2) + y; y' = y*(x^2 + y^2) + t*x^2; x(0) = 2; y(0) = 1",
}
# The rival, and how many times faster than it we must be.
TARGETS = {
    ("paper", 100): ("odefun", 30),
    ("paper", 1000): ("heyoka", 1 / 15),
    ("riccati1", 100): ("odefun", 4),
    ("riccati1", 300): ("odefun", 20),
    ("cubic2d", 100): ("odefun", 1),
}
MOST_MEGABYTES = 1000


def regular_problem(case, number, exp, sqrt):
    """The right side in x = s₀ − s, the start (t first), and s₀."""
    if case == "paper":
        s0 = number(1) / 3
        return lambda x, y: [(1 + exp(-y[0])) / (1 + s0 - x)], [number(0)], s0
    if case == "riccati1":
        return lambda x, y: [1 / (1 + (y[0] * (1 - x)) ** 2)], [number(0)], number(1)
    s0 = 1 / sqrt(number(5))

    def cubic(x, y):
        s, (t, a, b) = s0 - x, y
        p, q = s * b, t * a * a  # F = (a + s·p, b + s·q)/s³ in the direction (a, b)
        radial = a * p + b * q
        h = 1 + s * radial
        return [s / h, (p - a * radial) / h, (q - b * radial) / h]

    return cubic, [number(0), 2 * s0, s0], s0


def run_ours(case, digits):
    import rigorous_galerkin as rg

    blowup_time = rg.blowup_time

    def work():
        result = blowup_time(PROBLEMS[case], digits=digits)
        assert result.digits == digits
        return result.to_json()["lower"]

    report(work)


def run_odefun(case, digits):
    from mpmath import mp

    def work():
        mp.dps = digits + 2
        field, start, end = regular_problem(case, mp.mpf, mp.exp, mp.sqrt)
        return str(mp.odefun(field, 0, start)(end)[0])

    report(work)


def run_heyoka(case, digits):
    import heyoka
    import numpy as np

    heyoka.llvm_state.set_diskcache_enabled(False)
    bits = int((digits + 2) * 3.3220)

    def work():
        field, start, end = regular_problem(
            case, lambda n: heyoka.real(n, bits), heyoka.exp, np.sqrt
        )
        y = [heyoka.expression(f"y{i}") for i in range(len(start))]
        system = list(zip(y, field(heyoka.time, y)))
        integrator = heyoka.taylor_adaptive(system, np.array(start), fp_type=heyoka.real, prec=bits)
        integrator.propagate_until(end)
        return str(integrator.state[0])

    report(work)


def compare(case, digits):
    rival, factor = TARGETS[case, digits]
    ours = run_child(__file__, "ours", case, digits, repeats=3)
    line = f"| {case} | {digits} | {ours.seconds:.2f} s | {ours.megabytes:.0f} MB |"
    if rival == "heyoka" and importlib.util.find_spec("heyoka") is None:
        print(f"{line} heyoka is not installed | | {factor:.3g} | not measured |")
        return True
    theirs = run_child(__file__, rival, case, digits, repeats=3)
    assert (
        abs(Fraction(ours.answer["value"]) / Fraction(theirs.answer["value"]) - 1)
        * 10 ** (digits - 3)
        < 1
    )
    ratio = theirs.seconds / ours.seconds
    met = ratio >= factor and ours.megabytes < MOST_MEGABYTES
    verdict = "met" if met else "MISSED"
    print(f"{line} {rival} {theirs.seconds:.2f} s | {ratio:.3g} | {factor:.3g} | {verdict} |")
    return met


def main(arguments):
    if arguments[:1] == ["--child"]:
        solver, case, digits = arguments[1:]
        {"ours": run_ours, "odefun": run_odefun, "heyoka": run_heyoka}[solver](case, int(digits))
        return 0
    from mpmath.libmp import BACKEND

    print(f"mpmath's integers: {BACKEND}\n")
    print("| case | digits | time | memory | rival | its time / ours | target | |")
    print("|---" * 8 + "|")
    chosen = [key for key in TARGETS if not arguments or "{}:{}".format(*key) in arguments]
    verdicts = [compare(*key) for key in chosen]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
