import mpmath
import pytest
from flint import arb

from rigorous_galerkin.core.expressions.ball_arithmetic import BALLS
from rigorous_galerkin.core.expressions.expression import ONE, TIME
from rigorous_galerkin.core.expressions.field import Field
from rigorous_galerkin.core.expressions.program import Program
from rigorous_galerkin.core.tails.system import System, reciprocal
from tests.core.flow.by_hand import assert_holds, start


@pytest.mark.parametrize("name", ["cosh", "sinh"])
def test_the_added_unknowns_follow_the_solution(name):
    orbit = start(f"u' = {name}(2*u + t); u(0) = 1/2")
    system = System(orbit.field, exponentials=True)
    rates = Field(system.components).values.run(BALLS, [arb(0), *system.point(orbit).values])
    f = getattr(mpmath, name)(1)
    expected = [f, (2 * f + 1) * mpmath.e, -(2 * f + 1) / mpmath.e, 1]
    for rate, value in zip(rates, expected, strict=True):
        assert_holds(rate, value, slack=1e-15)


@pytest.mark.parametrize("factors", [3, 41])
def test_the_reciprocal_of_a_long_quotient(factors):
    h = ONE + TIME
    for j in range(factors):
        h = (TIME + j) / h
    value, inverse = Program([TIME], [h, reciprocal(h)]).run(BALLS, [arb(2)])
    assert_holds(value * inverse, 1, slack=1e-15)
