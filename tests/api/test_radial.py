"""A start at a regular singular point, against closed forms."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.core.flow.orbit import Step
from rigorous_galerkin.core.numerics.balls import precision
from tests.core.flow.by_hand import BITS, assert_holds, q, qs, rejected, start
from tests.reference import assert_encloses

LIOUVILLE = "u''(r) = 8*exp(u) - u'/r; u(0) = 0; u'(0) = 0"  # u = −2·log(1 − r²)
EMDEN = "u'' = -u^5 - 2*u'/t; u(0) = 1; u'(0) = 0"  # u = (1 + t²/3)^(−1/2)


@pytest.mark.parametrize("backward", [False, True])
def test_a_radial_blow_up(backward, tmp_path):
    result = rg.lifespan(LIOUVILLE, digits=20, backward=backward)
    assert_encloses(result.time, -1 if backward else 1, 20)
    result.write_certificate(tmp_path / "proof.json")
    assert rg.verify(tmp_path / "proof.json").claim["end"] == "blowup"


def test_lane_emden_and_its_dense_output():
    solution = rg.solve(EMDEN, until=3, digits=20)
    assert_encloses(solution.state["u"], "1/2", 20)
    assert_encloses(solution.state["u'"], "-1/8", 20)
    assert_encloses(solution("1e-40")["u'"], Fraction(-1, 3 * 10**40), 6, value_digits=30)


def test_a_system_with_two_dimensions_and_a_range():
    text = "x'' = -(d - 1)*x'/t - x; y'' = (t*6 - y')/t/2; d = [3, 3.001]; x(0) = 1; x'(0) = 0"
    state = rg.solve(f"{text}; y(0) = 0; y'(0) = 0", until=1, digits=8).state
    assert_encloses(state["y"], 1, 7)
    assert_holds(state["x"], mpmath.sin(1), mpmath.hyp0f1(1.5005, -0.25), slack=2e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("u'' = u'/t; u(0) = 1; u'(0) = 0", "m must be above 0"),
        ("u'' = -m*u'/t; u(0) = 1; u'(0) = 0; m = [0, 1]", "m must be above 0"),
        ("u'' = -u'/t; u(0) = 1; u'(0) = 1", "must start at 0"),
        ("u'' = -u'/t + u/t^2; u(0) = 1; u'(0) = 0", "f must be defined"),
        ("u'' = -u'/t + 0/(u - 1); u(0) = 1; u'(0) = 0", "undefined at the start"),
        ("u'' = -u'/t^2; u(0) = 1; u'(0) = 0", "undefined at the start"),
        ("u'' = -u'/(t - 1); u(1) = 1; u'(1) = 0", "undefined at the start"),
    ],
)
def test_any_other_singular_start_is_refused(text, cause):
    with pytest.raises(rg.InputError, match=cause):
        rg.Problem.parse(text)


def test_the_step_by_hand():
    step = Step(q("1/8"), BITS, qs("1/32", "1/4"), radial=True)
    with precision(BITS):
        orbit = start("u'' = 6 - 5*t - 2*u'/t; u(0) = 0; u'(0) = 0")
        with rejected("self-mapping"):
            orbit.after(step)
        step = replace(step, kappa=qs("1/4", 1))
        u, slope = orbit.after(step).box()
        assert_holds(u, Fraction(1, 64) - Fraction(5, 12 * 512), slack=0.251)
        assert_holds(slope, Fraction(1, 4) - Fraction(5, 256), slack=0.03)
        with rejected("starts at 0"):
            orbit.after(step).after(step)
        with rejected("divisor"):
            start("u'' = -u'/t + 0/(u - 1/5); u(0) = 0; u'(0) = 0").after(step)
        with rejected("m > 0"):
            start("u'' = -m*u'/t; u(0) = 0; u'(0) = 0; m = [0.1, 1]").after(
                replace(step, kappa=qs("1/4", 1, 1))
            )
