import csv
import math
import pickle
from fractions import Fraction
from itertools import pairwise

import flint
import mpmath
import pytest
from mpmath import mp

import rigorous_galerkin as rg
from tests.reference import CASES, assert_encloses, exact
from tests.weak_form import DIGITS, PAPER, weak_step

SQUARE = "u' = u^2; u(0) = 1"
BY_NAME = {case["name"]: case for case in CASES["discrete"]}


def run(problem, **options):
    return rg.discrete_blowup_time(problem, **{"scheme": "dG", "degree": 1, **options})


def run_case(case, **options):
    keys = ("scheme", "degree", "rho", "scale", "growth")
    return run(case["problem"], **{key: case[key] for key in keys if key in case}, **options)


@pytest.mark.parametrize("name", BY_NAME)
def test_every_reference_case_to_20_digits(name):
    result = run_case(BY_NAME[name], digits=20)
    assert (result.status, result.digits, result.reason) == ("proved", 20, None)
    assert_encloses(result.time, BY_NAME[name]["time"], 20, 22)
    assert all(r.contraction < 1 and r.self_mapping <= 1 for r in result.records)
    if "rho" in BY_NAME[name]:  # as Proposition 2 promises for dG
        assert all(record.passes_c2 for record in result.records)


@pytest.mark.parametrize(("arithmetic", "digits"), [("mpmath", 20), ("numpy", 13)])
@pytest.mark.parametrize(
    "name", ["paper cG3 scale=1/4", "paper dG0 scale=1/4", "cubic2d dG1 scale=1/25"]
)
def test_the_approximate_arithmetics_agree(name, arithmetic, digits):
    result = run_case(BY_NAME[name], digits=digits, arithmetic=arithmetic)
    assert (result.status, result.time, result.digits) == ("approximate", None, digits)
    assert abs(result.value / exact(BY_NAME[name]["time"]) - 1) < Fraction(1, 10**digits)
    with pytest.raises(rg.InputError, match="no certificate"):
        result.write_certificate("unwritten.json")


@pytest.mark.parametrize(
    ("text", "F", "beta", "start", "u0", "scale"),
    [
        (SQUARE, lambda t, u: [u[0] ** 2], 2, 0, [1], "1/5"),
        ("u' = -u^2; u(-3) = -2", lambda t, u: [-(u[0] ** 2)], 2, -3, [-2], "1/10"),
        ("u' = u^(3/2); u(5) = 2", lambda t, u: [u[0] ** 1.5], 1.5, 5, [2], "1/4"),
        (
            "x' = (x^2 + y^2)*(x - 2*y); y' = (x^2 + y^2)*(y + 2*x); x(0) = 3; y(0) = 4",
            lambda t, u: [mp.norm(u) ** 2 * (u[0] - 2 * u[1]), mp.norm(u) ** 2 * (u[1] + 2 * u[0])],
            *(3, 0, [3, 4], "1/25"),
        ),
        (
            "x' = norm(x, y, z)*(x - y); y' = norm(x, y, z)*(y + x); z' = norm(x, y, z)*z\n"
            "x(0) = 1; y(0) = 0; z(0) = 0",
            lambda t, u: [mp.norm(u) * x for x in (u[0] - u[1], u[1] + u[0], u[2])],
            *(2, 0, [1, 0, 0], "1/12"),
        ),
    ],
)
def test_self_similar_problems_sum_to_a_geometric_series(text, F, beta, start, u0, scale):
    with mp.workdps(DIGITS):
        k = mp.mpf(scale) * mp.norm(u0) ** (1 - beta)
        gain = mp.norm(weak_step(F, "dG", 1, start, k, u0)(1)) / mp.norm(u0)
        expected = start + k / (1 - gain ** (1 - beta))
    assert_encloses(run(text, scale=scale, digits=10).time, expected, 10, 30)


@pytest.mark.parametrize(
    "text",
    [
        "u' = (t - 1)*u^2; u(0) = 1",  # it decays first
        "u' = u^2 - 2*u + 3; u(0) = 1",
        "u' = u^2 + tanh(u) + log(1 + u^2); u(0) = 2",
        "u' = u^2*(1 + abs(t - 1/3)); u(0) = 1",
        "u' = u^2 + abs(u - 100)/100; u(0) = 1",  # a weak kink
        "u' = u^2 + sqrt(t); u(0) = 1",
    ],
)
def test_balls_hold_what_mpmath_finds(text):
    value = run(text, scale="1/10", digits=16, arithmetic="mpmath").value
    assert_encloses(run(text, scale="1/10", digits=14).time, value, 14, 16)


@pytest.mark.parametrize(("scheme", "r"), [(s, r) for s in ("cG", "dG") for r in range(3)])
def test_the_order_of_convergence(scheme, r):
    times = (run(PAPER, scheme=scheme, degree=r, scale=s, digits=17) for s in ("1/8", "1/16"))
    coarse, fine = (abs(result.value - exact(CASES["blowup"][0]["time"])) for result in times)
    assert math.log2(coarse / fine) == pytest.approx(2 * r + (2 if scheme == "cG" else 1), abs=0.3)


def test_a_failed_hypothesis_is_explained_and_its_advice_is_good():
    text = "u' = abs(u)*u; u(0) = 1"
    with pytest.raises(rg.Undecided, match=r"step 1.*c·k·K ≤ κ") as caught:
        run(text, degree=0, scale="1/2")
    details = caught.value.details
    assert float(details["left"]) > float(details["right"])
    assert 0.24 <= float(details["passing_step"]) < 0.25
    assert rg.check_step(text, scheme="dG", degree=0, step=details["passing_step"]).unique
    assert run(text, degree=0, scale=details["passing_scale"]).status == "proved"
    with pytest.raises(rg.Undecided, match="does not converge"):
        run(text, degree=0, scale="1/2", arithmetic="numpy")


@pytest.mark.parametrize("case", CASES["no_blowup"], ids=lambda case: case["name"])
@pytest.mark.parametrize("rule", ["rho", "scale"])
def test_what_does_not_blow_up_is_undecided(case, rule):
    with pytest.raises(rg.Undecided):
        run(case["problem"], **{rule: "1/10"}, max_steps=100)


@pytest.mark.parametrize(
    "text", ["u' = u^2 - u^3/10^30; u(0) = 1", "u' = u^2/(1 + u/10^30); u(0) = 1"]
)
def test_late_saturation_is_not_taken_for_blow_up(text):
    with pytest.raises(rg.Undecided, match="δ"):
        run(text, scale="1/5", beta=2, digits=3)


def test_a_range_is_enclosed_for_all_its_members():
    result = run("u' = u^2 + t; u(0) = [1, 1.000001]", scale="1/10")
    assert 4 <= result.digits < 15 and "range" in result.reason
    for end in ("1", "1.000001"):
        assert run(f"u' = u^2 + t; u(0) = {end}", scale="1/10", digits=12).value in result.time


def test_rho_is_admitted_or_refused_with_the_range():
    with pytest.raises(rg.InputError, match=r"0 < rho ≤ 0\.243163"):
        run("paper", rho="0.2432")
    assert run("paper", rho="0.243163", scheme="cG", digits=3).status == "proved"
    with pytest.raises(rg.Undecided, match="refuted"):
        run(PAPER, rho="1/10", growth="alpha=0.9,beta=2,delta=1/2,gamma=5/2,cF=2")
    assert run(PAPER, rho="1/5", digits=3).growth == rg.growth_constants(PAPER).growth


def test_the_stopping_rules_of_the_paper():
    result = run(SQUARE, scale="1/10", arithmetic="numpy", tolerance="1e-4")
    last = result.records[-1].k
    assert Fraction(1, 10**4) < last < Fraction(12, 10**5) and "tolerance" in result.reason
    steps = sum(record.k for record in result.records)
    assert 0 < result.value - steps <= Fraction(1, 10**4)  # Algorithm 1 adds the step it stops at
    result = run(SQUARE, scale="1/10", arithmetic="numpy")
    assert 1e-16 < result.records[-1].k < 3e-16


@pytest.mark.parametrize(
    ("arithmetic", "exp", "digits"), [("numpy", math.exp, 13), ("mpmath", mpmath.exp, 20)]
)
def test_a_black_box(arithmetic, exp, digits):
    box = rg.BlackBox(lambda t, u: (abs(u) + 1) * u / (1 + exp(-t)), 3)
    result = run(box, scale="1/4", beta=2, arithmetic=arithmetic, digits=digits)
    assert result.status == "approximate"
    assert abs(result.value - exact(BY_NAME["paper dG1 scale=1/4"]["time"])) < 10.0**-digits


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (SQUARE, {"scale": 1, "rule": "1/u"}, "one step rule"),
        (SQUARE, {"rho": 1, "scale": 1}, "one step rule"),
        (SQUARE, {"scale": 0}, "positive"),
        (SQUARE, {"scale": 1, "beta": 1}, "above 1"),
        (SQUARE, {"scale": 1, "scheme": "RK"}, "scheme"),
        (SQUARE, {"scale": 1, "degree": -1}, "degree"),
        (SQUARE, {"scale": 1, "arithmetic": "double"}, "arithmetic"),
        (SQUARE, {"scale": 1, "tolerance": 1}, "tolerance"),
        (SQUARE, {"rho": 1, "growth": "alpha=1,beta=2,delta=1,gamma=0,cF=0"}, "gamma"),
        ("u' = u^2; u(0) = [1, 2]", {"scale": 1, "arithmetic": "numpy"}, "range"),
        (lambda t, u: u, {"scale": 1}, r"from_function\(f, y0\).*BlackBox\(f, y0\)"),
        (rg.BlackBox(max, 1), {"scale": 1}, "nothing can be proved"),
        (rg.BlackBox(max, 1), {"scale": 1, "arithmetic": "numpy"}, "beta="),
        (rg.BlackBox(max, 1), {"rho": 1, "arithmetic": "numpy"}, "growth="),
        (
            rg.BlackBox(lambda t, u: [1, 2], 1),
            {"scale": 1, "beta": 2, "arithmetic": "numpy"},
            "2 values",
        ),
    ],
)
def test_bad_input_names_its_cause(problem, options, message):
    with pytest.raises(rg.InputError, match=message):
        run(problem, **options)


def test_limits_keep_the_steps_so_far():
    with pytest.raises(rg.Undecided, match="limit of 7 steps") as caught:
        run(SQUARE, scale="1/10", max_steps=7)
    assert caught.value.steps == len(caught.value.partial.records) == 7
    assert caught.value.partial.time is None
    with pytest.raises(rg.Undecided, match="time limit"):
        run(SQUARE, scale="1/10", time_limit=1e-9)


def test_records_rows_pickles_and_contexts(tmp_path, monkeypatch):
    expected = run("paper", scale="1/4", digits=6)
    monkeypatch.setattr(flint.ctx, "prec", 11)
    with mp.workprec(11):
        result = run("paper", scale="1/4", digits=6)
        assert run("paper", scale="1/4", digits=8, arithmetic="mpmath").value in result.time
        assert (flint.ctx.prec, mp.prec) == (11, 11)
    assert result == expected == pickle.loads(pickle.dumps(result))
    assert all(abs(a.t + a.k - b.t) < 1e-9 for a, b in pairwise(result.records))
    result.write_steps(tmp_path / "steps.csv")
    rows = list(csv.DictReader((tmp_path / "steps.csv").read_text().splitlines()))
    assert len(rows) == result.steps and rows[0]["norm"] == "3" and rows[-1]["passes_c2"] == "false"
    for row in rows:
        k, norm, K, L, kappa = (float(row[key]) for key in ("k", "norm", "K", "L", "kappa"))
        assert k * norm == pytest.approx(1 / 4) and k * K <= kappa
        assert float(row["contraction"]) == pytest.approx(k * L)


def test_an_approximation_does_not_follow_a_distant_solution():
    with pytest.raises(rg.Undecided, match="step 1"):
        run(PAPER, scale="1e30", arithmetic="numpy")


@pytest.mark.parametrize("arithmetic", ["arb", "numpy"])
def test_a_solution_that_passes_zero_stays_on_its_branch(arithmetic):
    """The steps change abruptly near 0. Each is the small root of a quadratic."""
    t, u = 1.0, -1.1
    while abs(u) < 1e15:
        k = 0.04 / abs(u)
        t, u = t + k, 2 * (u + 3 * k) / (1 + (1 - 4 * k * (u + 3 * k)) ** 0.5)
    result = rg.discrete_blowup_time(
        "u' = u^2 + 3; u(1) = -1.1",
        scheme="dG",
        degree=0,
        scale="1/25",
        digits=8,
        arithmetic=arithmetic,
    )
    assert float(result) == pytest.approx(t, rel=1e-7)
