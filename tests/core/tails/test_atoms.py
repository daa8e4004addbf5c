"""The sums of an expansion, and the bounds of a region, against mpmath at points."""

import random
from fractions import Fraction

import mpmath
import pytest
from mpmath import mpf

from rigorous_galerkin.core.tails.atoms import Atom, Expansion
from rigorous_galerkin.core.tails.ellipsoid import Ellipsoid
from rigorous_galerkin.core.tails.fate import equations_at
from rigorous_galerkin.core.tails.region import Face, Region
from tests.core.flow.by_hand import q, qs, real, start

FIELDS = [
    ("x^2*y - y/x + t", "(x - y)^3*exp(x*t)"),
    ("sqrt(1 + x^2)*log(2 + y^2)", "abs(y - 1)^(3/2)*tanh(x) - abs(-2*x)"),
    ("tan(x/9)/(x + y)^(-2)", "norm(x, y) - cosh(y) + (2*x)^(-3)*pi"),
    ("x^pi + (3*x)^(1/3) + (x - y)^9", "sinh(x)*atan(y)*(-y)^(1/2)"),
]


def value_of(node, values):
    if node.op in ("symbol", "number", "pi"):
        return (
            values[node.value]
            if node.op == "symbol"
            else real(node.value)
            if node.op == "number"
            else +mpmath.pi
        )
    a, *rest = (value_of(arg, values) for arg in node.args)
    if node.op == "pow":
        return a ** real(node.value)
    binary = {"add": mpmath.fadd, "sub": mpmath.fsub, "mul": mpmath.fmul, "div": mpmath.fdiv}
    others = {"neg": mpmath.fneg, "abs": abs, "norm": mpmath.hypot, "unit": mpmath.fdiv}
    return {**binary, **others}.get(node.op, getattr(mpmath, node.op, None))(a, *rest)


def sum_at(expansion, terms, xi, theta):
    def factor(j):
        op, argument, value = expansion.factors[j]
        if op in ("theta", "pi"):
            return theta[value] if op == "theta" else mpmath.pi
        x = sum_at(expansion, argument, xi, theta)
        return (
            x ** real(value) if op == "pow" else abs(x) if op == "abs" else getattr(mpmath, op)(x)
        )

    return mpmath.fsum(
        real(c) * mpmath.exp(mpmath.fdot(map(real, m), xi)) * mpmath.fprod(map(factor, factors))
        for (m, factors), c in terms.items()
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_sums_are_the_nodes_and_the_rates_their_derivatives(seed):
    chance, (f, g), backward = random.Random(seed), FIELDS[seed % 4], seed % 3 == 0
    orbit = start(f"x' = {f}; y' = {g}; x(1/2) = 2; y(1/2) = -3/4", backward=backward)
    equations, state = equations_at(orbit), {"t": mpf(0.5), "u0": mpf(2), "u1": mpf(-0.75)}
    places = chance.sample(range(len(equations.nodes)), 4)
    signs = [int(mpmath.sign(value_of(equations.nodes[i], state))) for i in places]
    scales = [tuple(chance.randint(-2, 2) for _ in places) for i in (0, 1) if i not in places]
    expansion = Expansion(equations, list(map(Atom, places, signs)), scales, orbit.x, orbit.box())
    speeds = [value_of(x, state) for x in equations.field.components]

    def coordinates(x):
        moved = {
            k: v + x * s * equations.direction for (k, v), s in zip(state.items(), [1, *speeds])
        }
        xi = [mpmath.log(s * value_of(equations.nodes[i], moved)) for i, s in zip(places, signs)]
        sizes = [mpmath.exp(mpmath.fdot(m, xi)) for m in scales]
        return [*xi, *(moved[u.value] / size for u, size in zip(expansion.others, sizes)), x]

    point = coordinates(mpf(0))
    xi, theta = point[:4], point[4:]
    assert all(
        real(x.lo) - 1e-45 < value < real(x.hi) + 1e-45 for x, value in zip(expansion.entry, point)
    )
    for node, terms in expansion.sums.items():
        assert mpmath.almosteq(
            sum_at(expansion, terms, xi, theta), value_of(node, state), 1e-35, 1e-35
        )
    for k, terms in enumerate(expansion.rates):
        slope = mpmath.diff(lambda x, k=k: coordinates(x)[k], 0)
        assert mpmath.almosteq(sum_at(expansion, terms, xi, theta), slope, 1e-25, 1e-25)


@pytest.mark.parametrize("seed", range(12))
def test_a_bound_on_a_monomial_is_attained_or_absent(seed):
    """One ratio in an interval and one face leave a half-strip, on which a linear form is plain."""
    chance = random.Random(seed)
    orbit = start("x' = y; y' = x; x(0) = 1; y(0) = 1")
    expansion = Expansion(equations_at(orbit), [Atom(0), Atom(1)], [], orbit.x, orbit.box())
    ratio, form = (chance.randint(1, 3), chance.randint(-3, -1)), (chance.randint(1, 3), 2)
    wall = Face(qs(*form, 0), q(chance.randint(-5, 5)))
    region = Region(expansion, [wall], [ratio], Ellipsoid(qs(1), [qs(4)], 1))
    for _ in range(20):
        a, b = (Fraction(chance.randint(-6, 6), 2) for _ in range(2))
        m = tuple(a * r + b * f for r, f in zip(ratio, form))
        largest = q(a + abs(a) / 2) + q(b) * wall.bound
        assert 0 <= region.on(wall).bound(m).upper - largest < q("1e-6")
        upper = region.bound(m).upper
        assert 0 <= upper - largest < q("1e-6") if b >= 0 else upper > 10**99


def test_a_sum_that_reaches_zero_is_not_negative():
    orbit = start("x' = x; x(0) = 1/2")
    expansion = Expansion(equations_at(orbit), [Atom(0)], [], orbit.x, orbit.box())
    region = Region(expansion, [Face(qs(1, 0), q(0))], [], Ellipsoid((), (), 0))
    assert not region.is_negative({((1,), ()): q(1), ((0,), ()): q(-1)})
    assert region.is_negative({((1,), ()): q(1), ((0,), ()): q("-1.01")})


@pytest.mark.parametrize("form", [2, 3, 4, 5, 7, 11, 13])
def test_the_extent_of_an_ellipsoid_is_rounded_outward(form):
    assert Ellipsoid(qs(0), [qs(form)], 1).extent({0: q(1)}).hi ** 2 * form >= 1


@pytest.mark.parametrize("c", ["1", "1/2", "-1", "-1/2"])
def test_the_size_of_a_multiple_of_an_atom(c):
    orbit = start(f"x' = abs({c}*x); x(0) = 1")
    expansion = Expansion(equations_at(orbit), [Atom(0)], [], orbit.x, orbit.box())
    assert expansion.rates[0] == {((0,), ()): abs(q(c))}
