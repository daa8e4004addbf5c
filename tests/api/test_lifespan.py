"""How solutions end: against reference times, closed forms, and problems that only seem to end."""

import json
from fractions import Fraction
from functools import cache

import mpmath
import pytest
from mpmath import exp, inf, log, mpf, pi, quad, sqrt

import rigorous_galerkin as rg
from rigorous_galerkin.cli.main import main
from tests.reference import ENDS, assert_encloses, exact

CONES = [case for case in ENDS["lifespan"] if case["tail"] == "cone"]
FALL = "r'' = -1/r^2; r(0) = 1; r'(0) = 0"
QUENCH = "u' = 1/(1 - u); u(0) = 0"


@cache
def lifespan(problem, **options):
    return rg.lifespan(problem, **{"digits": 10, **options})


@pytest.mark.parametrize("case", CONES, ids=lambda case: case["name"])
def test_the_reference_cases(case, tmp_path):
    result = lifespan(case["problem"], backward=case.get("backward", False))
    assert result.end == case["end"] and result.digits == 10
    assert_encloses(result.time, case["time"], 10, value_digits=28)
    result.write_certificate(tmp_path / "proof.json")
    verified = rg.verify(tmp_path / "proof.json")
    assert verified.claim["end"] == case["end"] and verified.latex().isascii()


@pytest.mark.parametrize(
    ("problem", "vanishing", "time"),
    [
        ("u' = exp(exp(u)); u(0) = 0", None, lambda: mpmath.e1(1)),
        ("u' = u^2/log(u); u(0) = 2", None, lambda: (1 + log(2)) / 2),
        ("u' = u^u; u(0) = 1", None, lambda: quad(lambda u: u**-u, [1, 2, 4, 8, 16, inf])),
        ("u' = u*log(u)^2 + u*log(u); u(0) = 2", None, lambda: log(1 + 1 / log(2))),
        ("u' = u/(1 - t)^2; u(0) = 1", None, lambda: mpf(1)),
        ("x'' = -1/x; x(0) = 1; x'(0) = 0", None, lambda: sqrt(pi / 2)),
        (
            "d = (x^2 + y^2)^(3/2); x'' = -x/d; y'' = -y/d; "
            "x(0) = 1; y(0) = 0; x'(0) = 0; y'(0) = 0",
            None,
            lambda: pi / sqrt(8),
        ),
        ("u' = log(u); u(0) = 1/2", "u", lambda: -mpmath.li(0.5)),
        ("u' = sqrt(1 - u^2); u(0) = 0", "1 - u^2", lambda: pi / 2),
        ("u' = (1 - t)^(3/2); u(0) = 0", "1 - t", lambda: mpf(1)),
        ("u' = exp(1/(1 - u))*(1 - u)^2; u(0) = 0", "1 - u", lambda: exp(-1)),
        ("x' = -1/y; y' = -1/x; x(0) = 1; y(0) = 2", "x", lambda: mpf(1)),
        ("u' = -1/(u + 1e-30); u(0) = 1", "u + 1e-30", lambda: (1 + mpf("1e-30")) ** 2 / 2),
    ],
)
def test_other_problems_of_these_kinds(problem, vanishing, time):
    result = lifespan(problem)
    assert result.vanishing == vanishing
    with mpmath.workdps(50):
        assert_encloses(result.time, time(), 10, value_digits=45)


@pytest.mark.parametrize(
    "problem",
    [
        "x' = -1; y' = x*y; x(0) = 1; y(0) = 1",  # 1/x blows up
        "u' = (1 - u)^2/(1 - u); u(0) = 0",  # the pole is reached only in the limit
        "r'' = -1/r^2 + 1e-40/r^3; r(0) = 1; r'(0) = 0",  # a barrier before the pole
        "u' = 1/((1 - u)^2 + 1e-50); u(0) = 0",
        "u' = u*exp(u) - exp(2*u)/1e40; u(0) = 1",  # a term that takes over late
        "u' = u^2*log(u) - u^3/1e30; u(0) = 2",
        "u' = u*log(u)*log(log(u)); u(0) = 5",
        "u' = sqrt(u^2) - 1; u(0) = 1/2",  # a root that is Lipschitz at 0
        "u' = abs(u)^(3/2) - 1; u(0) = 1/2",
    ],
)
def test_what_only_seems_to_end(problem, monkeypatch):
    for name in ("_ALLOWANCE", "_DEEP_ALLOWANCE", "_SADDLE_ALLOWANCE"):
        monkeypatch.setattr(f"rigorous_galerkin.search.budget.{name}", 300)
    try:
        end = rg.lifespan(problem, digits=3).end
    except rg.Undecided:
        end = None
    assert end in (None, "never")


def test_the_rates_of_a_collision():
    """Near the end r = (9/2)^(1/3)·(T − t)^(2/3)."""
    result = lifespan(FALL)
    r, speed = result.rates
    assert [(x.kind, x.sign, x.exponent) for x in (r, speed)] == [
        ("power", 0, Fraction(-2, 3)),
        ("power", -1, Fraction(1, 3)),
    ]
    with mpmath.workdps(30):
        assert_encloses(r.constant, mpmath.cbrt(4.5), 1)
        assert_encloses(speed.constant, -mpmath.cbrt(4.5) * 2 / 3, 1)
    assert "r → 0, and every limit point of r/|T − t|^(2/3) lies in" in repr(result)


@pytest.mark.parametrize("speed", ["1/(1 - u)", "1/(1 - u)^2", "1/(1 - u) + t"])
@pytest.mark.parametrize("digits", [6, 10])
def test_an_unknown_whose_speed_blows_up_still_gets_its_limit(speed, digits):
    (rate,) = lifespan(f"u' = {speed}; u(0) = 0", digits=digits).rates
    assert rate.kind == "bounded" and 1 in rate.constant and rate.constant.width < 1


def test_a_singularity_names_what_vanishes_and_why():
    result = lifespan(QUENCH)
    assert (result.end, result.vanishing) == ("singularity", "1 - u")
    assert 1 in result.rates[0].constant and result.rates[0].kind == "bounded"
    assert (result.functional.name, result.functional.exponent) == ("1/(1 - u)^2", 1)
    assert_encloses(result.functional.constant, "1/2", 12)
    assert "The state stays bounded, while 1 - u → 0." in repr(result)
    assert result.plot().axes


@pytest.mark.parametrize(
    ("problem", "end", "first", "last"),
    [
        ("p = [2, 2.01]; u' = u^p; u(0) = 1", "blowup", "100/101", 1),
        ("u' = -1/u; u(0) = [1, 2]", "singularity", "1/2", 2),
        ("u' = u*log(u)^2; u(0) = [e, e^2]", "blowup", "1/2", 1),
    ],
)
def test_ranges(problem, end, first, last):
    result = lifespan(problem, digits=4)
    assert result.end == end and first in result.time and last in result.time
    assert result.time.width < (exact(last) - exact(first)) * Fraction(6, 5)


def test_blowup_gains_the_blow_ups_and_points_elsewhere_for_the_rest():
    assert rg.blowup_time(FALL, digits=10).time == lifespan(FALL).time
    with pytest.raises(rg.Undecided, match=r"1 - u tends to 0.*`lifespan`") as caught:
        rg.blowup_time(QUENCH, digits=500)
    facts = caught.value.details["lifespan"]
    assert facts["end"] == "singularity" and caught.value.exists_until < Fraction(1, 2)
    assert Fraction(facts["lower"]) <= Fraction(1, 2) <= Fraction(facts["upper"])


@pytest.mark.parametrize(
    ("problem", "until", "says"),
    [
        (QUENCH, 1, "not proved to be reached: the solution stays bounded and meets a singularity"),
        (FALL, 2, "is not reached: the solution blows up at a time in .1.1107207345395"),
        (FALL, -2, "is not reached: the solution blows up at a time in .-1.1107207345395"),
        ("u' = 1 + u^2; u(0) = 0", "pi/2", "not proved to be reached: the solution blows up"),
    ],
)
def test_solve_says_which_end_it_meets_and_when(problem, until, says):
    with pytest.raises(rg.Undecided, match=says):
        rg.solve(problem, until=until, digits=12)


def test_solve_goes_as_near_to_an_end_as_it_is_asked():
    state = rg.solve(QUENCH, until="1/2 - 1/(2*10^20)").state
    assert_encloses(state["u"], 1 - Fraction(1, 10**10), 15)


def test_the_command(capsys, tmp_path):
    assert main(["lifespan", QUENCH, "--digits", "5", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["status"], answer["end"], answer["vanishing"]) == (
        "proved",
        "singularity",
        "1 - u",
    )
    assert Fraction(answer["lower"]) <= Fraction(1, 2) <= Fraction(answer["upper"])
    figure = tmp_path / "part.png"
    assert main(["blowup", QUENCH, "--plot", str(figure)]) == 1
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_stiff_steps_are_counted_and_can_be_forbidden():
    problem = "x' = x^2; y' = 3000*(cos(t) - y); x(0) = 1; y(0) = 0"
    free, strict = (rg.blowup_time(problem, digits=4, stiff=x) for x in (True, False))
    assert free.to_json()["stiff_steps"] > 0 == strict.stiff_steps and "are stiff steps" in repr(
        free
    )
    for result in (free, strict):
        assert_encloses(result.time, 1, 4)


def test_pieces_are_searched_in_other_processes(capsys):
    assert main(["lifespan", "u' = -1/u; u(0) = [1, 1.1]", "--jobs", "2", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert 0.48 < float(answer["lower"]) <= 0.5 and 0.605 <= float(answer["upper"]) < 0.63
