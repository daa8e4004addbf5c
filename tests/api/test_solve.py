import pickle
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rigorous_galerkin as rg
from tests.reference import assert_encloses


def _time_to_reach(root):
    """For u' = 2·u^(3/2) + 1 from 0, with u = root²."""
    return mpmath.quad(lambda v: 2 * v / (2 * v**3 + 1), [0, root])


@pytest.fixture(autouse=True)
def oracle_precision():
    with mpmath.workdps(70):
        yield


@pytest.mark.parametrize(
    ("problem", "until", "state"),
    [
        ("x'' = -x; x(0) = 1; x'(0) = 0", 100, lambda: [mpmath.cos(100), -mpmath.sin(100)]),
        (
            "x'' = -10^6*x; x(0) = 0; x'(0) = 1000",
            "1/50",
            lambda: [mpmath.sin(20), 1000 * mpmath.cos(20)],
        ),
        ("x'' = -1; x(0) = 10; x'(0) = 1", 3, lambda: ["17/2", -2]),
        ("c' = 10^50/c; c(1) = 10^6", 2, lambda: [mpmath.sqrt(10**12 + 2 * 10**50)]),
        ("u' = u^2; u(0) = 1", "-pi", lambda: [1 / (1 + mpmath.pi)]),
        ("u' = -u; u(1/10) = 1", 100, lambda: [mpmath.exp(mpmath.mpf(1) / 10 - 100)]),
        ("u' = abs(u) + 1; u(0) = -1", 2, lambda: [mpmath.exp(2) / 2 - 1]),
        (
            "u' = 2*abs(u)^(1/2)*u + 1; u(0) = 0",  # Lipschitz at 0, though the root is not
            "1/2",
            lambda: [mpmath.findroot(lambda v: _time_to_reach(v) - mpmath.mpf(1) / 2, 0.8) ** 2],
        ),
        ("u' = abs(t - 1/3); u(0) = 0", 1, lambda: ["5/18"]),
        ("u' = abs(u) + t; u(0) = 0", 1, lambda: [mpmath.e - 2]),
        ("u' = sqrt(t*(1 - t)); u(0) = 0", 1, lambda: [mpmath.pi / 8]),
        ("u' = 1/(t^2 + 10^-20); u(-1) = 0", 1, lambda: [2 * 10**10 * mpmath.atan(10**10)]),
        ("u' = (u + 10^40) - 10^40; u(0) = 1/3", 1, lambda: [mpmath.e / 3]),
        ("u' = u; u(2) = pi", 2, lambda: [+mpmath.pi]),
    ],
)
def test_thirty_digits(problem, until, state, tmp_path):
    result = rg.solve(problem, until=until, digits=30)
    assert (result.digits, result.reason) == (30, None)
    for enclosure, value in zip(result.state.values(), state(), strict=True):
        assert_encloses(enclosure, value, 30, value_digits=60)
    result.write_certificate(tmp_path / "proof.json")
    assert rg.verify(tmp_path / "proof.json").claim["state"] == result.to_json()["state"]


def test_lorenz_against_a_taylor_method():
    x, y, z = map(mpmath.mpf, (15, 15, 36))
    for _ in range(500):
        X, Y, Z = [x], [y], [z]
        for n in range(52):
            xz, xy = mpmath.fdot(X, Z[::-1]), mpmath.fdot(X, Y[::-1])
            slopes = 10 * (Y[n] - X[n]), 28 * X[n] - Y[n] - xz, xy - 8 * Z[n] / 3
            for series, slope in zip((X, Y, Z), slopes):
                series.append(slope / (50 * (n + 1)))
        x, y, z = map(mpmath.fsum, (X, Y, Z))
    problem = (
        "x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8*z/3; x(0) = 15; y(0) = 15; z(0) = 36"
    )
    for enclosure, value in zip(rg.solve(problem, until=10, digits=30).state.values(), (x, y, z)):
        assert_encloses(enclosure, value, 30, value_digits=36)


@settings(max_examples=15)
@given(
    st.lists(st.integers(-3, 3), min_size=9, max_size=9),
    st.fractions(-2, 2, max_denominator=7),
    st.integers(2, 25),
)
def test_linear_systems_against_the_matrix_exponential(entries, until, digits):
    rows = [entries[i : i + 3] for i in (0, 3, 6)]
    equations = [f"{u}' = ({a})*x + ({b})*y + ({c})*z" for u, (a, b, c) in zip("xyz", rows)]
    problem = "; ".join([*equations, "x(0) = 1; y(0) = pi; z(0) = sqrt(2)"])
    flow = mpmath.expm(mpmath.matrix(rows) * until.numerator / until.denominator)
    state = flow * mpmath.matrix([1, mpmath.pi, mpmath.sqrt(2)])
    for enclosure, value in zip(
        rg.solve(problem, until=until, digits=digits).state.values(), state
    ):
        assert_encloses(enclosure, value, digits, value_digits=55)


@pytest.mark.parametrize("sign", [1, -1])
def test_dense_output_has_all_the_digits(sign):
    solution = pickle.loads(
        pickle.dumps(rg.solve("u' = 1 + u^2; u(0) = 0", until=sign * 1.5, digits=25))
    )
    for t in ("0", "1e-30", "1/3", "0.75", "1.4999", "3/2"):
        time = sign * Fraction(t)
        value = mpmath.tan(mpmath.mpf(time.numerator) / time.denominator)
        assert_encloses(solution(time)["u"], value, 25, value_digits=60)
    for outside in (-sign, 2 * sign):
        with pytest.raises(rg.InputError, match="not between"):
            solution(outside)


def test_a_value_of_zero_is_said_to_have_no_digits():
    result = rg.solve("x'' = -x; x(0) = 0; x'(0) = 1", until="pi")
    assert 0 in result.state["x"] and result.state["x"].width < Fraction(1, 10**29)
    assert result.digits == 15 and result.reason.startswith("x may be exactly 0")


@pytest.mark.parametrize(
    ("problem", "until", "end", "reason"),
    [
        ("u' = u^2; u(0) = 1", 2, 1, "blows up at a time in"),
        ("u' = u^2; u(0) = -1", -2, -1, "blows up at a time in"),
        ("u' = -sqrt(u); u(0) = 1", 3, 2, "singularity of F"),
        ("u' = sqrt(abs(u)); u(0) = 0", 1, 0, "unique"),
    ],
)
def test_an_end_that_is_not_reached(problem, until, end, reason):
    with pytest.raises(rg.Undecided, match=reason) as caught:
        rg.solve(problem, until=until)
    assert 0 <= abs(end) - abs(caught.value.exists_until) < Fraction(1, 10**6)
