import pytest
from flint import arb, fmpq

from rigorous_galerkin import Problem
from rigorous_galerkin.core.discrete.growth import (
    Region,
    ScaledField,
    _eigenvalues_at_most,
    violation,
)
from rigorous_galerkin.core.discrete.proposition import Growth
from rigorous_galerkin.core.discrete.system import System
from rigorous_galerkin.core.errors import Rejected
from rigorous_galerkin.core.numerics.interval import INFINITY, Interval
from tests.weak_form import PAPER

SPIRAL = "x' = (x^2 + y^2)*(x - y); y' = (x^2 + y^2)*(y + x); x(0) = 2; y(0) = 0"
CUBES = "x' = x^3; y' = y^3; z' = z^3; x(0) = 1; y(0) = 1; z(0) = 1"


def holds(text, beta, name, value, until=INFINITY, radius=2, sign=0):
    field = ScaledField(Problem.parse(text), fmpq(beta))
    return field.holds(name, fmpq(value), Region(Interval(0, until), fmpq(radius), sign), 100_000)


@pytest.mark.parametrize(
    ("text", "beta", "name", "true", "false"),
    [
        (PAPER, 2, "alpha", "3/2", "1499/1000"),
        (PAPER, 2, "delta", "1/2", "501/1000"),
        (PAPER, 2, "gamma", "5/2", "2499/1000"),
        (SPIRAL, 3, "alpha", "1415/1000", "1414/1000"),
        (SPIRAL, 3, "delta", "1", "1001/1000"),
        (SPIRAL, 3, "gamma", "9/2", "424/100"),  # 3√2
        (CUBES, 3, "delta", "1/5", "334/1000"),
        (CUBES, 3, "gamma", "31/10", "299/100"),
        ("a = [1, 2]; u' = a*u^3; u(0) = 3", 3, "alpha", "2", "199/100"),
        ("a = [1, 2]; u' = a*u^3; u(0) = 3", 3, "delta", "1", "101/100"),
    ],
)
def test_each_condition_is_proved_on_one_side_of_its_sharp_constant(text, beta, name, true, false):
    assert holds(text, beta, name, true)
    assert not holds(text, beta, name, false)


def test_the_region_counts():
    assert holds("u' = u^2; u(0) = 1", 2, "delta", 1, sign=1)
    assert not holds("u' = u^2; u(0) = 1", 2, "delta", "1/1000")
    assert holds("u' = (2 - t)*u^3; u(0) = 1", 3, "delta", 1, until=1)
    assert not holds("u' = (2 - t)*u^3; u(0) = 1", 3, "delta", 1, until=fmpq(101, 100))
    assert not holds(PAPER, 2, "alpha", "3/2", radius=fmpq(199, 100))
    assert not holds("u' = u^2 - u^3/10^30; u(0) = 1", 2, "delta", "1/1000", sign=1)
    assert not holds("u' = u^3 + 0*log(u - 3); u(0) = 4", 3, "alpha", 9, sign=1)


def test_a_violation_must_be_proved():
    system, point = System.of(Problem.parse(PAPER)), [arb(0), arb(2)]  # F = 3 and F' = 5/2
    for name, equal, broken in (
        ("alpha", "3/4", "74/100"),
        ("delta", "3/4", "76/100"),
        ("gamma", "5/4", "124/100"),
    ):
        left, right = violation(system, name, fmpq(broken), fmpq(2), point, [arb(1)])
        assert not left.overlaps(right)
        with pytest.raises(Rejected):
            violation(system, name, fmpq(equal), fmpq(2), point, [arb(1)])


def test_the_pivots_find_the_largest_eigenvalue():
    triangle = [Interval(x) for x in (2, -1, 2, 1, -1, 2)]  # the eigenvalues are 4, 1 and 1
    assert _eigenvalues_at_most(triangle, 3, fmpq(401, 100))
    assert not _eigenvalues_at_most(triangle, 3, fmpq(399, 100))


@pytest.mark.parametrize(
    ("constants", "largest"),
    [(("3/2", 2, "1/2", "5/2", "27/10"), "5/33"), ((1, 2, 2, 100, 0), "999/1000")],
)
def test_each_limit_on_rho(constants, largest):
    growth, rho = Growth(*map(fmpq, constants)), fmpq(largest)
    assert growth.admits(Interval(rho), Interval(3))
    assert not growth.admits(Interval(rho + fmpq(1, 1000)), Interval(3))


@pytest.mark.parametrize(
    ("factor", "names", "beta"),
    [("(x^2 + y^2)", "xy", "3"), ("norm(x, y, z)", "xyz", "2"), ("(x^2 + y^2)^(1/4)", "xy", "3/2")],
)
def test_the_attained_gamma_of_a_radial_field(factor, names, beta):
    text = "\n".join(f"{x}' = {x}*{factor}; {x}(0) = 1" for x in names)
    assert holds(text, beta, "gamma", beta)
    assert not holds(text, beta, "gamma", fmpq(beta) - fmpq(1, 10**9))
    assert not holds(text, beta, "gamma", "9/10")  # for two unknowns, the determinant is positive
    assert not holds(text.replace("x' = ", "x' = 0*log(x) + "), beta, "gamma", beta)


def test_nested_powers_are_not_multiplied_out():
    tower = "(" * 14 + "2*y" + ")^8" * 14
    assert not holds(f"x' = {tower}; y' = y^3; x(0) = 3; y(0) = 3", 3, "alpha", 2)
