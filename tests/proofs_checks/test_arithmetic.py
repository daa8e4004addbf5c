"""The machinery must never turn doubt into a verdict."""

from dataclasses import replace
from fractions import Fraction
from math import inf

import mpmath
import pytest
from flint import ctx, fmpq, fmpq_poly
from hypothesis import given, settings
from hypothesis import strategies as st

from proofs_checks import (
    Truth,
    all_of,
    chi,
    lifting,
    norm,
    project,
    real,
    sharp_constant,
    strategies,
)
from proofs_checks.signs import is_nonnegative
from proofs_checks.spaces import LINE, UNIT_STEP, Step, scalar
from rigorous_galerkin import Enclosure, InputError
from tests.reference import assert_encloses

HOLDS, FAILS, UNDECIDED = Truth.HOLDS, Truth.FAILS, Truth.UNDECIDED
HALF = Fraction(1, 2)
S = fmpq_poly([0, 1])


def test_three_valued_logic():
    assert (UNDECIDED & FAILS, UNDECIDED & HOLDS, ~UNDECIDED) == (FAILS, UNDECIDED, UNDECIDED)
    assert (UNDECIDED | HOLDS, UNDECIDED | FAILS, FAILS | FAILS) == (HOLDS, UNDECIDED, FAILS)
    with pytest.raises(TypeError, match="undecided"):
        _ = 0 <= real(1) <= 2
    with pytest.raises(TypeError, match=r"Truth\.of"):
        all_of([HOLDS, False])


def test_equal_roots_are_decided_exactly():
    six = real(2) ** HALF * real(3) ** HALF
    assert (six == real(6) ** HALF) is HOLDS
    assert (six < real(6) ** HALF) is FAILS
    assert (six <= real(6 - Fraction(1, 10**500)) ** HALF) is FAILS
    assert (-(real(2) ** Fraction(1, 3)) > -(real(2) ** HALF)) is HOLDS
    assert (fmpq(5, 2) > six) is HOLDS


def test_balls_that_touch_or_are_undefined_decide_nothing():
    total = real(2) ** HALF + real(3) ** HALF
    assert (total <= total) is UNDECIDED
    assert (real(Enclosure(Fraction(1), Fraction(3))) <= 2) is UNDECIDED
    for undefined in (1 / real(0), real(-1) ** HALF, real(-1).log() ** 0, real(0).log() * 0):
        assert (undefined <= 5) is UNDECIDED and (undefined > 5) is UNDECIDED


def test_floats_are_refused():
    with pytest.raises(TypeError, match="Fraction"):
        real(1) * 0.1
    with pytest.raises(TypeError, match="Fraction"):
        norm(scalar(S, 1), 1.5)
    with pytest.raises(ValueError, match="at least 1"):
        norm(scalar(S, 1), HALF)


@given(strategies.positive_rationals(), strategies.rationals(), strategies.rationals())
def test_arithmetic_encloses_the_value(x, power, y):
    value = (real(x) ** power * y - real(x + 1) ** HALF) ** 3 / x + 10**30
    with mpmath.workdps(120):
        x, power, y = (mpmath.mpf(int(q.p)) / int(q.q) for q in (x, power, y))
        expected = (x**power * y - mpmath.sqrt(x + 1)) ** 3 / x + 10**30
        assert_encloses(value.enclosure(), expected, 45, value_digits=110)


def test_the_callers_precision_is_neither_used_nor_changed():
    with ctx.workprec(3):
        assert (real(2).log() < Fraction(6931471806, 10**10)) is HOLDS
        assert ctx.prec == 3


@given(st.lists(st.tuples(st.integers(-2, 14), st.integers(1, 3)), max_size=5), st.booleans())
def test_signs_against_known_roots(roots, negative):
    p = (S - fmpq(1, 3)) ** 2 + fmpq(1, 10**12)
    for twelfths, multiplicity in roots:
        p *= (S - fmpq(twelfths, 12)) ** multiplicity
    p = -p if negative else p
    assert is_nonnegative(p) == all(p(fmpq(2 * i + 1, 24)) > 0 for i in range(12))


def test_a_narrow_dip_is_found():
    assert not is_nonnegative((S - fmpq(7, 3)) ** 2 - fmpq(1, 10**40), 2, 5)
    assert is_nonnegative((S - fmpq(7, 3)) ** 2, 2, 5)


@settings(max_examples=30)
@given(strategies.polynomials(max_degree=4), strategies.exponents())
def test_norms_against_sampling(u, p):
    square = u.step.to_unit(u.space.dot(u.components, u.components))
    count, enclosure = 2000, norm(u, p).enclosure()
    if p == inf:
        value = max(float(square(fmpq(i, count))) for i in range(count + 1)) ** 0.5
    else:
        sizes = [float(square(fmpq(2 * i + 1, 2 * count))) ** 0.5 for i in range(count)]
        value = (sum(x ** float(p) for x in sizes) / count * float(u.step.length)) ** (1 / float(p))
    assert enclosure.lower <= value * (1 + 1e-4) and value * (1 - 1e-4) <= enclosure.upper
    assert enclosure.width <= value / 1000


def test_norms_against_closed_forms():
    u = scalar(S - fmpq(1, 3), 1)
    assert_encloses(norm(u, 1).enclosure(), Fraction(5, 18), 30)
    assert_encloses(norm(scalar(S - S**3, 3), inf).enclosure(), "0.38490017945975050967", 19, 19)
    assert (norm(u, 2) == Fraction(1, 3)) is HOLDS
    assert (norm(u, inf) == Fraction(2, 3)) is HOLDS


def test_operators_against_hand_calculations():
    assert lifting((fmpq(1),), LINE, UNIT_STEP, 1).components == (4 - 6 * S,)
    assert chi(scalar(1 + S, 1)).components == (5 - 6 * S,)
    assert project(scalar(S**2, 2), 1).components == (S - fmpq(1, 6),)


def test_sharp_constant_refuses_what_it_does_not_compute():
    with pytest.raises(InputError, match="p = 1"):
        sharp_constant(2, Fraction(3, 2))
    with pytest.raises(InputError, match="degree"):
        sharp_constant(-1, 2)


def test_the_documented_constants_for_l1():
    table = {1: ("1", "1"), 2: ("1.0298", "1.03"), 3: ("1.0166", "1.0168"), 4: ("1.0186", "1.0188")}
    for r, (lower, upper) in table.items():
        constant = sharp_constant(r, 1)
        assert Fraction(lower) <= constant.lower <= constant.upper <= Fraction(upper)


def test_mismatched_operands_are_refused():
    u = scalar(S, 1)
    later = replace(u, step=Step(fmpq(2), fmpq(1)))
    with pytest.raises(InputError, match="space or step"):
        u + later
    with pytest.raises(InputError, match="gap"):
        project([u, later], 1)
    with pytest.raises(InputError, match="rank"):
        project(u, 1, rank=2)
    with pytest.raises(InputError, match="degree"):
        project(u, -1)
    with pytest.raises(InputError, match="2 entries"):
        u.space.norm((fmpq(1), fmpq(1)))
