import sys

import pytest
import sympy as sp

from rigorous_galerkin import InputError, Problem

t, a = sp.symbols("t a")
x, y = sp.symbols("x y", cls=sp.Function)
START = {y(0): 1}


def test_orders_ranges_and_parameters():
    equation = sp.Eq(y(t).diff(t, 2) + a * y(t).diff(t) / 3, sp.exp(y(t)))
    ics = {y(0): "1/3", y(t).diff(t).subs(t, 0): (0, sp.pi)}
    assert Problem.from_sympy(equation, ics, {a: sp.Interval(1, 2)}).text.splitlines() == [
        "a = [1, 2]",
        "y'' = exp(y) - a*y'/3",
        "y(0) = 1/3",
        "y'(0) = [0, pi]",
    ]


def test_a_system_as_a_list_or_a_matrix():
    state, slopes = sp.Matrix([x(t), y(t)]), sp.Matrix([y(t), x(t) ** 2])
    for system in (sp.Eq(state.diff(t), slopes), state.diff(t) - slopes, [*state.diff(t) - slopes]):
        problem = Problem.from_sympy(system, {x(0): 1, y(0): 2})
        assert problem == Problem.parse("x' = y; y' = x^2; x(0) = 1; y(0) = 2")


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (sp.Rational(10**40 + 1, 3), f"{10**40 + 1}/3"),
        (sp.Float(0.1), "0.1"),
        (sp.Float("0.12345678901234567890123", 30), "0.12345678901234567890123"),
        (sp.sqrt(2), "sqrt(2)"),
    ],
)
def test_numbers_are_exact(number, text):
    problem = Problem.from_sympy(sp.Eq(y(t).diff(t), y(t)), {y(0): number})
    assert problem == Problem.parse(f"y' = y; y(0) = {text}")


def test_a_symbol_named_like_a_constant_stays_a_symbol():
    energy = sp.Symbol("E")
    problem = Problem.from_sympy(sp.Eq(y(t).diff(t), energy * sp.E), START, {energy: 2})
    assert problem == Problem.parse("y' = e*2; y(0) = 1")


@pytest.mark.parametrize(
    ("right", "cause"),
    [
        (sp.Heaviside(t - 1), "two stages"),
        (sp.Piecewise((1, t < 1), (2, True)), "two stages"),
        (sp.erf(t), "no counterpart"),
        (sp.I * t, "no counterpart"),
        (y(t - 1), "no delays"),
        (x(a), "two independent variables"),
        (a, "no value"),
        (sp.Symbol("E"), "no value"),
        (sp.Symbol("e"), "cannot be a name"),
        (sp.Symbol("a; y(0) = 5"), "cannot be a name"),
        (sp.Symbol("t", positive=True), "two different"),
        (sp.Function("sec")(t), "known function"),
    ],
    ids=str,
)
def test_what_is_refused(right, cause):
    with pytest.raises(InputError, match=cause):
        Problem.from_sympy(sp.Eq(y(t).diff(t), right), START)


def test_text_is_not_handed_to_sympy():
    with pytest.raises(InputError, match=r"Problem\.parse"):
        Problem.from_sympy("y' = y", START)


def test_without_sympy(monkeypatch):
    monkeypatch.setitem(sys.modules, "sympy", None)
    with pytest.raises(InputError, match="pip install"):
        Problem.from_sympy([], {})
