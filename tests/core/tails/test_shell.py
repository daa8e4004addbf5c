from fractions import Fraction

import pytest
from flint import ctx

from rigorous_galerkin.core.flow.orbit import MAX_BITS
from rigorous_galerkin.core.numerics.sphere import holds_on_sphere
from rigorous_galerkin.core.tails import shell as shell_module
from rigorous_galerkin.core.tails.chart import Chart, enter_chart, leave_chart
from rigorous_galerkin.core.tails.ending import prove_tail
from rigorous_galerkin.core.tails.shell import further_out
from tests.core.flow.by_hand import assert_holds, q, rejected
from tests.core.tails.tails import escape, shell, singularity, trap

CUBES = "x' = x^3; y' = y^3; x(0) = {}; y(0) = {}"  # h = 2(x⁴ + y⁴) runs from 1 to 2
WEIGHTS = ["1/2", "1/2"]


@pytest.mark.parametrize(("x", "y", "time"), [(2, 0, "1/8"), (-2, 2, "1/8"), (3, -4, "1/32")])
def test_the_time_in_any_direction(x, y, time):
    proved = escape(CUBES.format(x, y), shell(WEIGHTS, "0.8", "2.5", [1]))
    assert_holds(proved.time, time, slack=0.86 / (x * x + y * y))


def test_a_bounded_unknown_stays_within_its_margin():
    text = "x' = x^3; y' = x; x(0) = 2; y(0) = 3"  # y gains 1/2
    assert_holds(escape(text, shell(["1/2", 0], 2, 2, ["0.51", 1])).limits[1], 3.5, slack=1.03)
    for slowest, margin in ((2, "0.49"), (1, "0.99")):
        with rejected("whole sphere"):
            escape(text, shell(["1/2", 0], slowest, 2, [margin, 1]))


@pytest.mark.parametrize(
    ("text", "tail", "reason"),
    [
        (CUBES.format(2, 0), shell(WEIGHTS, "1.1", 3, [1]), "whole sphere"),
        (CUBES.format(2, 2), shell(WEIGHTS, "1/2", "1.9", [1]), "whole sphere"),
        (CUBES.format(2, 0), shell(WEIGHTS, "1/2", 3, ["0.49"]), "whole sphere"),
        (CUBES.format(2, 0), shell(WEIGHTS, 3, 1, [1]), "0 < h₋ ≤ h₊"),
        (CUBES.format(0, 0), shell(WEIGHTS, "1/2", 3, [1]), "norm is positive"),
        (CUBES.format(2, 0), shell(["1/2", 1], "1/2", 3, [1]), "whole sphere"),
        (CUBES.format(2, 0), shell([0, 0], "1/2", 3, [1] * 3), "some unknown leads"),
        ("u' = u^3; u(0) = 2", shell([f"1/{2**23}"], 1, 3, [1]), "s is positive"),
        ("u' = -u^3; u(0) = 2", shell(["1/2"], -3, -1, [1]), "0 < h₋"),
        ("u' = u^2; u(0) = -2", shell([1], "1/2", 3, [9]), "whole sphere"),
        ("u' = -u^2; u(0) = 2", shell([1], "1/2", 3, [9]), "whole sphere"),
        ("u' = u^3 - u^5/1e30; u(0) = 2", shell(["1/2"], 1, 3, [1]), "whole sphere"),
        ("u' = u^3 - 5*u; u(0) = 2", shell(["1/2"], 1, 3, [1]), "whole sphere"),
        ("u' = u^3 - 5*u; u(0) = [2, 100]", shell(["1/2"], 1, 3, [1]), "whole sphere"),
        ("u' = u^3*(1 - 9*t); u(0) = 2", shell(["1/2"], 1, 3, [1]), "whole sphere"),
        (
            "x' = x^3; y' = sqrt(abs(y)); x(0) = 2; y(0) = 0",
            shell(["1/2", 0], 1, 3, [1, 1]),
            "whole sphere",
        ),
    ],
)
def test_a_broken_hypothesis_is_rejected(text, tail, reason):
    with rejected(reason):
        escape(text, tail)


def test_a_witness_does_not_set_the_cost_of_each_box(monkeypatch):
    def watched(dimension, others, test, budget):
        assert ctx.prec <= 1024
        assert all(end.height_bits() <= 4096 for x in others for end in (x.lo, x.hi))
        return holds_on_sphere(dimension, others, test, budget)

    monkeypatch.setattr(shell_module, "holds_on_sphere", watched)
    tail = shell(["1/2"], 1, 3, [1 + Fraction(1, 3**5000)])
    elapsed, (rate,), _ = singularity("u' = u^3; u(0) = 2", tail, bits=MAX_BITS)
    assert_holds(elapsed, "1/8", slack=0.17)
    assert rate.constant.lower.denominator.bit_length() <= 4096


def test_a_shell_is_carried_only_along_its_own_chart():
    tail, chart = shell(["1/2"], 1, 3, [1]), Chart(q("1/4"))
    own, other = (escape(f"u' = u^3; u(0) = {start}", tail) for start in (2, 3))
    later = leave_chart(enter_chart(own, chart))
    assert_holds(further_out(own, later).time, "1/8", slack=0.17)
    for point in (later, other.point):
        with rejected("the same solutions"):
            further_out(other, point)
    with rejected("there is one chart"):
        enter_chart(prove_tail(later, tail), chart)
    for arguments in ((own.point, chart), (own, (q(1), 0, None))):
        with rejected("follows a proved tail"):
            enter_chart(*arguments)


def test_a_trap_is_not_carried():
    trapped = escape("u' = u^2; u(0) = 4", trap([1], [1]))
    with rejected("only a shell"):
        further_out(trapped, leave_chart(enter_chart(trapped, Chart(q("1/4")))))
