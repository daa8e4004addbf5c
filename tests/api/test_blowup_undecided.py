"""Honest ends: no claim, a reason, and a time up to which the solution exists."""

import re
from fractions import Fraction

import mpmath
import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.monitor import Monitor, Stopped
from tests.reference import CASES, assert_encloses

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
    ("problem", "says", "never_says"),
    [
        ("u' = u*log(u)*log(log(u))^2; u(0) = 5", "seems to blow up", "attract|--"),
        ("u' = 10^12*(cos(t) - u) + u^2*t/10^30; u(0) = 2", "no sign of an end", "seems|stiff"),
        ("u' = -sin(u)/u; u(0) = 1", "bounded while u tends to 0", "blow|--"),
        ("x'' = -x/(1 - t)^3; x(0) = 1; x'(0) = 0", "oscillates", "attract"),
        ("u' = u^2*exp(-t); u(0) = 1/2", "no sign of an end.*--horizon", "seems"),
    ],
)
def test_a_cause_is_named_only_with_evidence(problem, says, never_says):
    reason = undecided(problem, digits=3).reason
    assert re.search(says, reason) and not re.search(never_says, reason)


def test_an_undecided_run_keeps_its_solution_and_draws_it():
    ending = undecided("u' = -u; u(0) = 1", horizon=2)
    assert Fraction(ending.partial.until) == ending.exists_until >= 2
    with mpmath.workdps(40):
        assert_encloses(ending.partial(1)["u"], mpmath.exp(-1), 15)
    assert ending.partial.plot().axes


def test_the_horizon_ends_the_search():
    ending = undecided("y'' = -y + y^3*t^2/10^9; y(5) = 1; y'(5) = 0", backward=True, horizon=2)
    assert "horizon" in ending.reason and 0 < ending.exists_until <= 2


def test_a_stiff_plateau_is_crossed_to_the_horizon():
    ending = undecided("u' = 10^12*(1 - u) + t*u^2; u(0) = 0", horizon=1, digits=3)
    assert "horizon" in ending.reason and ending.exists_until >= 1 and ending.partial.stiff_steps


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
