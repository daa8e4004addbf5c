import pytest

from rigorous_galerkin import InputError, Problem, heat_equation
from tests.core.expressions.samples import SLACK, exact_oracle
from tests.reference import CASES

TEXTS = {case["name"]: case["problem"] for case in CASES["blowup"]}


def test_the_reference_systems():
    assert heat_equation("u^3", "10", 3) == Problem.parse(TEXTS["heat3_cubic"])
    made, typed = heat_equation("u^2", "100*sin(pi*x)", 31), Problem.parse(TEXTS["heat31"])
    assert (made.names, made.field, made.start) == (typed.names, typed.field, typed.start)
    for (a, _), (b, _) in zip(made.initial, typed.initial):
        assert abs(exact_oracle(a, {}) - exact_oracle(b, {})) < SLACK


def test_position_time_and_length():
    assert heat_equation("t/x - u²", "-x^2", 2, length="3/2") == Problem.parse(
        "u1' = 4*(-(2*u1) + u2) + (t/0.5 - u1^2); u2' = 4*(u1 - 2*u2) + (t - u2^2);"
        "u1(0) = -1/4; u2(0) = -1"
    )


def test_many_points():
    assert len(heat_equation("exp(u)", "x(1 - x)", 255, length="pi").names) == 255


@pytest.mark.parametrize(
    ("f", "initial", "points", "length", "cause"),
    [
        ("v^2", "1", 3, 1, r"f \(in u, x, t\): unknown name v"),
        ("u", "t", 3, 1, "profile.*unknown name t"),
        ("u; a = 1", "1", 3, 1, "nothing more"),
        ("0/(x - 1/2)", "1", 3, 1, "undefined"),
        ("u", "1", 0, 1, "points"),
        ("u", "1", 10**9, 1, "points"),
        ("u", "1", 3, "-pi", "positive"),
        (abs, "1", 3, 1, "text"),
    ],
)
def test_bad_input(f, initial, points, length, cause):
    with pytest.raises(InputError, match=cause):
        heat_equation(f, initial, points, length=length)
