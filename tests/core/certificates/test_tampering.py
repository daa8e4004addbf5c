"""An altered certificate is refused, or else what it claims is still true of a closed form."""

import copy
import json
from fractions import Fraction
from functools import cache

import mpmath
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import rigorous_galerkin as rg
from rigorous_galerkin.core.certificates.codec import decode, encode
from rigorous_galerkin.core.certificates.verification import check_document, read_document
from tests.reference import exact

# A problem in a number c, how to prove it, and the truth as a function of c.
FAMILIES = {
    "coefficient": ("u' = {}*(1 + u^2); u(0) = 0", rg.blowup_time, lambda c: mpmath.pi / 2 / c),
    "start time": ("u' = 1 + u^2; u({}) = 0", rg.blowup_time, lambda c: c + mpmath.pi / 2),
    "exponential": ("u' = exp(u); u(0) = {}", rg.blowup_time, lambda c: mpmath.exp(-c)),
    "trap": ("y'' = 2*y*y'; y(0) = {0}; y'(0) = 1 + {0}^2", rg.blowup_time, mpmath.acot),
    "shell": (
        "x' = x*(x^2 + y^2) - y; y' = y*(x^2 + y^2) + x; x(0) = {}; y(0) = 2",
        rg.blowup_time,
        lambda c: 1 / (2 * c * c + 8),
    ),
    "cone": ("u' = {}*u*log(u)^2; u(0) = e", rg.lifespan, lambda c: 1 / c),
    "collision": (
        "r'' = -{}/r^2; r(0) = 1; r'(0) = 0",
        rg.lifespan,
        lambda c: mpmath.pi / mpmath.sqrt(8 * c),
    ),
    "pole": ("u' = {}*tan(u); u(0) = pi/6", rg.lifespan, lambda c: mpmath.log(2) / c),
    "range": ("u' = 1 + u^2; u(0) = [0, {}]", rg.blowup_time, mpmath.acot),
    "solve": (
        "u' = 1 + u^2; u(0) = {} - 1",
        lambda problem, digits: rg.solve(problem, until=1, digits=digits),
        lambda c: mpmath.tan(1 + mpmath.atan(c - 1)),
    ),
    "discrete": (  # dG(0) multiplies u by the smaller root g of g = 1 + g²/8
        "u' = abs(u)*u; u(0) = {}",
        lambda problem, digits: rg.discrete_blowup_time(
            problem, scheme="dG", degree=0, scale="1/8", digits=3
        ),
        lambda c: 1 / (8 * c * (1 - 1 / (4 - mpmath.sqrt(8)))),
    ),
}
families = st.sampled_from(sorted(FAMILIES))


@cache
def original(family):
    text, prove, _ = FAMILIES[family]
    return json.loads(prove(text.format(1), digits=6)._certificate().to_bytes())


def bounds(document):
    return document["claim"].get("state", {"u": document["claim"]})["u"]


def truth(family, c=Fraction(1)):
    with mpmath.workdps(60):
        return exact(FAMILIES[family][2](mpmath.mpf(c.numerator) / c.denominator))


def is_accepted(document):
    try:
        check_document(read_document(json.dumps(document).encode()))
    except (rg.Rejected, rg.InputError):
        return False
    return True


def is_true(document, value):
    return Fraction(bounds(document)["lower"]) <= value <= Fraction(bounds(document)["upper"])


def falsified(document, value, side):
    """The claim, made as wide as it can be while it leaves out the truth."""
    gap = Fraction(1, 10**40)
    ends = (value + gap, value + 100) if side else (value - 100, value - gap)
    bounds(document).update(zip(("lower", "upper"), map(str, ends)))
    return document


def places(node):
    """Every (container, key) below a JSON value."""
    for key in range(len(node)) if isinstance(node, list) else list(node):
        yield node, key
        if isinstance(node[key], list | dict):
            yield from places(node[key])


@pytest.mark.parametrize("family", FAMILIES)
def test_the_original_is_accepted_and_a_false_claim_is_not(family):
    assert is_accepted(original(family)) and is_true(original(family), truth(family))
    for side in (False, True):
        assert not is_accepted(falsified(copy.deepcopy(original(family)), truth(family), side))


@settings(max_examples=40)
@given(families, st.fractions(0, 1, max_denominator=64), st.sampled_from(["lower", "upper"]))
def test_a_narrower_claim(family, share, end):
    document = copy.deepcopy(original(family))
    lower, upper = (Fraction(bounds(document)[key]) for key in ("lower", "upper"))
    bounds(document)[end] = str(lower + share * (upper - lower))
    assert is_true(document, truth(family)) or not is_accepted(document)


@settings(max_examples=60)
@given(families, st.integers(1, 14), st.sampled_from([1, -1]), st.booleans())
def test_another_equation_or_start(family, smallness, sign, side):
    c = 1 + sign * Fraction(1, 10**smallness)
    document = {**copy.deepcopy(original(family)), "problem": FAMILIES[family][0].format(f"({c})")}
    assert is_true(document, truth(family, c)) or not is_accepted(document)
    assert not is_accepted(falsified(document, truth(family, c), side))


@settings(max_examples=120)
@given(families, st.sampled_from(["drop", "repeat", "swap"]), st.data())
def test_a_dropped_repeated_or_reordered_step(family, change, data):
    document = copy.deepcopy(original(family))
    lists = [node[key] for node, key in places(document["witness"]) if "steps" in str(key)]
    steps = data.draw(st.sampled_from([steps for steps in lists if steps]))
    i, j = (data.draw(st.integers(0, len(steps) - 1)) for _ in range(2))
    if change == "drop":
        del steps[i]
    elif change == "repeat":
        steps.insert(j, steps[i])
    else:
        steps[i], steps[j] = steps[j], steps[i]
    assert not is_accepted(falsified(document, truth(family), data.draw(st.booleans())))


FACTORS = [fmpq(0), fmpq(-1), fmpq(2), fmpq(1, 2), fmpq(1001, 1000), fmpq(99999, 100000)]
FACTORS += [fmpq(2) ** e for e in (20, -20, 5000, -5000, 900_000, -900_000)]


@settings(max_examples=500)
@given(families, st.data())
def test_any_changed_value(family, data):
    """A field is drawn first, so that the many modes do not crowd out κ, charts and tails."""
    document = copy.deepcopy(original(family))
    fields = {}
    for node, key in places(document["witness"]):
        if isinstance(key, str):
            fields.setdefault(key, []).append((node, key))
    node, key = data.draw(st.sampled_from(fields[data.draw(st.sampled_from(sorted(fields)))]))
    while isinstance(node[key], list) and node[key] and data.draw(st.integers(0, 9)):
        node, key = node[key], data.draw(st.integers(0, len(node[key]) - 1))
    value = node[key]
    if isinstance(value, bool):
        node[key] = not value
    elif isinstance(value, int):
        node[key] = data.draw(st.sampled_from([0, -value, value - 1, value + 1, 2 * value, 2**30]))
    elif isinstance(value, str):
        node[key] = encode(decode(fmpq, value, "") * data.draw(st.sampled_from(FACTORS)))
    else:
        node[key] = data.draw(st.sampled_from([None, [], {}, "1p0"]))
    assert not is_accepted(falsified(document, truth(family), data.draw(st.booleans())))


@pytest.mark.parametrize(
    "change",
    [
        {"sign": -1},
        {"exponent": "2"},
        {"kind": "logarithmic"},
        {"constant": {"lower": "2", "upper": "3"}},
    ],
)
def test_a_false_rate(change):
    document = copy.deepcopy(original("trap"))
    document["claim"]["rates"]["y"].update(change)
    assert not is_accepted(document)


@pytest.mark.parametrize(
    ("family", "change"),
    [
        ("pole", {"end": "blowup"}),
        ("pole", {"vanishing": "u"}),
        ("collision", {"end": "singularity", "vanishing": "r^2"}),
        ("collision", {"end": "never"}),
        ("cone", {"expression": "u"}),
        ("cone", {"exponent": "2"}),
        ("cone", {"gauge": "u/N"}),
        ("cone", {"constant": {"lower": "2", "upper": "3"}}),
    ],
)
def test_a_false_end_or_functional(family, change):
    document = copy.deepcopy(original(family))
    claim = document["claim"]
    (claim["functional"] if family == "cone" else claim).update(change)
    assert not is_accepted(document)


def test_a_singularity_is_no_certificate_of_a_blow_up():
    assert not is_accepted({**original("pole"), "kind": "blowup"})
