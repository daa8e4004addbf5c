"""Drawn inputs meet the hypotheses that the checks take for granted."""

from math import inf

from flint import acb, arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from proofs_checks import Truth, norm, strategies
from proofs_checks.spaces import difference, euclidean_space, scaled
from rigorous_galerkin.core.numerics.balls import precision


@settings(max_examples=40)
@given(st.data(), strategies.spaces(), strategies.positive_rationals())
def test_field_bounds(data, space, radius):
    field = data.draw(strategies.polynomial_fields(space))
    x = scaled(radius, data.draw(strategies.unit_vectors(space)))
    y = scaled(
        radius * data.draw(strategies.proper_fractions()), data.draw(strategies.unit_vectors(space))
    )
    size, lipschitz = field.bounds(fmpq(2), radius)
    assert (space.norm(x) == radius) is Truth.HOLDS
    assert (space.norm(field(2, x)) <= size) is Truth.HOLDS
    change = space.norm(difference(field(2, x), field(2, y)))
    assert (change <= space.norm(difference(x, y)) * lipschitz) is Truth.HOLDS


@settings(max_examples=30)
@given(st.data(), strategies.local_problems())
def test_shapes_are_trial_functions_in_the_unit_ball(data, problem):
    shape = data.draw(strategies.shapes(problem))
    assert (norm(shape, inf) <= 1) is Truth.HOLDS
    assert all(p.degree() <= problem.trial_degree for p in shape.components)
    assert all(p.is_zero() for p in shape.components[problem.rank :])


@settings(max_examples=60)
@given(st.data(), strategies.discretisations())
def test_growth_problems_have_their_constants(data, case):
    problem, g = case.problem, case.problem.constants
    assert case.rule.is_admissible(problem.size) is Truth.HOLDS
    directions = strategies.unit_vectors(euclidean_space(len(problem.direction)))
    sizes = [g.c_f + data.draw(strategies.positive_rationals()) for _ in range(2)]
    u, v = (scaled(size, data.draw(directions)) for size in sizes)
    with precision(128):
        t, slack = acb(abs(data.draw(strategies.rationals()))), 1 + arb(2) ** -90
        fu, fv = ([y.real for y in problem(t, [acb(x) for x in w])] for w in (u, v))
        power = arb(sizes[0]) ** g.beta
        assert sum(y * y for y in fu).sqrt() <= g.alpha * power * slack
        assert sum(x * y for x, y in zip(u, fu)) * slack >= g.delta * power * sizes[0]
        change = sum((a - b) * (a - b) for a, b in zip(fu, fv))
        allowed = (g.gamma * arb(max(sizes)) ** (g.beta - 1)) ** 2
        assert change <= allowed * sum(x * x for x in difference(u, v)) + (slack - 1)
