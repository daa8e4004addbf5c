import mpmath
import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from rigorous_galerkin import Problem
from rigorous_galerkin.core.errors import DomainError
from rigorous_galerkin.core.expressions.ball_arithmetic import BALLS
from rigorous_galerkin.core.expressions.expression import TIME, unknowns
from rigorous_galerkin.core.expressions.program import Program
from rigorous_galerkin.core.expressions.sphere_polynomials import on_sphere
from rigorous_galerkin.core.numerics.interval import INFINITY, Interval
from rigorous_galerkin.core.numerics.sphere import directions, holds_on_sphere

sixteenths = st.integers(-16, 16).map(lambda n: fmpq(n, 16))


@given(
    st.lists(st.tuples(sixteenths, sixteenths, sixteenths), min_size=1, max_size=3), st.booleans()
)
def test_a_patch_holds_its_directions(triples, negative):
    side = fmpq(-1 if negative else 1)
    patch = [Interval(side), *(Interval(min(x), max(x)) for x in triples)]
    point = [side, *(x[0] for x in triples)]
    with mpmath.workdps(40):
        x = [mpmath.mpf(int(c.p)) / int(c.q) for c in point]
        for c, box in zip(x, directions(patch)):
            assert float(box.lo) <= c / mpmath.norm(x) <= float(box.hi)


@pytest.mark.parametrize(("bound", "true"), [(fmpq(45, 100), True), (fmpq(501, 1000), False)])
def test_the_minimum_of_the_fourth_powers_is_one_half(bound, true):
    def test(y, others):
        return (y[0] ** fmpq(4) + y[1] ** fmpq(4) + others[0]).lo >= bound

    assert holds_on_sphere(2, [Interval(0, 1)], test, 3000) is true


@pytest.mark.parametrize("point", [(2, -1, 2), (-2, 2, 1), (0, 0, -3), (1, -2, -2)])
def test_no_point_is_left_out(point):
    def avoids(y, others):
        inside = all(Interval(fmpq(x, 3)).within(box) for x, box in zip(point, y))
        return not (inside and Interval(fmpq(1, 7)).within(others[0]))

    assert not holds_on_sphere(3, [Interval(0, 1)], avoids, 300)


def test_half_lines_budgets_and_domains():
    def positive(y, others):
        return y[0].lo > 0

    def undefined(y, others):
        raise DomainError("nowhere")

    assert holds_on_sphere(1, [Interval(0, INFINITY)], positive, 10, sign=1)
    assert not holds_on_sphere(1, [Interval(0, INFINITY)], positive, 10)
    assert not holds_on_sphere(2, [], undefined, 10)
    assert not holds_on_sphere(2, [], lambda y, _: y[0].hi - y[0].lo < fmpq(1, 1000), 50)


@pytest.mark.parametrize(
    "formula",
    ["(x^2 + y^2)*(x - y)*x - -t", "x^5/(2 + y^2) - norm(x, y, t)", "sin(x^2*t)^2*abs(x - y^3)/pi"],
)
def test_reduction_keeps_the_value_on_the_sphere(formula):
    expression = Problem.parse(f"x' = {formula}; y' = 0; x(0) = 0; y(0) = 0").field[0]
    program = Program((TIME, *unknowns(2)), [expression, *on_sphere([expression], unknowns(2))])
    plain, reduced = program.run(BALLS, [arb(fmpq(n, 13)) for n in (7, -5, 12)])
    assert abs(plain - reduced) < 1e-12
