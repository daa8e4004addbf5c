"""The last stretch, and certificates of the kind `pde`."""

import gzip
import json
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pytest
from flint import fmpq

import rigorous_galerkin as rg
from rigorous_galerkin.core.pde.blowup import Finish, prove_blowup
from rigorous_galerkin.core.pde.pieces import Cell
from rigorous_galerkin.core.pde.problem import HeatProblem
from rigorous_galerkin.core.pde.tube import Start, Step, begin
from rigorous_galerkin.results.pde import pde_result

STORED = Path(__file__).parents[2] / "certificates" / "format-2" / "pde-sine.json.gz"
FINISH = Finish(fmpq(2, 5), fmpq(3, 5), fmpq(1), fmpq(-200), fmpq(1, 64))


def at_the_start(source, height=10_000):
    """The guess is 10000·4x(1 − x), which is 5000·(1 − T_2), whatever the true height."""
    half = fmpq(5000)
    cell = Cell(fmpq(1), ((half,), (fmpq(0),), (-half,)), 20, fmpq(16))
    return begin(HeatProblem(source, f"{4 * height}*x*(1 - x)", "1"), Start((cell,), fmpq(0)))


def test_the_two_scalar_problems_by_hand():
    time = prove_blowup(at_the_start("u^2"), FINISH).claim.time
    # The mean of 4x(1 − x) against the window's eigenfunction is 1 − ℓ²(1 − 8/π²).
    mean, eigenvalue = 10_000 * (1 - (1 - 8 / 9.8696044) / 25), 25 * 9.8696044
    kaplan = mean / (mean**2 - eigenvalue * (mean + 200) - 1)
    assert 0.98e-4 < time.lower <= Fraction(1, 10_000)
    assert kaplan <= time.upper < 1.002 * kaplan


@pytest.mark.parametrize(
    ("source", "change", "message"),
    [
        ("u^2", {"left": fmpq(-1, 10)}, "window"),
        ("u^2", {"right": fmpq(11, 10)}, "window"),
        ("u^2", {"right": fmpq(2, 5)}, "window"),
        ("u^2", {"left": fmpq(499, 1000), "right": fmpq(501, 1000)}, "outweighs diffusion"),
        ("u^2", {"convex_from": fmpq(10_000)}, "mean"),
        ("u^2", {"lowest": fmpq(1)}, "mean"),
        ("u^2", {"lowest": fmpq(-1, 10**40)}, "lower bound"),
        ("u^2", {"rise": fmpq(-1, 2)}, "levels"),
        ("u^2 - 1e7", {}, "stays above"),
        ("u^3 - 30*u^2", {}, "convex"),
        ("u^2 - u^3/1e40", {}, "convex"),
        ("1e6*u", {}, "power above 1"),
        ("u^2 + log(100 + u)", {}, "logarithm"),
    ],
)
def test_a_broken_finish_is_rejected(source, change, message):
    with pytest.raises(rg.Rejected, match=message):
        prove_blowup(at_the_start(source), replace(FINISH, **change))


@pytest.mark.parametrize("height", [6000, 14_000])
def test_both_bounds_allow_for_the_error_of_the_profile(height):
    tube = at_the_start("u^2", height)
    time = prove_blowup(tube, replace(FINISH, lowest=fmpq(-5000))).claim.time
    # Diffusion delays the end by under 1% at these heights.
    assert 0.7e-4 < time.lower <= 1 / height and 1.01 / height <= time.upper < 2e-4


def test_a_dent_below_the_convex_part_delays_the_upper_bound():
    plain = prove_blowup(at_the_start("u^2"), FINISH).claim.time.upper
    late = replace(FINISH, convex_from=fmpq(5000))
    assert prove_blowup(at_the_start("u^2"), late).claim.time.upper > 1.3 * plain


def test_the_stored_certificate_verifies_with_the_core_alone():
    script = (
        "import json, sys\n"
        "from rigorous_galerkin.cli.main import main\n"
        "assert main(['verify', sys.argv[1], '--latex']) == 0\n"
        "print(json.dumps(sorted(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", script, STORED], capture_output=True, check=True)
    *latex, loaded = run.stdout.decode().splitlines()
    banned = ("numpy", "scipy", "mpmath", "rigorous_galerkin.search")
    assert [name for name in json.loads(loaded) if name.startswith(banned)] == []
    assert r"$f(u) = {u}^{2}$" in "\n".join(latex)


def put(*path_and_value):
    *path, key, value = path_and_value

    def change(document):
        for part in path:
            document = document[part]
        document[key] = value(document[key]) if callable(value) else value

    return change


FIRST_CELL = ("witness", "steps", 0, "cells", 0)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (put("claim", "lower", "0.010985"), rg.Rejected, "claimed bounds"),
        (put("claim", "upper", "0.010984"), rg.Rejected, "claimed bounds"),
        (put("problem", lambda x: x.replace("100", "101")), rg.Rejected, "step 1.*margin"),
        (put("problem", lambda x: x.replace("u^2", "u^2 + 50")), rg.Rejected, "step 1.*margin"),
        (put("problem", lambda x: x.replace("L = 1", "L = 1.01")), rg.Rejected, "step 1.*margin"),
        (put("problem", "u' = u^2; u(0) = 1"), rg.InputError, "heat problem"),
        (put("witness", "steps", lambda x: x[1:]), rg.Rejected, "step 1.*margin"),
        (put("witness", "steps", 0, "margin", "1p-60"), rg.Rejected, "step 1.*margin"),
        (put(*FIRST_CELL, "coefficients", 0, 1, "1p-90"), rg.Rejected, "0 at both ends"),
        (put(*FIRST_CELL, "rho", "10001p-16"), rg.Rejected, "step 1.*margin"),
        (put(*FIRST_CELL, "points", 10**6), rg.Rejected, "in range"),
        (put(*FIRST_CELL, "coefficients", [[]]), rg.Rejected, "degrees"),
        (put(*FIRST_CELL, "right", 0.25), rg.InputError, "exact number"),
    ],
)
def test_a_changed_certificate_is_refused(change, error, message, tmp_path):
    document = json.loads(gzip.decompress(STORED.read_bytes()))
    assert (document["format"], document["kind"]) == (2, "pde")
    change(document)
    (tmp_path / "proof.json").write_text(json.dumps(document))
    with pytest.raises(error, match=message):
        rg.verify(tmp_path / "proof.json")


@pytest.mark.parametrize(
    ("profile", "fits"),
    [("40000*x*(1 - x)", True), ("40000*x*(1 - x) + x", False), ("(40000*x + 1)*(1 - x)", False)],
)
def test_a_certificate_whose_profile_misses_an_end_says_so(profile, fits, tmp_path):
    """No solution is then continuous in the corners, as "classical" would suggest."""
    tube = begin(HeatProblem("u^2", profile, "1"), at_the_start("u^2").start)
    pde_result(prove_blowup(tube, FINISH), 1, "").write_certificate(tmp_path / "proof.json")
    verified = rg.verify(tmp_path / "proof.json")
    assert ("corners" in repr(verified)) == ("corners" in verified.latex()) == (not fits)


def test_the_depth_of_a_dent_counts():
    """The source is near −1e8 at u = −200, and 1e8 at the peak."""
    with pytest.raises(rg.Rejected, match="outweighs diffusion"):
        prove_blowup(at_the_start("u^2 + 1e6*min(u + 100, 0)"), FINISH)


def test_the_fastest_fall_bounds_the_solution_below():
    with pytest.raises(rg.Rejected, match="stays above"):
        prove_blowup(at_the_start("u^2 + 1e5*min(u + 100, 0)"), FINISH)


def test_a_source_that_lifts_does_not_excuse_a_level_above_the_solution():
    with pytest.raises(rg.Rejected, match="holds at the last step"):
        prove_blowup(at_the_start("u^2 + 1e7", 9500), FINISH)


def test_lookalikes_are_refused():
    tube = at_the_start("u^2")
    step = Step(fmpq(1, 10**9), fmpq(10), tube.start.cells)
    for call, *arguments in (
        (prove_blowup, tube, FINISH),
        (begin, tube.problem, tube.start),
        (tube.advance, step),
    ):
        call(*arguments)
        for i, real in enumerate(arguments):
            with pytest.raises(rg.Rejected, match="witness"):
                call(*arguments[:i], SimpleNamespace(**vars(real)), *arguments[i + 1 :])
