import random

import mpmath
import pytest
from flint import arb, fmpq, fmpq_poly

from rigorous_galerkin.core.numerics.balls import ends, precision, to_fmpq
from rigorous_galerkin.core.numerics.legendre import (
    ellipse_bounds,
    gauss_error,
    gauss_rule,
    legendre,
    node_table,
    step_basis,
)
from tests.core.numerics.samples import holds, random_rational, width
from tests.reference import exact


def integral(p):
    return p.integral()(1)


def test_orthogonality():
    for i in range(9):
        assert legendre(i)(1) == 1
        for j in range(9):
            assert integral(legendre(i) * legendre(j)) == fmpq(int(i == j), 2 * i + 1)


@pytest.mark.parametrize("r", range(7))
def test_the_bases_solve_the_weak_forms(r):
    for j, (cg, dg) in enumerate(zip(step_basis("cG", r), step_basis("dG", r), strict=True)):
        assert cg(0) == 0 and cg.derivative() == legendre(j)
        assert dg.degree() <= r
        for v in (fmpq_poly([0] * k + [1]) for k in range(r + 1)):
            assert integral(dg.derivative() * v) + dg(0) * v(0) == integral(legendre(j) * v)


@pytest.mark.parametrize("bits", [24, 200])
@pytest.mark.parametrize("n", [1, 2, 3, 8, 21])
def test_the_gauss_rule_is_exact_to_its_degree(n, bits):
    with precision(3):
        nodes, weights = gauss_rule(n, bits)
    assert len(nodes) == n and all(a < b for a, b in zip((0, *nodes), (*nodes, 1)))
    with precision(bits):
        for k in range(2 * n):
            total = sum(w * x**k for x, w in zip(nodes, weights))
            assert holds(total, fmpq(1, k + 1)) and width(total) < fmpq(2**8, 2**bits)


@pytest.mark.parametrize("rho", [fmpq(11, 10), fmpq(2), fmpq(30)], ids=str)
@pytest.mark.parametrize("n", [2, 3, 10])
def test_the_gauss_error_bounds_the_worst_polynomial(n, rho):
    """T_2n is the first Chebyshev polynomial that the rule misses, and nearly attains the bound."""
    chebyshev = [fmpq_poly([1]), fmpq_poly([-1, 2])]
    while len(chebyshev) <= 2 * n:
        chebyshev.append(2 * chebyshev[1] * chebyshev[-1] - chebyshev[-2])
    with precision(200):
        rule = sum(w * (2 * x - 1).chebyshev_t(2 * n) for x, w in zip(*gauss_rule(n, 200)))
        error = abs(rule - integral(chebyshev[-1]))
        bound = gauss_error(n, arb(rho)) * (rho ** (2 * n) + rho ** (-2 * n)) / 2
        assert error < bound < error * (2 if rho > 2 else 20)


@pytest.mark.parametrize("rho", [fmpq(17, 16), fmpq(5, 2)], ids=str)
def test_ellipse_bounds_hold_and_are_attained(rho):
    bounds = ellipse_bounds(30, rho)
    with mpmath.workdps(50):
        circle = [mpmath.expjpi(mpmath.mpf(k) / 8) * int(rho.p) / int(rho.q) for k in range(9)]
        for j in (0, 1, 2, 7, 30):
            most = to_fmpq(exact(max(abs(mpmath.legendre(j, (z + 1 / z) / 2)) for z in circle)))
            assert 1 - fmpq(1, 10**40) <= bounds[j].fmpq() / most < 1 + fmpq(1, 10**9)


@pytest.mark.parametrize(("n", "bits"), [(2, 10), (6, 64), (40, 65), (12, 1500)])
def test_a_table_evaluates_series_at_its_nodes(n, bits):
    rng = random.Random(n)
    series = [[random_rational(rng) for _ in range(size)] for size in (n, n + 1)]
    with precision(3):
        table = node_table(n, bits)
    with precision(bits):
        rows = table.evaluate([[arb(c) for c in row] for row in series])
    nodes = [ends(node)[0] for node in gauss_rule(n, 2 * bits + 200)[0]]
    slack = fmpq(1, 2 ** (2 * bits + 100))
    assert all(holds(ball, node, slack) for ball, node in zip(table.nodes, nodes, strict=True))
    for coefficients, row in zip(series, rows, strict=True):
        polynomial = sum(c * legendre(j) for j, c in enumerate(coefficients))
        for value, node in zip(row, nodes, strict=True):
            assert holds(value, polynomial(node), slack) and width(value) < fmpq(64 * n, 2**bits)
