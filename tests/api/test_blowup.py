import pickle
from fractions import Fraction

import flint
import mpmath
import pytest

import rigorous_galerkin as rg
from tests.reference import CASES, assert_encloses, exact

DIGITS = {"algebraic": 40, "weighted": 30, "large": 15}


@pytest.mark.parametrize("case", CASES["blowup"], ids=lambda case: case["name"])
def test_reference_case_is_enclosed_and_its_certificate_verifies(case, tmp_path):
    digits = DIGITS[case["kind"]]
    result = rg.blowup_time(case["problem"], digits=digits, backward=case.get("backward", False))
    assert_encloses(result.time, case["time"], digits, value_digits=43)
    assert (result.digits, result.reason) == (digits, None)
    result.write_certificate(tmp_path / "proof.json")
    assert_encloses(rg.verify(tmp_path / "proof.json").time, case["time"], digits, value_digits=43)


def test_paper_to_1000_digits():
    with mpmath.workdps(1100):
        assert_encloses(
            rg.blowup_time("paper", digits=1000).time, mpmath.log(mpmath.mpf(5) / 3), 1000
        )


@pytest.mark.parametrize(
    ("problem", "time"),
    [
        ("u' = -u^2; u(0) = -3", lambda: mpmath.mpf(1) / 3),
        ("u' = u^3; u(2) = -1/2", lambda: 4),
        ("u' = u^(101/100); u(0) = 2", lambda: 100 / mpmath.root(2, 100)),
        ("u' = u^50 + 1; u(0) = 0", lambda: mpmath.pi / 50 / mpmath.sin(mpmath.pi / 50)),
        ("u' = u^2; u(0) = 10^-40", lambda: 10**40),
        ("u' = 1 + u^2; u(0) = -10^30", lambda: mpmath.pi - mpmath.acot(10**30)),
        ("u' = u^2*(t - 3); u(0) = 1", lambda: 3 + mpmath.sqrt(11)),
        ("u' = sqrt(1 + u^4); u(0) = 0", lambda: mpmath.ellipk(0.5)),
        ("u' = abs(u)*u + 4; u(0) = -1", lambda: mpmath.log(3) / 4 + mpmath.pi / 4),
        ("u' = u^2*sqrt(t); u(0) = 1", lambda: mpmath.cbrt(2.25)),
        (
            "u' = u^2 + log(u); u(0) = 1",
            lambda: mpmath.quad(lambda s: 1 / (1 - s * s * mpmath.log(s)), [0, 1]),
        ),
        (
            "u' = u^2/tanh(u); u(0) = 1",
            lambda: 1 - mpmath.quad(lambda u: (1 - mpmath.tanh(u)) / u**2, [1, 4, 16, 64, 128]),
        ),
        ("u' = cosh(u); u(0) = 0", lambda: mpmath.pi / 2),
        ("u' = exp(u) + exp(2*u); u(0) = 0", lambda: 1 - mpmath.log(2)),
        ("u' = -exp(-u); u(0) = 1", lambda: +mpmath.e),
        ("y'' = exp(y); y(0) = 0; y'(0) = 0", lambda: mpmath.pi / mpmath.sqrt(2)),
        ("x' = exp(y); y' = exp(x); x(0) = 0; y(0) = 1", lambda: 1 / (mpmath.e - 1)),
        ("x' = x^2; y' = 2*x*y; x(0) = 1/3; y(0) = 1", lambda: 3),
        ("x' = x^2; y' = y^2; x(0) = 3; y(0) = 3 - 10^-25", lambda: mpmath.mpf(1) / 3),
        ("x' = x^2; y' = x + y^(3/2); x(0) = 3; y(0) = 1", lambda: mpmath.mpf(1) / 3),
        ("u' = u^2 - 1; u(0) = 1 + 10^-30", lambda: mpmath.log(2 * 10**30 + 1) / 2),
    ],
)
def test_closed_forms(problem, time):
    with mpmath.workdps(60):
        assert_encloses(rg.blowup_time(problem, digits=25).time, time(), 25, value_digits=45)


def test_a_start_beside_a_separatrix():
    result = rg.blowup_time("y'' = y^3 - y; y(0) = 0; y'(0) = sqrt(1/2 + 10^-20)", digits=15)
    with mpmath.workdps(50):
        # Energy: y'^2 = (y^2 - 1)^2/2 + 10^-20.
        near = [1 + sign * mpmath.mpf(10) ** -n for sign in (-1, 1) for n in range(1, 13)]
        time = mpmath.quad(
            lambda y: 1 / mpmath.sqrt((y * y - 1) ** 2 / 2 + mpmath.mpf(10) ** -20),
            [0, *sorted(near), 2, mpmath.inf],
        )
    assert_encloses(result.time, time, 15, value_digits=25)


def rates(problem, **options):
    return {rate.name: rate for rate in rg.blowup_time(problem, **options).rates}


def test_painleve_has_a_double_pole():
    found = rates("painleve")
    assert [(r.kind, r.sign, r.exponent) for r in found.values()] == [
        ("power", 1, 2),
        ("power", 1, 3),
    ]
    assert_encloses(found["y"].constant, 1, 6)
    assert_encloses(found["y'"].constant, 2, 6)


def test_signs_in_the_past():
    found = rates("y'' = 2*y^3; y(0) = 1; y'(0) = -1", backward=True)  # y = 1/(1 + t)
    assert (found["y"].sign, found["y'"].sign) == (1, -1)
    assert_encloses(found["y'"].constant, -1, 4)


def test_logarithmic_and_bounded_unknowns():
    found = rates("x' = x^2; y' = -3*x; z' = sqrt(x); x(0) = 1; y(0) = 0; z(0) = 0")
    assert [(r.kind, r.sign) for r in found.values()] == [
        ("power", 1),
        ("logarithmic", -1),
        ("bounded", 0),
    ]
    assert_encloses(found["y"].constant, -3, 6)
    assert_encloses(found["z"].constant, 2, 6)


def test_an_unknown_that_is_only_bounded_above_is_not_said_to_blow_up():
    result = rg.blowup_time("x' = x^2; y' = -x*y; x(0) = 1; y(0) = 1")  # y = 1 - t
    assert result.rates[1].sign == 0
    assert "For y there is only a bound" in str(result)


def test_a_rotating_solution_has_a_rate_for_its_norm():
    (rate,) = rg.blowup_time("spiral", digits=3).rates
    assert (rate.name, rate.sign, rate.exponent) == ("norm(x, y)", 1, Fraction(1, 2))
    assert exact(mpmath.sqrt(0.5)) in rate.constant
    assert rate.constant.upper < 2 * rate.constant.lower


def test_weights_can_be_given():
    problem = "y'' = y'*(y' + y); y(0) = 0; y'(0) = 1"
    result = rg.blowup_time(problem, weights=["1/3", 1])
    assert result._witness.ascents[0].tail.weights == (flint.fmpq(1, 3), 1)
    assert_encloses(result.time, "0.830178079861926646197649399573", 15, value_digits=29)
    with pytest.raises(rg.Undecided, match="with these weights"):
        rg.blowup_time(problem, weights=[2, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"digits": 0}, "digits"),
        ({"weights": [1, 2]}, "1 weights"),
        ({"weights": [-1]}, "negative"),
        ({"horizon": -1}, "--backward"),
        ({"horizon": 1, "backward": True}, "before"),
        ({"time_limit": 0}, "time limit"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(rg.InputError, match=message):
        rg.blowup_time("square", **options)


def test_a_time_of_zero_has_no_digits():
    result = rg.blowup_time("u' = u^2 + 1; u(-pi/2) = 0")
    assert 0 in result.time and result.time.width < Fraction(1, 10**29)
    assert result.digits == 0 and "exactly 0" in result.reason


def test_results_pickle_and_leave_the_callers_precision_alone():
    with flint.ctx.workprec(11), mpmath.workdps(3):
        result = rg.blowup_time("riccati", digits=20)
        assert (flint.ctx.prec, mpmath.mp.dps) == (11, 3)
    assert pickle.loads(pickle.dumps(result)) == result == rg.blowup_time("riccati", digits=20)
