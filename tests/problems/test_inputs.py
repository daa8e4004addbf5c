import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq

from rigorous_galerkin import Enclosure, InputError, Problem
from rigorous_galerkin.core.expressions.expression import PI
from rigorous_galerkin.core.language.limits import (
    MAX_DEGREE,
    MAX_DIGITS,
    check_degree,
    check_digits,
)
from rigorous_galerkin.problems.inputs import constant, growth_values, number_text, rational
from rigorous_galerkin.problems.sources import as_problem

pytestmark = pytest.mark.filterwarnings("error")
SWEPT = Problem.parse("a = 1; b = 2*a; y'' = b*y; y(1/2) = a; y'(1/2) = 0")


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        *((x, fmpq(-1, 10)) for x in ("−1/10", -0.1, Fraction(-1, 10), Decimal("-1E-1"))),
        *((x, fmpq(-1, 10)) for x in (np.float32(-0.1), np.array(-0.1), fmpq(-1, 10))),
        (np.int64(3), 3),
        (1e22, 10**22),
        (mpmath.mpf(0.375), fmpq(3, 8)),
        pytest.param(10**5000 + 1, 10**5000 + 1, id="long"),
    ],
)
def test_numbers_are_exact(value, expected):
    assert rational(value, "x") == expected


def test_a_rounded_float_is_its_decimal_with_a_warning():
    with pytest.warns(UserWarning, match="rho.*looks rounded"):
        assert rational(1 / 3, "rho") == fmpq(3333333333333333, 10**16)
    with pytest.warns(UserWarning, match="binary fraction"):
        assert rational(mpmath.mpf(0.1), "rho") == fmpq(*(0.1).as_integer_ratio())


@pytest.mark.parametrize(
    "value",
    [
        *(math.nan, mpmath.inf, Decimal("nan"), mpmath.pi, True, None, 1j, arb(1, 1), [1]),
        *("", "t", "1/0", "0,5", "[1, 2]", "1; 2", "1/2pi", "f(x)", "10^10^10"),
        pytest.param(1 << 200_000, id="huge"),
    ],
)
def test_what_is_no_number_is_refused_by_name(value):
    with pytest.raises(InputError, match="until"):
        constant(value, "until")


def test_a_constant_need_not_be_rational():
    assert constant("π/2", "x") is PI / 2
    with pytest.raises(InputError, match="rho must be a rational"):
        rational("pi", "rho")


def test_growth_in_every_form():
    expected = {"alpha": 1.5, "beta": 2, "delta": 0.5, "gamma": 2.5, "cF": 2}
    assert growth_values("alpha=3/2,beta=2,delta=1/2,gamma=5/2,cF=2") == expected
    assert growth_values("growth: c_F = 2; γ = 2.5, δ = .5, β = 2, α = 1.5,") == expected
    assert growth_values(expected) == as_problem("paper").growth == expected
    for bad in ({**expected, "mu": 1}, {"alpha": 1}, {**expected, "beta": "1/0"}, "", 3):
        with pytest.raises(InputError, match=r"growth|beta"):
            growth_values(bad)


def test_problems_in_every_form(tmp_path):
    path = tmp_path / "a.ode"
    path.write_text("u' = u^2\nu(0) = 1")
    problem = as_problem("u' = u^2; u(0) = 1")
    assert as_problem(problem) == as_problem(path) == as_problem("square") == problem
    for bad, mend in [("sqare", "did you mean square"), (abs, "from_function"), (tmp_path, "read")]:
        with pytest.raises(InputError, match=mend):
            as_problem(bad)


def test_with_values_reaches_what_depends_on_them():
    changed = SWEPT.with_values({"a": "1 + 2", "y′(0.5 )": (1, "pi")})
    assert changed == Problem.parse("y'' = 6*y; y(1/2) = 3; y'(1/2) = [1, pi]")
    ranged = SWEPT.with_values({"b": Enclosure(Fraction(1), Fraction(2)), "y(1/2)": 0.5})
    assert ranged == Problem.parse("b = [1, 2]; y'' = b*y; y(1/2) = 1/2; y'(1/2) = 0")
    assert SWEPT.with_values({}).text == SWEPT.text


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"c": 1}, r"the problem has a, b, y\(1/2\)"),
        ({"y(0)": 1}, "no parameter or initial value"),
        ({"b": "1; c = 2"}, "nothing more"),
        ({"b": (2, 1)}, "lower ≤ upper"),
        ({"b": (1, 2, 3)}, "pair"),
        ({"b": "y"}, "constant"),
        ("a=1", "mapping"),
    ],
)
def test_bad_values(values, cause):
    with pytest.raises(InputError, match=cause):
        SWEPT.with_values(values)


def test_digits_and_degree():
    assert (check_digits(np.int64(MAX_DIGITS)), check_degree(0)) == (10_000, 0)
    for check, bad in [(check_digits, (0, MAX_DIGITS + 1)), (check_degree, (-1, MAX_DEGREE + 1))]:
        for value in (*bad, True, 2.0, "2", 10**5000):
            with pytest.raises(InputError, match="must be"):
                check(value)


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.float64, np.longdouble])
def test_print_options_do_not_change_a_number(kind):
    rng = np.random.default_rng(0)
    values = [kind(x) / 3 for x in rng.normal(size=50) * 10.0 ** rng.integers(-7, 5, 50)]
    values += [np.finfo(kind).eps, kind(0), kind(2 ** min(np.finfo(kind).nmant + 1, 63))]
    texts = [number_text(x, "x", warn=False) for x in values]
    assert list(map(kind, texts)) == values
    for options in ({"legacy": "1.13"}, {"precision": 2, "floatmode": "fixed"}):
        with np.printoptions(**options):
            assert [number_text(x, "x", warn=False) for x in values] == texts
            assert number_text(np.float32(16777216), "x", warn=False) == "16777216.0"
