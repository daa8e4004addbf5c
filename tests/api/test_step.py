from fractions import Fraction

import pytest

import rigorous_galerkin as rg

SQUARE = "u' = abs(u)*u; u(0) = 1"


def check(text, **options):
    return rg.check_step(text, scheme="dG", degree=1, **options)


def test_the_longest_step_is_nearly_what_the_theorems_allow():
    """k·(1 + κ)² ≤ κ has a solution exactly for k ≤ 1/4."""
    result = check(SQUARE)
    assert Fraction(245, 1000) <= result.longest_unique <= result.longest_existing <= Fraction(1, 4)
    assert Fraction(122, 1000) <= result.longest_c2 <= Fraction(1, 8)
    assert result.exists and result.unique and not result.passes_c2
    assert (1 + result.kappa) ** 2 <= result.K and 2 * (1 + result.kappa) <= result.L


def test_a_square_root_at_zero_exists_but_is_not_proved_unique():
    result = check("u' = sqrt(abs(u)); u(0) = 0", step="1/10")
    assert (result.status, result.exists, result.unique) == ("proved", True, False)
    assert result.L is None and result.longest_unique is None
    assert result.K**2 >= result.kappa >= result.K / 10
    assert "uniqueness is not proved" in repr(result)


def test_a_bounded_right_side_exists_for_longer_than_it_is_unique():
    result = check("u' = sin(10*u); u(0) = 1", step=1)
    assert result.exists and not result.unique and "c·k·L < 1" in result.reason
    assert Fraction(9, 100) < result.longest_unique < Fraction(12, 100)


@pytest.mark.parametrize("text", [SQUARE, "u' = u/(1/4 - t); u(0) = 1", "u' = -1/u; u(0) = 1/2"])
def test_a_step_that_is_too_long(text):
    result = check(text, step="1/2")
    assert (result.status, result.exists, result.unique) == ("undecided", False, False)
    assert check(text, step=result.longest_unique).unique


def test_a_start_on_the_edge_of_the_domain():
    with pytest.raises(rg.Undecided, match="defined"):
        check("u' = sqrt(u); u(0) = 0")


def test_the_printed_bounds_hold_on_the_printed_ball():
    result = rg.check_step("u' = u^2; u(0) = 1", scheme="cG", degree=0, step="1/7")
    printed = result.to_json()
    assert result.kappa * Fraction(999, 1000) < Fraction(printed["kappa"]) <= result.kappa
    assert (1 + Fraction(printed["kappa"])) ** 2 <= Fraction(printed["K"])
