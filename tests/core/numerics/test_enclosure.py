"""Enclosures, and the outward decimals that print them."""

import pickle
import random
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

import mpmath
import pytest
from flint import arb, ctx

from rigorous_galerkin import Enclosure
from rigorous_galerkin.core.numerics.balls import precision
from rigorous_galerkin.core.numerics.decimals import decimal_exponent, lower_text, upper_text
from tests.reference import exact


def random_fraction(rng):
    mantissa = rng.choice([1, 999_999, 10**12 + 1, rng.randrange(1, 10**30)])
    scale = Fraction(10) ** rng.randint(-40, 40)
    return Fraction(rng.choice([-1, 1]) * mantissa, rng.choice([1, 3, 2**40])) * scale


def test_rounding_is_directed_and_sharp():
    rng = random.Random(1)
    for _ in range(2000):
        x, digits = random_fraction(rng), rng.randint(1, 35)
        for text, rounding in ((lower_text, ROUND_FLOOR), (upper_text, ROUND_CEILING)):
            expected = Context(digits, rounding).divide(x.numerator, x.denominator)
            assert Decimal(text(x, digits)) == expected
        assert 1 <= abs(x) / Fraction(10) ** decimal_exponent(x) < 10


@pytest.mark.parametrize("text", ["0", "100", "-0.5", "0.000001", "1e-7", "-1.25e21", "12.5"])
def test_short_numbers_print_plainly(text):
    assert lower_text(Fraction(text), 9) == upper_text(Fraction(text), 9) == text


def test_more_digits_than_python_prints():
    assert upper_text(Fraction(1, 3), 10_000) == "0." + "3" * 9999 + "4"


def test_a_wide_enclosure_prints_its_ends():
    assert repr(Enclosure(Fraction(1), Fraction(100))) == "[1, 100]"
    assert Enclosure(Fraction(-1), Fraction(1)).digits(15) == 0


def test_the_digits_claimed_hold_as_printed():
    rng = random.Random(2)
    for _ in range(1500):
        x = random_fraction(rng)
        width = abs(x) * Fraction(rng.randint(90, 999), 10 ** rng.randint(5, 50))
        enclosure = Enclosure(x, x + width)
        lower, upper = map(Fraction, enclosure.decimals())
        digits = enclosure.digits(99)
        assert lower <= x and x + width <= upper
        assert upper - lower <= min(abs(x), abs(x + width)) / 10**digits < 11 * width


def test_printing_cannot_cost_a_claimed_digit():
    lower = 1 + Fraction(7, 10**15)
    enclosure = Enclosure(lower, lower + Fraction(99_999, 10**15))
    printed = Enclosure(*map(Fraction, enclosure.decimals()))
    assert enclosure.width < Fraction(1, 10**10) < printed.width
    assert enclosure.digits(99) == 9


def test_an_exact_binary_number_prints_exactly():
    x = Fraction(3, 2**300)
    assert list(map(Fraction, Enclosure(x, x).decimals())) == [x, x]


def test_conversions_ignore_and_keep_the_callers_precision():
    with precision(400):
        enclosure = Enclosure.of(arb(1) / 3)
    with precision(5), mpmath.workprec(5):
        ball, value = enclosure.to_arb(), enclosure.to_mpf()
        assert (ctx.prec, mpmath.mp.prec) == (5, 5)
    back = Enclosure.of(ball)
    assert back.lower <= enclosure.lower and enclosure.upper <= back.upper
    assert back.width < 2 * enclosure.width < Fraction(1, 10**119)
    assert exact(value) in enclosure and "1/3" in enclosure and 0 not in enclosure
    assert float(enclosure) == 1 / 3 and pickle.loads(pickle.dumps(enclosure)) == enclosure
