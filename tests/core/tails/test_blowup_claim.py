from dataclasses import replace

import pytest

from rigorous_galerkin.core.certificates.blowup import read_claim, replay
from rigorous_galerkin.core.errors import InputError
from rigorous_galerkin.core.flow import ranges
from rigorous_galerkin.core.flow.orbit import MAX_BITS
from rigorous_galerkin.core.flow.ranges import LEAF
from rigorous_galerkin.core.tails.ending import Ascent
from rigorous_galerkin.core.tails.lifespan import Ascents
from rigorous_galerkin.problems.problem import Problem
from rigorous_galerkin.results.statement import theorem_text
from rigorous_galerkin.results.theorems.blowup import sentences
from tests.core.flow.by_hand import first_order, rejected
from tests.core.tails.tails import shell, trap

SQUARE = "u' = u^2; u(1) = [2, 4]"
UP, DOWN = (Ascent(64, (), False, trap([1], [1], sign=sign)) for sign in (1, -1))
HALVES = Ascents((UP, UP), (0, LEAF, LEAF))
ENDS = Ascents((UP, UP), ordered=True)


def rate(kind="power", sign=1, exponent="1", lower="0.9", upper="1.1"):
    constant = {"lower": lower, "upper": upper}
    return {"kind": kind, "sign": sign, "exponent": exponent, "constant": constant}


def check(text, witness, lower="1.249", upper="1.501", backward=False, **rates):
    claim = {"lower": lower, "upper": upper, "backward": backward, "rates": rates}
    proved = replay(read_claim(Problem.parse(text), claim), witness).claim
    return theorem_text(proved.problem, sentences(proved))


@pytest.mark.parametrize("witness", [Ascents((UP,)), HALVES, ENDS])
def test_a_claim_must_hold_all_the_times(witness):
    assert "until it blows up, at a time\nT ∈ [1.249, 1.501]." in check(SQUARE, witness)
    assert "in the past" in check("u' = -u^2; u(1) = [2, 4]", witness, "0.499", "0.751", True)
    for narrower in ({"lower": "1.251"}, {"upper": "1.499"}):
        with rejected("claimed bounds on the time"):
            check(SQUARE, witness, **narrower)
    with rejected("tail"):
        check(SQUARE, witness, "0", "2", backward=True)


def test_steps_before_the_tail_count_towards_the_time():
    witness = Ascents((replace(UP, steps=(first_order("1/32", "1/4"),)),))
    assert "[0.49, 0.52]" in check("u' = u^2; u(0) = 2", witness, "0.49", "0.52")


def test_a_claimed_rate_must_be_the_proved_one():
    assert "u → +∞, and every limit point" in check(SQUARE, HALVES, u=rate())
    assert "u → +∞." in check(SQUARE, ENDS, u=rate("unbounded", exponent="0"))
    wrong = [rate("bounded"), rate(sign=-1), rate(exponent="2"), rate(lower="1.01")]
    for witness, rates in [*((HALVES, {"u": x}) for x in wrong), (HALVES, {"v": rate()})]:
        with rejected("claimed"):
            check(SQUARE, witness, **rates)
    with rejected("kind of rate"):  # the rates of the two ends say nothing of those between
        check(SQUARE, ENDS, u=rate())
    with pytest.raises(InputError, match="no known kind"):
        check(SQUARE, HALVES, u=rate("fast"))


def test_the_time_is_not_called_by_a_name_of_the_problem():
    theorem = check("T' = T^2; T(1) = [2, 4]", HALVES, T=rate())
    assert "T_(∞) ∈ [1.249, 1.501].\nAs t → T_(∞):\nT → +∞" in theorem
    assert "T·|T_(∞) − t|" in theorem


def test_each_piece_needs_its_ascent():
    with rejected("each piece"):
        check(SQUARE, replace(HALVES, ascents=(UP,)))


@pytest.mark.parametrize("signs", [(-1, 1), None])
def test_ends_that_part_do_not_stand_for_the_range(signs):
    """u = 0 lies between them, and lasts for ever."""
    tails = (
        [trap(["1/2"], [1], sign=x) for x in signs] if signs else [shell(["1/2"], 1, 3, [1])] * 2
    )
    witness = Ascents(tuple(replace(UP, tail=tail) for tail in tails), ordered=True)
    with rejected("both ends"):
        check("u' = u^3; u(0) = [-2, 2]", witness, "0", "1")


@pytest.mark.parametrize("sign", [1, -1])
def test_the_ends_do_not_stand_for_a_range_with_a_singular_point(sign, monkeypatch):
    """Both ends miss the point t = 0, u = ±3."""
    monkeypatch.setattr(ranges, "_MAX_BOXES", 200)
    faster = UP if sign > 0 else DOWN
    slower = replace(faster, steps=(first_order("1/32", "1/4"),))
    witness = Ascents((slower, faster)[::sign], ordered=True)
    text = "u' = {}*u^2 + 0*log(t + atan(u - {})^2); u(0) = " + ("[2, 4]", "[-4, -2]")[sign < 0]
    assert "blows up" in check(text.format(sign, sign), witness, "0.2", "0.6")
    with rejected("regular"):
        check(text.format(sign, 3 * sign), witness, "0.2", "0.6")


def test_every_pair_of_ends_is_checked():
    tails = [trap(["1/2"], [9], sign=sign) for sign in (-1, -1, -1, 1)]
    witness = Ascents(tuple(replace(UP, tail=tail) for tail in tails), (0, LEAF, LEAF), True)
    with rejected("both ends"):
        check("u' = u^3; u(0) = [-4, 2]", witness, "0", "1")


def test_a_range_that_falls():
    witness, falls = Ascents((DOWN, DOWN), ordered=True), rate("unbounded", -1, "0")
    assert "u → −∞." in check("u' = -u^2; u(1) = [-4, -2]", witness, u=falls)


def test_a_rate_must_hold_on_every_piece():
    ascent = replace(UP, tail=trap([1, 0], ["1e-9", 1]))
    text, witness = "a = [2, 4]; u' = a*u^2; u(1) = 1", replace(HALVES, ascents=(ascent, ascent))
    assert "[0.24, 0.51]" in check(text, witness, u=rate(lower="0.24", upper="0.51"))
    with rejected("the constant for u"):
        check(text, witness, u=rate(lower="0.3", upper="0.51"))


def test_a_start_time_that_is_lost_in_rounding_is_rejected():
    with rejected("time is bounded"):
        check("u' = u^2; u(exp(2^90*pi - 2^90*pi)) = 2", Ascents((UP,)))


@pytest.mark.parametrize("place", ["steps", "chart_steps"])
def test_a_short_witness_cannot_fill_the_memory(place):
    steps = (replace(first_order("1e-9", 4), bits=MAX_BITS),) * 17_000
    with rejected("fit in memory"):
        check(SQUARE, Ascents((replace(UP, **{place: steps}),)))


@pytest.mark.parametrize("bits", [0, 2**31])
def test_an_absurd_precision_is_rejected(bits):
    with rejected("precision"):
        check(SQUARE, Ascents((replace(UP, bits=bits),)))
