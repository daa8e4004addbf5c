"""Regions and functions made by hand, at the initial value, with each hypothesis broken in turn."""

import random
from dataclasses import replace
from types import SimpleNamespace

import mpmath
import pytest

from rigorous_galerkin.core.certificates.never import read_claim, replay
from rigorous_galerkin.core.expressions.terms import multiply_out, written
from rigorous_galerkin.core.flow.flow import Flow
from rigorous_galerkin.core.never.invariant import Invariant, prove_invariant, read_function
from rigorous_galerkin.core.never.never import prove_never
from rigorous_galerkin.core.numerics.interval import Interval
from rigorous_galerkin.problems.problem import Problem
from tests.core.flow.by_hand import BITS, march, q, qs, real, rejected, start
from tests.core.tails.test_atoms import value_of

FREE = (None, None)


def region(*sides, level=None, **functions):
    lower, upper = (tuple(None if x is None else q(x) for x in ends) for ends in zip(*sides))
    return Invariant(lower, upper, level=None if level is None else q(level), **functions)


def stay(text, *sides, backward=False, **options):
    return prove_invariant(start(text, backward=backward), region(*sides, **options))


def test_a_box_whose_faces_hold():
    (side,) = stay("u' = u*(1 - u); u(0) = [0, 1]", (0, 1)).sides
    assert (side.lo, side.hi) == (0, 1)
    assert stay("u' = (t - 1)*u; u(0) = 1", (0, None), backward=True, lyapunov="u")
    assert stay("u' = u^2; u(0) = 1", (0, 1), backward=True)


@pytest.mark.parametrize(
    ("text", "side", "reason"),
    [
        ("u' = u*(1 - u); u(0) = 1/2", (0, "0.999"), "no face"),
        ("u' = u*(u - 1); u(0) = 1/2", ("0.001", 1), "no face"),
        ("u' = u*(1 - u); u(0) = [1/2, 1.001]", (0, 1), "starts in"),
        ("u' = u*(1 - u); u(0) = -1e-99", (0, 1), "starts in"),
        ("u' = u*(k - u); u(0) = 1/2; k = [1, 1.001]", (0, 1), "no face"),
        ("u' = u*(1 - u) + exp(t - 1e9); u(0) = 1/2", (0, 2), "no face"),
        ("u' = -u + 0/(1e30 - t); u(0) = 1/2", (0, 1), "regular"),
        ("u' = -sqrt(u); u(0) = 1/2", (0, 1), "regular"),
        ("u' = (1 - u)^2/(1 - u); u(0) = 0", (0, 1), "regular"),
        ("u' = u^2; u(0) = 1", (1, None), "bounded"),
    ],
)
def test_a_box_that_does_not_serve(text, side, reason):
    with rejected(reason):
        stay(text, side)


def test_the_past_is_not_the_future():
    with rejected("regular"):
        stay("u' = u/(1e9 + t); u(0) = 1", (0, 1), backward=True)
    with rejected("no face"):
        stay("u' = -u; u(0) = 1", (0, 1), backward=True)
    with rejected("does not rise"):
        stay("u' = 1; u(0) = 0", (-2, 0), backward=True, energy="-u - 2*t", level=0)


def test_after_steps_only_the_later_times_and_the_whole_enclosure_count():
    text = "u' = 1 - t; u(0) = [0, 1/100]"
    orbit = march(start(text), [2], [4])[0]
    assert prove_invariant(orbit, region((None, "0.0101"), lyapunov="-u"))
    with rejected("starts in"):
        prove_invariant(orbit, region((None, "0.009"), lyapunov="-u"))
    with rejected("no face"):
        stay(text, (None, "0.0101"), lyapunov="-u")


WELL = "x'' = -x + x^2{}; x(0) = 0; x'(0) = 1/2"  # the rim is at x = 1, with the energy 1/6
ENERGY = "x'^2/2 + x^2/2 - x^3/3"


def well(extra="", right=1, energy=ENERGY, level="1/8"):
    return stay(WELL.format(extra), (-1, right), (-1, 1), energy=energy, level=level)


def test_an_energy_keeps_the_solution_from_the_faces():
    assert well() and well(" - x'^3") and well(level="0.166")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"level": "0.124"}, "starts at most"),
        ({"level": "1/6"}, "no face"),
        ({"right": 2}, "no face"),
        ({"right": None}, "no face"),
        ({"level": None}, "no face"),
        ({"extra": " + x'/1e30"}, "does not rise"),
        ({"extra": " + sin(t)/1e30"}, "does not rise"),
        ({"energy": ENERGY + " + 0/(x - 1/2)"}, "smooth"),
        ({"energy": ENERGY + " + sqrt(x + 1) - sqrt(x + 1)"}, "smooth"),
        ({"energy": ENERGY + " + abs(x) - abs(x)"}, "smooth"),
    ],
)
def test_an_energy_that_does_not_serve(change, reason):
    with rejected(reason):
        well(**change)


def ellipsoid(extra="", x0="1/10", decay="1/2", form=25, **more):
    text = f"x' = y - x + x^2{extra}; y' = -x - y; x(0) = {x0}; y(0) = 0"
    shape = {"centre": qs(0, 0), "form": (qs(form, 0), qs(0, form)), "decay": q(decay)}
    return prove_invariant(start(text), Invariant(**shape, **more))


def test_an_ellipsoid():
    for side in ellipsoid(" + cos(t)/20").sides:
        assert q("0.2") <= side.hi == -side.lo < q("0.200001")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"x0": "0.21"}, "starts in"),
        ({"extra": " + cos(t)/9"}, "< λ"),
        ({"extra": " + t/1e30"}, "bounded"),
        ({"extra": " + 0/(x - 1/6)"}, "divisor"),
        ({"form": 4}, "attracts"),
        ({"decay": "0.9"}, "attracts"),
        ({"energy": "x", "level": q(-5)}, "no energy"),
    ],
)
def test_an_ellipsoid_that_does_not_serve(change, reason):
    with rejected(reason):
        ellipsoid(**change)


def grows(f, g, function, x=FREE, y=FREE):
    return stay(f"x' = {f}; y' = {g}; x(0) = 2; y(0) = 2", x, y, lyapunov=function)


SQUARES, ABOVE_ONE = "x^2 + y^2", {"x": (1, None), "y": (1, None)}


@pytest.mark.parametrize(
    ("f", "g", "function", "box"),
    [
        ("exp(t^2)*y", "x*sin(y) + tanh(x)", SQUARES, {}),
        ("x*y", "-x^2", SQUARES, {}),
        ("y", "-x^3 + x^2", "x^4/4 + y^2/2", {}),
        ("y", "-x^3", "(x - 1)^2 + 2*y^2 - (-x^4)", {}),
        ("x^2*y - x^5", "-y^5", SQUARES, {}),
        ("y", "x - x^2*y + x^2", SQUARES, {}),
        ("x^3/(1 + x^2)", "abs(x) + norm(x, y, 1)", SQUARES, {}),
        ("x*log(y)", "y*log(x)", "x + y", ABOVE_ONE),
        ("x*exp(y/(1 + y))", "sqrt(x*y)", "x + y", ABOVE_ONE),
        ("x*y", "0", "x", {"x": (0, None), "y": (2, 2)}),
    ],
)
def test_slow_growth(f, g, function, box):
    assert grows(f, g, function, **box)


@pytest.mark.parametrize(
    ("f", "g", "function", "box", "reason"),
    [
        ("x^2", "0", "y^2", {}, "with each unknown"),
        ("x^2", "0", "y^2 - x", {}, "bounded below"),
        ("x^2", "0", "y^2 + exp(-x)", {}, "with each unknown"),
        ("x^2", "0", "y^2 + 1/(1 + x^2)", {}, "with each unknown"),
        ("x^2", "0", "y^2 + (1 + x^2)^(-1)", {}, "with each unknown"),
        ("x^2", "0", "y^2 + x^2/(1 + x^2)", {}, "with each unknown"),
        ("x^2", "-x*y", "y^2 + x^2*y^2", {}, "with each unknown"),
        ("x^2", "x^2", "(x - y)^2", {}, "with each unknown"),
        ("x^2", "x^2", "(x - y)^2", ABOVE_ONE, "with each unknown"),
        ("x^2", "-x^2", "(x + y)^2", {"x": (1, None)}, "with each unknown"),
        ("-x*y", "y^2", "x^2 + (x*y)^2", {}, "with each unknown"),
        ("x^2", "-x*y", "y^2 + (y*x)^2", {}, "with each unknown"),
        ("x^2", "-x^2", "(x + y)^2", {"y": (None, 2)}, "with each unknown"),
        ("-y^2", "y^2", "(x + y)^2", {"x": (None, 2)}, "with each unknown"),
        ("-y^2", "y^2", "(x + y)^2", {"y": (1, None)}, "with each unknown"),
        ("x^2", "0", "y^2 + (1/(1 + x^2) + x)^0", {}, "with each unknown"),
        ("x^3/(1 + (x - y)^2)", "x^3/(1 + (x - y)^2)", SQUARES, {}, "V' ≤"),
        ("x^2", "0", SQUARES, {}, "V' ≤"),
        ("x^2/1e99", "0", SQUARES, {}, "V' ≤"),
        ("x^(1001/1000)", "0", "x + y", ABOVE_ONE, "V' ≤"),
        ("x^2", "0", "x^(1/2) + y", ABOVE_ONE, "V' ≤"),
        ("x*log(x)^2", "0", "x + y", ABOVE_ONE, "V' ≤"),
        ("x*log(x)*log(y)", "y*log(x)", "x + y", ABOVE_ONE, "V' ≤"),
        ("x*log(exp(x))", "0", "x + y", ABOVE_ONE, "V' ≤"),
        ("exp(log(x)*2)", "0", "x + y", ABOVE_ONE, "V' ≤"),
        ("cosh(x)", "0", SQUARES, {}, "V' ≤"),
        ("abs(x^2)", "0", SQUARES, {}, "V' ≤"),
        ("x^4/(1 + x^2)", "0", SQUARES, {}, "V' ≤"),
        ("x^3/(1 + y^2)", "0", SQUARES, {}, "V' ≤"),
        ("x^3/(1 + x^2*sin(y)^2)", "0", SQUARES, {}, "V' ≤"),
        ("x^3/(1 + x^2)^(1/2)", "0", SQUARES, {}, "V' ≤"),
        ("x^2 - x^3*exp(-t)", "0", SQUARES, {}, "V' ≤"),
        ("x^2 - x^3*sin(y)^2", "0", SQUARES, {}, "V' ≤"),
        ("x^2 - x^3*y^2", "0", SQUARES, {}, "V' ≤"),
        ("x^2 + x^3*(t - 1e30)", "0", SQUARES, {}, "V' ≤"),
        ("3*x*y^2 - x^3", "3*x^2*y - y^3", SQUARES, {}, "V' ≤"),
        ("x^2*y - x^3", "x^2*y", SQUARES, {}, "V' ≤"),
        ("-x^2", "0", SQUARES, {}, "V' ≤"),
        ("y", "x^3", "x^4/4 + y^2/2", {}, "V' ≤"),
        ("0", "0", SQUARES + " + sqrt(x^2)", {}, "divisor"),
    ],
)
def test_a_function_that_does_not_serve(f, g, function, box, reason):
    with rejected(reason):
        grows(f, g, function, **box)


@pytest.mark.parametrize("seed", range(40))
def test_the_terms_add_up_to_the_expression(seed):
    chance = random.Random(seed)

    def text(depth):
        if depth == 0:
            return chance.choice(["x", "y", "2", "(1/3)", "t"])
        forms = ["{} + {}", "{} - {}", "-{}", "{}*{}", "{}/{}", "{}^3", "{}^(-2)", "({}^2)^(1/2)"]
        form = chance.choice([*forms, "sin({})", "{}^11"])
        return f"({form.format(text(depth - 1), text(depth - 1))})"

    problem = Problem.parse("x' = 0; y' = 0; x(0) = 0; y(0) = 0")
    expression = read_function(problem, f"({text(3)} + x)/(x*y^3)^(-3)")
    point = {"t": mpmath.sqrt(2), "u0": -mpmath.pi / 4, "u1": -mpmath.e / 2}
    try:
        value = value_of(expression, point)
    except ZeroDivisionError:
        expression = read_function(problem, "(x - y)^2/(-2*x)")
        value = value_of(expression, point)
    assert mpmath.almosteq(value_of(written(multiply_out(expression)), point), value, 1e-30, 1e-30)


def test_the_claim_is_the_hull_of_all_pieces_from_the_latest_entry():
    flow = Flow(Problem.parse("u' = -u; u(1) = [0, 2]"), False)
    low, high = (flow.orbit([half], BITS) for half in Interval(0, 1).halves())
    later = march(high, ["1/4"], [2])[0]
    stays = [
        prove_invariant(low, region((0, 1))),
        prove_invariant(later, region((-1, 2), lyapunov="u")),
    ]
    claim = prove_never(flow, stays, (0, -1, -1)).claim
    assert (claim.since, dict(claim.bounds), claim.lyapunov) == (1.25, {"u": (-1, 2)}, None)
    with rejected("holds its piece"):
        prove_never(flow, stays[:1], (-1,))


@pytest.mark.parametrize(("end", "reason"), [(1, "no face"), (True, "is a number")])
def test_no_face_is_passed_over_for_the_type_of_its_end(end, reason):
    with rejected(reason):
        prove_invariant(start("u' = u^2; u(0) = 1"), Invariant((q(0),), (end,)))


def test_the_energy_of_all_the_data_counts():
    with rejected("starts at most"):
        stay("u' = 0; u(0) = [0, 1]", (0, 1), energy="u", level="1/2")


def test_only_proved_states_are_taken():
    orbit = start("u' = -u; u(0) = 1")
    with rejected("proved point"):
        prove_invariant(SimpleNamespace(**vars(orbit)), region((0, 1)))
    with rejected("proved point"):
        prove_invariant(march(start("u' = 0; u(0) = 1", "pi"), [None], [2])[0], region((0, 2)))
    with rejected("its witness"):
        prove_invariant(orbit, SimpleNamespace(**vars(region((0, 1)))))
    forged = SimpleNamespace(**vars(prove_invariant(orbit, region((0, 1)))))
    with rejected("stays in a region"):
        prove_never(orbit.origin.flow, [forged], (-1,))
    with rejected("a side for each"):
        stay("x' = -x; y' = y^2; x(0) = 1; y(0) = 1", (0, 1))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_time_of_entry_is_rounded_onward_and_no_claim_precedes_it(sign):
    orbit = march(start("u' = 0; u(pi) = 1", backward=sign < 0), [1], [2])[0]
    theorem = prove_never(orbit.origin.flow, [prove_invariant(orbit, region((0, 2)))], (-1,))
    claim, witness = theorem.claim, theorem.witness
    with mpmath.workdps(400):
        assert sign * (real(claim.since) - mpmath.pi) > 1
    assert replay(replace(claim, since=claim.since + sign), witness)
    for since in (None, claim.since - sign):
        with rejected("from the claimed time"):
            replay(replace(claim, since=since), witness)


def test_a_claim_adds_nothing_to_what_is_proved():
    proved = stay("u' = u; u(0) = 1", (1, None), energy="-u", level=-1, lyapunov="u")
    theorem = prove_never(proved.orbit.origin.flow, [proved], (-1,))
    for change, reason in [
        ({"bounds": {"u": (1, 9)}}, "claimed bounds"),
        ({"bounds": {"u": (2, None)}}, "claimed bounds"),
        ({"bounds": {"u": (0, None)}}, "claimed function"),
        ({"bounds": {}}, "names"),
        ({"lyapunov": "-u"}, "claimed function"),
        ({"energy": "u"}, "energy"),
        ({"level": -2}, "energy"),
    ]:
        with rejected(reason):
            replay(replace(theorem.claim, **change), theorem.witness)


@pytest.mark.parametrize("slope", ["y", "-y"])
def test_each_unknown_has_its_own_faces(slope):
    with rejected("no face"):
        stay(f"x' = 0; y' = {slope}; x(0) = 0; y(0) = 2", (0, 0), (1, 3))


@pytest.mark.parametrize("change", [{"end": "blowup"}, {"level": "-5"}])
def test_no_member_of_a_claim_goes_unread(change):
    problem = Problem.parse("u' = u; u(0) = 1")
    claim = {"end": "never", "backward": False, "bounds": {"u": {}}}
    assert read_claim(problem, claim)
    with rejected("claimed end|belongs to"):
        read_claim(problem, claim | change)
