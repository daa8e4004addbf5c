import math
import pickle
from fractions import Fraction

import pytest
from mpmath import mp

import rigorous_galerkin as rg
from tests.reference import assert_encloses, exact
from tests.weak_form import CUBIC, DIGITS, PAPER, cubic, mpf, paper, weak_step

ARITHMETICS = {"arb": 25, "mpmath": 25, "numpy": 13}
COUPLED = "x' = y*z - x; y' = x^2 + t; z' = sin(x + y); x(1) = 1; y(1) = 2; z(1) = -1"
GRAM = [[2, 1, 0], [1, 3, "1/2"], [0, "1/2", 1]]
MESHES = {
    "scalar": (PAPER, paper, 0, [3], ["1/20", "1/30", "1/50"], [0, 4, 1], None, [None] * 3),
    "system": (CUBIC, cubic, 0, [2, 1], ["1/100", "1/200"], [2, 0], None, [None] * 2),
    "subspaces": (
        COUPLED,
        lambda t, u: [u[1] * u[2] - u[0], u[0] ** 2 + t, mp.sin(u[0] + u[1])],
        *(1, [1, 2, -1], ["1/20"] * 4, [1, 0, 1, 0], GRAM),
        [[[1, 1, 0]], [[1, 0, 1], [0, 1, 1]], [[1, 0, 1], [0, 1, 1]], None],
    ),
}


def assert_near(values, expected, arithmetic):
    digits = ARITHMETICS[arithmetic]
    for value, truth in zip(values, expected, strict=True):
        slack = Fraction(1, 10**32)
        if arithmetic == "arb":
            assert value.lower - slack <= exact(truth) <= value.upper + slack
            assert value.width < Fraction(10, 10**digits)
        else:
            assert abs(exact(value) - exact(truth)) < Fraction(10, 10**digits)


@pytest.mark.parametrize("scheme", ["cG", "dG"])
@pytest.mark.parametrize("name", MESHES)
def test_values_limits_and_jumps_match_the_weak_form(name, scheme):
    text, F, t, value, steps, degrees, gram, spaces = MESHES[name]
    general = {"gram": gram, "subspaces": spaces} if gram else {}
    solutions = {
        a: rg.march(
            text, scheme=scheme, steps=steps, degrees=degrees, arithmetic=a, digits=n, **general
        )
        for a, n in ARITHMETICS.items()
    }
    with mp.workdps(DIGITS):
        for m, (k, r, basis) in enumerate(zip(map(Fraction, steps), degrees, spaces)):
            U = weak_step(F, scheme, r, t, k, value, gram, basis)
            for arithmetic, solution in solutions.items():
                assert_near(solution(t + k / 3), U(mpf("1/3")), arithmetic)
                assert_near(solution(t, side="right"), U(0), arithmetic)
                assert_near(solution.right(m), U(0), arithmetic)
                assert_near(solution.jump(m), [a - b for a, b in zip(U(0), value)], arithmetic)
                assert_near(solution.left(m + 1), U(1), arithmetic)
                assert_near(solution(t + k), U(1), arithmetic)
                assert (solution.records[m].t, solution.records[m].degree) == (pytest.approx(t), r)
            t, value = t + k, U(1)
    assert [s.status for s in solutions.values()] == ["proved", "approximate", "approximate"]
    assert pickle.loads(pickle.dumps(solutions["arb"])) == solutions["arb"]


def test_the_hypotheses_are_checked_in_the_given_norm():
    """D_uF has the norm 100 in ℝ², and 1 once y is weighted by 100."""
    options = {"scheme": "dG", "steps": ["1/10"], "degrees": 1}
    text = "x' = 100*y; y' = -x/100; x(0) = 1; y(0) = 0"
    with pytest.raises(rg.Undecided, match="step 1"):
        rg.march(text, **options)
    record = rg.march(text, **options, gram=[[1, 0], [0, 10**4]]).records[0]
    assert pytest.approx(1) == record.L and record.norm == pytest.approx(1)


def test_a_dropped_component_must_still_be_defined():
    text = "x' = -1; y' = log(x); x(0) = 1/20; y(0) = 0"
    with pytest.raises(rg.Undecided, match="defined"):
        rg.march(text, scheme="cG", steps=["1/10"], degrees=0, subspaces=[1])


@pytest.mark.parametrize(("scheme", "r"), [(s, r) for s in ("cG", "dG") for r in range(4)])
def test_the_order_at_the_nodes(scheme, r):
    def error(n):
        steps = [Fraction(1, 4 * n)] * n
        end = rg.march("u' = u^3; u(0) = 1", scheme=scheme, steps=steps, degrees=r, digits=30).left(
            n
        )
        with mp.workdps(DIGITS):
            return abs(end[0].midpoint - exact(mp.sqrt(2)))

    order = 2 * r + (2 if scheme == "cG" else 1)
    assert math.log2(error(12) / error(24)) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_a_kink_inside_a_step(arithmetic):
    """cG is exact at the nodes if F depends on t alone."""
    text, digits = "u' = abs(t - 1/3); u(0) = 1", ARITHMETICS[arithmetic]
    solution = rg.march(
        text, scheme="cG", steps=[1], degrees=1, arithmetic=arithmetic, digits=digits
    )
    assert_near(solution(1), [Fraction(23, 18)], arithmetic)


def test_the_precision_rises_until_the_digits_are_reached():
    """The solution decays like e^(−t), while errors grow like e^t."""
    text = "x' = y; y' = x; x(0) = 1; y(0) = -1"
    solution = rg.march(text, scheme="cG", steps=["2/5"] * 60, degrees=0, digits=12)
    assert (solution.digits, solution.reason) == (12, None)
    assert_encloses(solution.left(60)[0], Fraction(2, 3) ** 60, 12)


def test_ranges_and_irrational_nodes():
    solution = rg.march(
        "a = [1, 2]; u' = -a*u; u(pi) = [3, 4]", scheme="dG", steps=["1/10"], degrees=0
    )
    (end,) = solution("pi + 1/10")
    assert Fraction(30, 12) in end and Fraction(40, 11) in end and end.width < 2
    assert "range" in solution.reason and solution("pi")[0] == rg.Enclosure(3, 4)


def test_a_failed_step_keeps_the_ones_before():
    with pytest.raises(rg.Undecided, match="step 3") as caught:
        rg.march("u' = u^2; u(0) = 1", scheme="cG", steps=[0.1, 0.1, 0.5], degrees=6)
    partial, passing = caught.value.partial, caught.value.details["passing_step"]
    assert abs(partial(0.2)[0].midpoint - Fraction(5, 4)) < 1e-14
    assert (
        rg.march("u' = u^2; u(0) = 1", scheme="cG", steps=[0.1, 0.1, passing], degrees=6).steps == 3
    )
    with pytest.raises(rg.Undecided, match="Lipschitz"):
        rg.march("u' = sqrt(abs(u)); u(0) = 0", scheme="cG", steps=[0.1], degrees=0)


def test_a_black_box_in_a_subspace():
    box = rg.BlackBox(lambda t, u: [u[1], -u[0]], [1, 3], t0=2)
    options = {"arithmetic": "numpy", "subspaces": [[[1, 1]]]}
    assert rg.march(box, scheme="dG", steps=[1], degrees=2, **options)(3) == pytest.approx([2, 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": 3}, "must be a list"),
        ({"steps": "0.1"}, "must be a list"),
        ({"steps": []}, "at least one"),
        ({"steps": [0.1, -1]}, "step 2 must be positive"),
        ({"degrees": [1, 2]}, "2 entries for 1 steps"),
        ({"degrees": 1.5}, "whole number"),
        ({"gram": [[1, 2], [3, 9]]}, "symmetric"),
        ({"gram": [[1, 0]]}, "symmetric"),
        ({"gram": [[1, 2], [2, 4]]}, "positive definite"),
        ({"subspaces": [[[1, 2], [2, 4]]]}, "independent"),
        ({"subspaces": [[[1, 2, 3]]]}, "each of 2 numbers"),
        ({"subspaces": [3]}, "from 1 to 2"),
    ],
)
def test_bad_meshes(options, message):
    with pytest.raises(rg.InputError, match=message):
        rg.march(CUBIC, **{"scheme": "cG", "steps": ["1/100"], "degrees": 1, **options})


def test_there_is_no_value_off_the_mesh():
    solution = rg.march(PAPER, scheme="dG", steps=["1/100"], degrees=0)
    for call in (lambda: solution(-1), lambda: solution(1), lambda: solution("1/100", "right")):
        with pytest.raises(rg.InputError, match="no value"):
            call()
    with pytest.raises(rg.InputError, match="node"):
        solution.jump(1)


def test_a_range_survives_a_change_of_space():
    text = "x' = 0; y' = 0; x(0) = [1, 2]; y(0) = 0"
    solution = rg.march(text, scheme="cG", steps=[1, 1], degrees=0, subspaces=[1, [[1, 1]]])
    for value in solution.left(2):
        assert "1/2" in value and 1 in value and value.width < 0.8


def test_a_stiff_step_is_solved_or_refused_in_approximation():
    options = {"scheme": "dG", "steps": [1], "degrees": 0, "arithmetic": "mpmath"}
    (value,) = rg.march("u' = -10^30*(u - 2); u(0) = 1", **options)(1)
    assert abs(value - 2) < 1e-15
    with pytest.raises(rg.Undecided, match="does not converge"):
        rg.march("u' = exp(u); u(0) = 1000", **options)


def test_the_start_time_written_in_another_way():
    solution = rg.march("u' = u; u(pi/2) = 1", scheme="dG", steps=["1/10"], degrees=0)
    assert 1 in solution("0.5*pi")[0]
    assert_encloses(solution("0.5*pi", "right")[0], Fraction(10, 9), 14)


def test_a_skewed_norm_allows_nearly_the_step_of_theorem_2():
    """Sampling K and L on spheres puts the longest step at 0.162."""
    text = "x' = x - x*y; y' = x*y - y; x(0) = 2; y(0) = 1"
    options = {"scheme": "cG", "degrees": 1, "gram": [[10, 9], [9, 10]]}
    with pytest.raises(rg.Undecided) as caught:
        rg.march(text, steps=["1/5"], **options)
    passing = caught.value.details["passing_step"]
    assert 0.125 < float(passing) < 0.162
    assert rg.march(text, steps=[passing], **options).status == "proved"


@pytest.mark.parametrize(
    "term", ["u*abs(u)^(1/2)*3", "3*u*sqrt(abs(u))", "3*abs(u)^(1/2)*u", "-(-u*abs(u)^(1/2))*3"]
)
def test_an_odd_power_below_two_is_lipschitz_at_zero(term):
    """U = 1/100 solves U = −0.094 + (1.037 + 3·U^(3/2))/10."""
    solution = rg.march(
        f"u' = 1037/1000 + {term}; u(0) = -47/500", scheme="dG", steps=["1/10"], degrees=0, digits=6
    )
    assert_encloses(solution.left(1)[0], Fraction(1, 100), 5)
    (record,) = solution.records
    assert 4.5 * math.sqrt(record.kappa + record.norm) - 1e-12 <= record.L
