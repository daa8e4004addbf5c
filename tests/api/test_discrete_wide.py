"""Discrete blow-up outside the paper's class: traps, typed rules, defaults and the true time."""

import csv
import json
from fractions import Fraction
from pathlib import Path

import pytest
from mpmath import mp

import rigorous_galerkin as rg
from tests.reference import exact

STORED = Path(__file__).parents[1] / "certificates" / "format-2"
SQUARE = "u' = u^2; u(0) = 1"
PAINLEVE = "y'' = 6*y^2 + t; y(0) = 1; y'(0) = 2"


def heat(n, power, height):
    def u(i):
        return f"u{i}" if 1 <= i <= n else "0"

    return "; ".join(
        f"u{i}' = {(n + 1) ** 2}*({u(i - 1)} - 2*u{i} + {u(i + 1)}) + u{i}^{power}; "
        f"u{i}(0) = {height}*sin({i}*pi/{n + 1})"
        for i in range(1, n + 1)
    )


def replayed(result, folder):
    result.write_certificate(folder / "proof.json")
    verified = rg.verify(folder / "proof.json")
    assert verified.time.lower <= result.time.lower <= result.time.upper <= verified.time.upper
    return verified, json.loads((folder / "proof.json").read_text())


def backward_euler(F, u, rule):
    """The dG(0) time of an autonomous problem, to about 13 digits, by plain iteration in floats."""
    t, k = 0.0, rule(u)
    while k > 1e-15 * t:
        v = u
        for _ in range(60):
            v = [x + k * f for x, f in zip(u, F(*v))]
        t, u = t + k, v
        k = rule(u)
    return Fraction(t)


# The times come from the weak forms with 40-point Gauss integrals, to 22 digits.
@pytest.mark.parametrize(
    ("problem", "options", "time"),
    [
        ("u' = 1 + u^2; u(0) = 0", {"rule": "1/(10 + 10*abs(u))"}, "1.57080945179351453024826"),
        (
            "u' = exp(u); u(0) = 0",
            {"rule": "exp(-u)/10", "scheme": "cG"},
            "0.999999999909497597486594",
        ),
        (PAINLEVE, {"scale": "1/20"}, "0.997666873001581306923345"),
        (heat(7, 2, 100), {"scale": "1/10"}, "0.0108849412371738817371947"),
        (heat(5, 3, 10), {"scale": "1/20"}, "0.00540030763005172112441631"),
    ],
    ids=["from-zero", "exponential", "painleve", "heat-square", "heat-cubic"],
)
def test_reference_times(problem, options, time, tmp_path):
    result = rg.discrete_blowup_time(problem, **options)
    assert Fraction(time) in result.time and result.time.width < Fraction(time) / 10**15
    verified, document = replayed(result, tmp_path)
    assert document["format"] == 2
    assert (result.inner_product == "diagonal") == (problem == PAINLEVE)
    assert ("Euclidean inner product" in repr(verified)) == (problem != PAINLEVE)


@pytest.mark.parametrize(
    ("problem", "rule", "F", "start", "length"),
    [
        (
            "y'' = exp(y); y(0) = 0; y'(0) = 1",
            "exp(-y/2)/8",
            lambda y, v: [v, float(mp.exp(y))],
            [0.0, 1.0],
            lambda u: float(mp.exp(-u[0] / 2)) / 8,
        ),
        (
            "x' = -x^2*(2 + sin(y)); y' = 1; x(0) = -1; y(0) = 0",
            "min(1, 1/abs(x))/20",
            lambda x, y: [-x * x * (2 + float(mp.sin(y))), 1],
            [-1.0, 0.0],
            lambda u: min(1, 1 / abs(u[0])) / 20,
        ),
        (  # no direction attracts, so a functional proves it
            "x' = x^2 - y; y' = y^2 - x; x(0) = 2; y(0) = 2",
            "1/(10*norm(U))",
            lambda x, y: [x * x - y, y * y - x],
            [2.0, 2.0],
            lambda u: 0.1 / (u[0] ** 2 + u[1] ** 2) ** 0.5,
        ),
        (  # the direction turns for ever
            "x' = (x - y)*(x^2 + y^2); y' = (y + x)*(x^2 + y^2); x(0) = 1; y(0) = 0",
            "1/(40*max(x^2, y^2))",
            lambda x, y: [(x - y) * (x * x + y * y), (y + x) * (x * x + y * y)],
            [1.0, 0.0],
            lambda u: 1 / (40 * max(u[0] ** 2, u[1] ** 2)),
        ),
    ],
    ids=["shift-and-weight", "drift", "saddle", "rotation"],
)
def test_against_backward_euler(problem, rule, F, start, length, tmp_path):
    result = rg.discrete_blowup_time(problem, degree=0, rule=rule, digits=4)
    assert backward_euler(F, start, length) in result.time and result.digits == 4
    replayed(result, tmp_path)


def test_steps_that_shrink_faster_than_the_time_left():
    """With k = σ/u², dG(0) has 1/u − 1/u⁺ = k·u⁺/u, so the time lies just below 1."""
    result = rg.discrete_blowup_time(SQUARE, degree=0, rule="1/(10*u^2)", digits=3)
    t, u = 0.0, 1.0
    for _ in range(20_000):
        k = 0.1 / u**2
        t, u = t + k, 2 * u / (1 + (1 - 4 * k * u) ** 0.5)
    assert Fraction(t + 1 / u) in result.time and result.digits == 3


@pytest.mark.parametrize(("arithmetic", "digits"), [("arb", 20), ("mpmath", 20), ("numpy", 12)])
def test_a_rule_in_every_arithmetic(arithmetic, digits):
    """Each dG(0) step adds the g with g = e^g/10 to u."""
    problem = "w' = exp(w); w(0) = 0; tau = 1/10"
    options = {"degree": 0, "digits": digits, "arithmetic": arithmetic}
    result = rg.discrete_blowup_time(problem, rule="tau*min(2, exp(-w))", **options)
    with mp.workdps(40):
        time = exact(1 / (10 * (1 - mp.exp(mp.lambertw(-mp.mpf(1) / 10)))))
    assert abs(result.value - time) < Fraction(1, 10**digits)
    assert result.to_json()["rule"] == "tau*min(2, exp(-w))"


def test_floats_follow_unequal_rates():
    result = rg.discrete_blowup_time(PAINLEVE, scale="1/20", arithmetic="numpy")
    assert abs(float(result) - 0.997666873001581307) < 1e-13


def test_a_black_box_takes_a_rule():
    box = rg.BlackBox(lambda t, u: u**2, [1.0])
    result = rg.discrete_blowup_time(box, rule="1/(10*norm(U))", arithmetic="numpy")
    assert abs(float(result) - float(rg.discrete_blowup_time(SQUARE, scale="1/10"))) < 1e-13


@pytest.mark.parametrize(
    ("problem", "rule"),
    [
        *(
            ("u' = exp(u) - exp(2*u)/10^40; u(0) = 0", rule)
            for rule in (None, "exp(-u)/10", "1/(10 + 10*cosh(u))")
        ),
        ("u' = exp(u) - exp(2*u)/10^4000; u(0) = 0", "exp(-u)/5"),
        ("u' = exp(u) + 0*sqrt(500 - u); u(0) = 0", "exp(-u)/5"),
        ("u' = u^2 - u^3/10^400; u(0) = 1", "1/(8*u)"),
        ("u' = u^2*tanh(10^400 - u); u(0) = 1", "1/(8*u)"),
        ("u' = exp(u); u(0) = 0", "exp(-u)*tanh(500 - u)/5"),
        ("x' = x^2 - x*y; y' = x^3/10^400; x(0) = 1; y(0) = 0", "1/(8*x)"),
    ],
)
def test_decoys_are_never_proved(problem, rule):
    with pytest.raises(rg.Undecided):
        rg.discrete_blowup_time(problem, degree=0, rule=rule, digits=2, max_steps=1500)


@pytest.mark.parametrize(
    ("problem", "rule", "reason"),
    [
        (SQUARE, "1/10", "step 8.*Theorem 1.*times what the rule gives"),
        (SQUARE, "(1/2 - t)/5", "the steps sum, but that is no blow-up"),
        ("u' = u; u(0) = 1", "1/10", "do not seem to have a finite sum"),
        (SQUARE, "1/20 - t^2*100", "step 2.*positive length"),
        (PAINLEVE, "1/(20*norm(U))", "shrink faster than the time left"),
    ],
)
def test_a_rule_that_fails_gets_the_reason(problem, rule, reason):
    with pytest.raises(rg.Undecided, match=reason):
        rg.discrete_blowup_time(problem, rule=rule, digits=5, max_steps=5000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": "1/v"}, "unknown name v"),
        ({"rule": "max(u)"}, "two or more arguments"),
        ({"rule": "-u"}, "positive step length"),
        ({"rule": "1/(u - 1)"}, "no value at the start"),
        ({"rule": "[1, 2]"}, "range"),
        ({"rule": "__import__('os')"}, "rule"),
        ({"rule": 0.1}, "must be text"),
        ({"rule": "1/u", "beta": 2}, "complete without"),
        ({"compare": True, "arithmetic": "numpy"}, "compare needs"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(rg.InputError, match=message):
        rg.discrete_blowup_time(SQUARE, **options)


@pytest.mark.parametrize(
    ("problem", "key", "true"),
    [
        (SQUARE, "scale", 1),
        ("u' = 1 + u^2; u(0) = 0", "rule", mp.pi / 2),
        ("u' = -exp(-2*u); u(0) = 0", "rule", 0.5),
        ("y'' = 2*y^3; y(0) = 1; y'(0) = 1", "scale", 1),
    ],
)
def test_a_chosen_rule_is_printed_and_compared(problem, key, true):
    result = rg.discrete_blowup_time(problem, digits=9, compare=True)
    assert "Method: dG(1), with k = " in repr(result) and "(chosen)" in repr(result)
    again = rg.discrete_blowup_time(problem, digits=9, **{key: result.to_json()[key]})
    assert again.time == result.time and "(chosen)" not in repr(again)
    error = result.value - Fraction(float(true))
    assert error in result.error and result.error.width < abs(error) / 100 < Fraction(1, 10**5)
    assert Fraction(result.to_json()["error"]["lower"]) <= result.error.lower


@pytest.mark.parametrize("power", [12, -12])
def test_a_chosen_rule_fits_the_size_of_the_solution(power):
    result = rg.discrete_blowup_time(f"u' = 1 + 10^({power})*u^2; u(0) = 0", digits=5)
    assert abs(float(result) * 10.0 ** (power // 2) / (mp.pi / 2) - 1) < 1e-3
    assert result.steps < 1000


def test_records_name_their_inner_product(tmp_path):
    result = rg.discrete_blowup_time("y'' = 2*y^3; y(0) = 1; y'(0) = 1", digits=4)
    result.write_steps(tmp_path / "steps.csv")
    rows = list(csv.DictReader((tmp_path / "steps.csv").read_text().splitlines()))
    assert rows[-1]["units"].count(" ") == 1
    for record in result.records:
        (y, v), (a, b) = record.state, record.units or (1, 1)
        assert (v / a) ** 2 + (2 * y**3 / b) ** 2 <= record.K**2
        assert max(b / a, 6 * y * y * a / b) <= record.L < 1 / record.k


def test_the_inner_product_cannot_be_left_out_of_a_claim(tmp_path):
    _, document = replayed(rg.discrete_blowup_time(PAINLEVE, digits=2), tmp_path)
    del document["claim"]["inner_product"]
    (tmp_path / "proof.json").write_text(json.dumps(document))
    with pytest.raises(rg.Rejected, match="inner product"):
        rg.verify(tmp_path / "proof.json")


@pytest.mark.parametrize(
    "path",
    [x for kind in ("discrete", "march", "constants") for x in sorted(STORED.glob(f"{kind}-*"))],
    ids=lambda path: path.name,
)
def test_stored_certificates_of_format_2(path):
    assert path.name.startswith(rg.verify(path).kind)
