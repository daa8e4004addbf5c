"""The linear algebra behind Newton's method for a step."""

import numpy as np
import pytest
from flint import arb, fmpz
from threadpoolctl import threadpool_info, threadpool_limits

from rigorous_galerkin.core.errors import Rejected
from rigorous_galerkin.core.flow.flow import Flow
from rigorous_galerkin.core.language.ivp import Ivp
from rigorous_galerkin.core.numerics.balls import power_of_two, precision
from rigorous_galerkin.core.numerics.legendre import node_table
from rigorous_galerkin.search.flow.linear import Pattern, float_tables, one_thread, solver
from rigorous_galerkin.search.flow.transform import at_nodes

CHAIN = [f"u{i}' = u{(i + 1) % 12} - u{i}" for i in range(12)]


def pattern_for(equations):
    starts = [f"{equation.partition(chr(39))[0]}(0) = 1" for equation in equations]
    return Pattern(Flow(Ivp("; ".join([*equations, *starts])), False).field)


@pytest.mark.parametrize(
    ("equations", "kept", "size", "damped"),
    [
        (["x' = t"], 0, 1, False),
        (["x' = x"], 1, 5, False),
        (["x' = y", "y' = x*y"], 1, 5, False),
        (["x' = y", "y' = z", "z' = x*c", "c' = 0"], 2, 5, False),
        (CHAIN, 12, 1, False),  # Picard's iteration
        (CHAIN, 12, 100, True),  # a sparse factorisation
    ],
)
@pytest.mark.parametrize("is_reused", [False, True])
def test_each_solver_solves_the_equations(equations, kept, size, damped, is_reused):
    pattern, tables, noise = (
        pattern_for(equations),
        float_tables(16, damped),
        np.random.default_rng(0),
    )
    slopes = -size * noise.uniform(0.5, 1, (16, len(pattern.rows)))
    defect = noise.normal(size=(16, len(pattern.moving)))
    rates = np.zeros((16, pattern.size))
    rates[:, pattern.moving] = solver(pattern, slopes, tables, is_reused)(defect)
    forces = [pattern.dense(row) @ move for row, move in zip(slopes, tables.integrate @ rates)]
    assert np.abs((rates - forces)[:, pattern.moving] - defect).max() < 1e-10
    assert pattern.kept == kept


def test_a_large_system_is_factorised_only_for_a_stiff_step():
    with pytest.raises(Rejected):
        solver(pattern_for(CHAIN), np.full((16, 24), -100.0), float_tables(16, False), False)


@pytest.mark.parametrize("bits", [64, 130, 250, 500, 900])
def test_a_series_at_the_nodes_has_about_the_current_precision(bits):
    table, series = node_table(10, 1000), [fmpz(3 - 7 * j) for j in range(10)]
    with precision(bits):
        (values,), exponent = at_nodes(table, [series])
    with precision(1000):
        for node, value in zip(table.nodes, values, strict=True):
            true = sum(c * (2 * node - 1).legendre_p(j) for j, c in enumerate(series))
            assert abs(arb(value) * power_of_two(exponent) - true) < power_of_two(20 - bits)


def test_the_threads_of_the_caller_come_back():
    with threadpool_limits(2):
        before = threadpool_info()
        with one_thread(1000):
            assert 1 in [library["num_threads"] for library in threadpool_info()] or not before
        assert threadpool_info() == before
