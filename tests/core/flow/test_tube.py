import pytest
from flint import arb

from tests.core.flow.by_hand import assert_just_above, first_order, q, rejected, start


@pytest.mark.parametrize(
    ("text", "k", "kappa", "self_mapping", "contraction"),
    [
        ("u' = u^2; u(0) = 1", "1/8", [0.5], 9 / 16, 3 / 8),  # K = (3/2)², directly
        ("u' = -u^2; u(0) = -1", "1/8", [0.5], 9 / 16, 3 / 8),
        ("u' = 3*u - 2*u; u(0) = 1", "1/4", [2], 3 / 8, 1 / 4),  # K = 3, by the mean value
        ("u' = 3*u - 2*u + t; u(0) = 1", "1/4", [2], 13 / 32, 1 / 4),
        ("u' = 1; u(0) = [-1, 1]", "1", [4], 1 / 2, 0),
        ("u' = 2 - t; u(0) = 0", "1", [4], 1 / 2, 0),
        ("u' = t*u; u(0) = 0", "1/2", [4], 1 / 4, 1 / 4),
        ("u' = sqrt(t); u(0) = 0", "4", [16], 1 / 2, 0),  # a ball would overshoot t = 0
        ("u' = sqrt(t)*u; u(0) = 1", "1/4", [1], 1 / 4, 1 / 8),
        ("x' = x - y; y' = 0; x(0) = 0; y(0) = 0", "1/16", [1, 8], 9 / 16, 9 / 16),
    ],
)
def test_the_constants_are_those_found_by_hand(text, k, kappa, self_mapping, contraction):
    tube = start(text).measure(q(k), [arb(r) for r in kappa])
    tube.check()
    assert_just_above(tube.self_mapping, self_mapping)
    assert_just_above(tube.contraction, contraction)


@pytest.mark.parametrize(
    ("text", "step", "reason"),
    [
        ("u' = 1; u(0) = 0", first_order("1.001", 1), "self-mapping"),
        ("u' = 0; u(0) = [-1.001, 1.001]", first_order(1, 1), "self-mapping"),
        ("u' = u; u(0) = 0", first_order(1, 1), "contraction"),
        ("u' = u^2; u(0) = 1", first_order(1, 1024), "self-mapping"),
        ("u' = exp(exp(exp(u))); u(0) = 0", first_order("1e-9", 1024), "self-mapping"),
        ("u' = sqrt(abs(u)); u(0) = 0", first_order("1e-9", 1), "divisor"),  # not unique
        ("u' = 0*log(1 - t); u(0) = 0", first_order(1, 1), "logarithm"),
        ("u' = 0*log(1 - u); u(0) = 0", first_order(1, 1), "logarithm"),
        ("u' = 1; u(0) = 0", first_order(1, -2), "κ is exact and positive"),
        ("u' = 0; u(0) = 0", first_order(1, 0), "κ is exact and positive"),
        ("u' = 0; u(0) = 0", first_order(1, "1/3"), "κ is exact and positive"),
        ("x' = 0; y' = y^2; x(0) = 0; y(0) = 1", first_order(2, 1), "entry for each unknown"),
        ("u' = 0; u(0) = 0", first_order(1, 1, 1), "entry for each unknown"),
    ],
)
def test_a_broken_hypothesis_is_rejected(text, step, reason):
    with rejected(reason):
        start(text).after(step)
