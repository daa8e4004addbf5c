import functools
import math
import warnings
from fractions import Fraction

import numpy as np
import pytest
from numpy import zeros

from rigorous_galerkin import InputError, Problem

pytestmark = pytest.mark.filterwarnings("error")
A = np.array([[0.0, 1.5], [-2.0, 0.1]])


def filled_with(make):
    def f(t, u):
        du = make(u)
        du[0] = u[1]
        du[1] = t
        du[1] -= u[0]
        return du

    return f


def helper(u):
    du = zeros(len(u))
    du += u
    return du


class Model:
    def f(self, t, u):
        return helper(u)


def swallows(t, u):
    try:
        return [math.exp(u[0]), 0]
    except Exception:
        return [0, 0]


@pytest.mark.parametrize(
    ("f", "x", "y"),
    [
        (lambda t, u: [t**2 + u[0] ** 2, 1], "t^2 + x^2", "1"),
        (lambda t, u: (2 / u[0] - 0.1, 2 ** u[1]), "2/x - 0.1", "2^y"),
        (lambda t, u: np.exp(-t) * np.abs(u) * u, "exp(-t)*abs(x)*x", "exp(-t)*abs(y)*y"),
        (lambda t, u: np.linalg.norm(u) * u, "norm(x, y)*x", "norm(x, y)*y"),
        (lambda t, u: [np.linalg.norm([t, u[0]]), np.hypot(*u)], "norm(t, x)", "norm(x, y)"),
        (lambda t, u: A @ u, "1.5*y", "-2*x + 0.1*y"),
        (lambda t, u: np.array([u @ u, np.sum(u)]), "x^2 + y^2", "x + y"),
        (lambda t, u: np.sqrt(u) - np.roll(u, 1) ** 1.5, "sqrt(x) - y^1.5", "sqrt(y) - x^1.5"),
        (lambda t, u: t * A[0] + np.float64(2) * u[0], "2*x", "t*1.5 + 2*x"),
        (lambda t, u: np.arctan(u) * (A[0] > 0), "0", "atan(y)"),
        (lambda t, u: [u[0] ** Fraction(1, 3), u[1] * "pi"], "x^(1/3)", "y*pi"),
        (lambda t, u: u ** Fraction(1, 3) * "pi", "x^(1/3)*pi", "y^(1/3)*pi"),
        (lambda t, u: [np.log1p(u[0]), np.log10(u[1])], "log(x + 1)", "log(y)/log(10)"),
        (lambda t, u: [u[0] / u[0], 0 * np.log(u[1])], "x/x", "0*log(y)"),
        (lambda t, u: [u[:1], u[1:] ** 2], "x", "y^2"),
        (lambda t, u: np.exp(np.array([u[0], 2.0])), "exp(x)", "exp(2)"),
        (lambda t, u: np.asarray(u, dtype=float)[np.array([1, 0])], "y", "x"),
        (filled_with(np.zeros_like), "y", "t - x"),
        (filled_with(np.empty_like), "y", "t - x"),
        (filled_with(lambda u: u.copy()), "y", "t - x"),
        (filled_with(lambda u: np.zeros(2)), "y", "t - x"),
        (filled_with(lambda u: np.empty(u.shape)), "y", "t - x"),
        (filled_with(lambda u: np.array([0.0, 0.0])), "y", "t - x"),
        (filled_with(lambda u: np.zeros_like(u, dtype=float)), "y", "t - x"),
        (filled_with(lambda u: np.eye(2)[0]), "y", "t - x"),
        (Model().f, "x", "y"),
        (functools.partial(lambda a, t, u: a * helper(u), 3), "3*x", "3*y"),
    ],
)
def test_a_function_is_the_same_problem_as_its_text(f, x, y):
    expected = Problem.parse(f"x' = {x}; y' = {y}; x(0) = 1; y(0) = 2")
    assert Problem.from_function(f, np.array([1.0, 2.0]), names=["x", "y"]) == expected


@pytest.mark.parametrize("y0", [0.1, "1/10", [0.1], np.array([0.1], dtype=np.float32)])
@pytest.mark.parametrize("f", [lambda t, u: u**2, lambda t, u: u[0] * u[0]])
def test_scalars(f, y0):
    assert Problem.from_function(f, y0) == Problem.parse("u' = u^2; u(0) = 0.1")


def test_start_arguments_and_ranges():
    problem = Problem.from_function(lambda t, u, a: a * u, [(1, 2), "pi"], "-1/2", args=(3,))
    assert problem.text == "u0' = 3*u0\nu1' = 3*u1\nu0(-1/2) = [1, 2]\nu1(-1/2) = pi"


def test_tracing_changes_neither_the_function_nor_numpy():
    Problem.from_function(Model().f, [1])
    assert helper(np.ones(1)).dtype == np.zeros(1).dtype == float


def test_rounded_floats_give_one_warning_at_the_caller():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = Problem.from_function(lambda t, u: u * (1 / 3) + math.pi, [1])
    assert problem.text.startswith("u' = u*0.3333333333333333 + 3.141592653589793\n")
    [warning] = caught
    assert "looks rounded" in str(warning.message) and warning.filename == __file__


@pytest.mark.parametrize(
    ("f", "mend"),
    [
        (lambda t, u: u if u[0] > 0 else -u, "abs"),
        (lambda t, u: u if t == 0 else -u, "abs"),
        (lambda t, u: u if t else -u, "abs"),
        (lambda t, u: u if t in {0} else -u, "abs"),
        (lambda t, u: np.maximum(u, 0), "max"),
        (lambda t, u: np.where(u > 0, u, 0), "abs"),
        (lambda t, u: np.sign(u), "abs"),
        (lambda t, u: [math.exp(u[0]), 0], "np.exp"),
        (lambda t, u: [math.exp(u[:1]), 0], "np.exp"),
        (swallows, "np.exp"),
        (lambda t, u: u * (t % 1), "jump"),
        (lambda t, u: np.floor(u), "jump"),
        (lambda t, u: np.arcsin(u), "Tracing knows"),
        (lambda t, u: np.linalg.solve(A, u), r"Tracing knows.*np.linalg.solve\(A, u\)"),
        (lambda t, u: u * 1j, "real number"),
        (lambda t, u: u * math.nan, "finite"),
        (lambda u: u, r"f\(t, u\) raised TypeError"),
    ],
)
def test_what_cannot_be_traced_says_what_to_write(f, mend):
    with pytest.raises(InputError, match=f"(?s){mend}.*BlackBox"):
        Problem.from_function(f, [1, 2])


def doubling(t, u):
    for _ in range(60):
        u = np.sin(u) + np.cos(u)
    return u


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((lambda t, u: None, [1]), {}, "returned None"),
        ((lambda t, u: [1, 2], [1]), {}, "returned 2 values"),
        ((lambda t, u: np.empty(1, dtype=object), [1]), {}, "real number"),
        ((lambda t, u: 1 / u, [0]), {}, "undefined at the start"),
        ((lambda t, u: u, []), {}, "y0"),
        ((lambda t, u: u, np.eye(2)), {}, "one dimension"),
        ((lambda t, u: u, ["1; a = 2"]), {}, "y0"),
        ((lambda t, u: u, [1], math.inf), {}, "t0"),
        ((lambda t, u: u, [1]), {"names": ["a = 1; u"]}, "names"),
        ((lambda t, u: u, [1]), {"names": ["t"]}, "independent variable"),
        ((doubling, [1]), {}, "limit"),
        (("u^2", [1]), {}, "Problem.parse"),
    ],
)
def test_bad_calls(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        Problem.from_function(*arguments, **options)
