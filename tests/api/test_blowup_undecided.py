"""Honest ends: no claim, a reason, and a time up to which the solution exists."""

from fractions import Fraction

import mpmath
import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.monitor import Monitor, Stopped
from tests.reference import CASES, assert_encloses, exact

SINGULAR_AT = {"not_unique": 0, "singular_time": 1}


def undecided(problem, **options):
    with pytest.raises(rg.Undecided) as caught:
        rg.blowup_time(problem, **options)
    return caught.value


@pytest.mark.parametrize("case", CASES["no_blowup"], ids=lambda case: case["name"])
def test_no_blowup_is_never_proved(case):
    reached = undecided(case["problem"]).exists_until
    if case["name"] in SINGULAR_AT:
        assert 0 <= SINGULAR_AT[case["name"]] - reached < Fraction(1, 10**9)
    else:
        assert reached > 1


@pytest.mark.parametrize(
    ("problem", "kind", "time", "gap"),
    [
        ("x' = x^2 - (y - x)^2; y' = y^2 - 2*(y - x)^2; x(0) = 1; y(0) = 1", "saddle", 1, 1e-12),
        ("u' = exp(u^2); u(0) = 0", "faster than algebraic", "sqrt(pi)/2", 1e-12),
        ("u' = u*log(u)^2; u(0) = e", "slower than algebraic", 1, 1e-2),
        ("u' = 1/(1 - u); u(0) = 0", "bounded while it meets a singularity", "1/2", 1e-12),
        ("u' = exp(1/(1 - u))*(1 - u)^2; u(0) = 0", "bounded", "exp(-1)", 1e-12),
    ],
)
def test_what_is_out_of_reach_is_named(problem, kind, time, gap):
    ending = undecided(problem)
    assert kind in ending.reason
    with mpmath.workdps(400):
        times = {"sqrt(pi)/2": mpmath.sqrt(mpmath.pi) / 2, "exp(-1)": mpmath.exp(-1)}
        assert 0 < exact(times.get(time, time)) - ending.exists_until < gap


def test_oscillating_blowup_is_named():
    from scipy.integrate import solve_ivp

    # The second term leads in the end, beyond the reach of the steps.
    ending = undecided("y''' = -y^3 - y''*y^2/1e30; y(0) = 1; y'(0) = 0; y''(0) = 0")
    assert "oscillating" in ending.reason
    run = solve_ivp(
        lambda t, y: [y[1], y[2], -(y[0] ** 3)],
        (0, 10),
        [1, 0, 0],
        "DOP853",
        rtol=1e-12,
        atol=1e-12,
    )
    assert abs(run.t[-1] - ending.exists_until) < 1e-8


def test_the_horizon_ends_the_search():
    ending = undecided("y'' = -y; y(5) = 1; y'(5) = 0", backward=True, horizon=2)
    assert "horizon" in ending.reason and 0 < ending.exists_until <= 2


def test_a_stiff_plateau_before_the_horizon_ends_the_search():
    assert "too stiff" in undecided("u' = 10^12*(1 - u); u(0) = 0", horizon=1, digits=3).reason


def stop_after(monkeypatch, ticks, error):
    calls = iter(range(ticks))

    def tick(self, describe=None):
        if next(calls, None) is None:
            raise error

    monkeypatch.setattr(Monitor, "tick", tick)


def test_the_time_limit_and_an_interrupt_give_the_same_part(monkeypatch):
    endings = []
    for error in (Stopped("the time limit was reached"), KeyboardInterrupt()):
        stop_after(monkeypatch, 20, error)
        endings.append(undecided("duffing"))
    assert [ending.reason for ending in endings] == ["the time limit was reached", "interrupted"]
    assert 1 < endings[0].exists_until == endings[1].exists_until < 29


def test_an_interrupt_after_the_proof_keeps_the_digits_so_far(monkeypatch, tmp_path):
    stop_after(monkeypatch, 90, KeyboardInterrupt())
    result = rg.blowup_time("y'' = y'*(y' + y); y(0) = 0; y'(0) = 1", digits=300)
    assert result.digits < 300 and result.reason == "interrupted"
    time = "0.830178079861926646197649399573195562560049518"
    assert_encloses(result.time, time, 8, value_digits=44)
    result.write_certificate(tmp_path / "part.json")
    assert time in rg.verify(tmp_path / "part.json").time


def test_a_rough_right_side_gives_fewer_digits_and_says_why():
    result = rg.blowup_time("u' = u^2 + sin(u); u(0) = 1", digits=30)
    assert 8 <= result.digits < 30 and "sin(u)" in result.reason
    with mpmath.workdps(20):
        cuts = [1 + 3 * j for j in range(700)]
        time = mpmath.quad(lambda u: 1 / (u * u + mpmath.sin(u)), cuts, method="gauss-legendre")
        assert_encloses(result.time, time + mpmath.mpf(1) / cuts[-1], 8, value_digits=12)


def test_progress_is_reported(monkeypatch):
    monkeypatch.setattr("rigorous_galerkin.monitor._REPORT_INTERVAL", -1)
    lines = []
    rg.blowup_time("painleve", digits=5, progress=lines.append)
    assert lines[0].startswith("step 1, at time 0") and "sharpening" in lines[-1]
