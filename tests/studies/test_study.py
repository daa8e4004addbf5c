"""`study`: its errors against independent values, its orders, and its choice of scales."""

import csv
import json
from fractions import Fraction

import mpmath
import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.cli.main import main
from rigorous_galerkin.studies import study as driver
from rigorous_galerkin.studies.study_plan import make_plan
from tests.reference import CASES, assert_encloses, exact

SQUARE = "u' = u^2; u(0) = 1"
TRUE_TIME = Fraction(CASES["blowup"][0]["time"])
DISCRETE = {case["name"]: Fraction(case["time"]) for case in CASES["discrete"]}


def default_scales(text):
    return make_plan(rg.Problem.parse(text), "scale", None, {}, 1, lambda _: None)["sizes"]


@pytest.mark.parametrize("certify", [False, True])
def test_errors_match_the_reference(certify):
    result = rg.study(
        "paper", schemes="dG", degrees=[0, 1, 3], scale="1/4", certify=certify, jobs=1
    )
    assert_encloses(result.time, TRUE_TIME, 20, 44)
    for row in result.rows:
        error = DISCRETE[f"paper dG{row.degree} scale=1/4"] - TRUE_TIME
        assert abs(row.error - error) < abs(error) / 1000
        assert row.certified == (certify or row.degree == 3)  # floats cannot resolve r = 3
        if row.certified:
            assert_encloses(row.time, error + TRUE_TIME, 5, 22)
            assert abs(error) <= row.error_bound < abs(error) * 1.001
        else:
            assert row.time is row.error_bound is None
    assert result.status == ("proved" if certify else "approximate")


def test_orders_on_the_papers_problem():
    orders = rg.study("paper", scale=["1/8", "2^(-7/2)"], degrees=[0, 1, 2], jobs=1).orders
    orders |= rg.study("paper", scale=["1/10", "1/12"], schemes="cG", degrees=3, jobs=1).orders
    assert len(orders) == 7
    for (scheme, r), order in orders.items():
        assert abs(order - (2 * r + 1 + (scheme == "cG"))) < 0.3


def test_a_slope_that_has_not_settled_gets_smaller_scales(monkeypatch):
    """The error of dG(3) changes sign just above 1/32. Three scales show that."""

    def three_scales(*arguments):
        problem, rule, _, *rest = arguments
        return make_plan(problem, rule, ["1/8", "1/16", "1/32"], *rest)

    monkeypatch.setattr(driver, "make_plan", three_scales)
    monkeypatch.setattr(driver, "_MOST_EXTRA_SIZES", 2)
    result = rg.study("paper", schemes="dG", degrees=[0, 3], jobs=1)
    assert [row.exact for row in result.rows if row.degree == 0][-1] == "1/32"
    assert [row.exact for row in result.rows if row.degree == 3][2:] == ["1/32", "1/64", "1/128"]
    assert abs(result.orders["dG", 3] - 7) < 0.3
    assert "has not settled" in repr(result)


def test_the_default_scales_follow_the_problem():
    paper = default_scales("u' = (abs(u) + 1)*u/(1 + exp(-t)); u(0) = 3")
    assert paper == ["1/4", "2^(-5/2)", "1/8", "2^(-7/2)", "1/16", "2^(-9/2)", "1/32"]
    for factor in (Fraction(1000), Fraction(1, 1000)):  # the steps pass if scale·factor < 1/4
        coarsest = Fraction(default_scales(f"u' = {factor}*u^2; u(0) = 1")[0])
        assert Fraction(1, 16) < coarsest * factor < Fraction(1, 4)


def test_a_failing_point_is_a_row(tmp_path, capsys):
    words = ["study", SQUARE, "--schemes", "dG", "--degrees", "0..0", "--scale", "1/8,1,1/16"]
    assert main([*words, "--jobs", "1", "--out", str(tmp_path), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    rows = list(csv.DictReader((tmp_path / "study.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["undecided", "approximate", "approximate"]
    assert rows[0]["reason"] and {row["certified"] for row in rows} == {"false"}
    # Each step multiplies U by g, the smaller root of σg² − g + 1.
    errors = [s / (1 - 2 * s / (1 - mpmath.sqrt(1 - 4 * s))) - 1 for s in (1 / 8, 1 / 16)]
    for row, error in zip(rows[1:], errors):
        assert abs(Fraction(row["error"]) / exact(error) - 1) < 0.001
    order = pytest.approx(float(mpmath.log(errors[0] / errors[1], 2)), abs=0.01)
    assert answer["orders"] == [{"scheme": "dG", "degree": 0, "order": order}]
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")


def test_rho_takes_the_steps_of_proposition_2():
    wrong, right = rg.study("paper", schemes="dG", degrees=0, rho=["1/10", 5], jobs=1).rows
    assert "not admissible" in wrong.reason
    assert abs(right.error / (DISCRETE["paper dG0 rho=1/10"] - TRUE_TIME) - 1) < 0.001


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (SQUARE, {"rho": [1], "scale": [1]}, "one step rule"),
        (SQUARE, {"scale": [1, 0]}, "positive"),
        (SQUARE, {"degrees": [-1]}, "degree"),
        (SQUARE, {"schemes": ["RK"]}, "scheme"),
        ("paper", {"rho": [5]}, "not admissible"),
        ("u' = u^2; u(0) = [1, 2]", {}, "single values"),
    ],
)
def test_bad_input_leaves_no_folder(problem, options, cause, tmp_path):
    with pytest.raises(rg.InputError, match=cause):
        rg.study(problem, out=tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


def test_no_step_rule_is_undecided():
    with pytest.raises(rg.Undecided, match="step rule"):
        rg.study("u' = u; u(0) = 1")


def test_a_rule_under_which_the_norm_hardly_grows_is_refused_at_once():
    with pytest.raises(rg.Undecided, match=r"not seen to blow up within.*beta"):
        rg.study("painleve", degrees=0, beta=2)  # the norm grows as for β = 4/3


def test_a_larger_system_is_measured_in_mpmath():
    """With y = z = 0 it is the paper's problem."""
    problem = "u' = (abs(u) + 1)*u/(1 + exp(-t)); y' = 0; z' = 0; u(0) = 3; y(0) = 0; z(0) = 0"
    (row,) = rg.study(problem, schemes="dG", degrees=3, scale="1/4", jobs=1).rows
    assert row.status == "approximate"
    assert abs(row.error / (DISCRETE["paper dG3 scale=1/4"] - TRUE_TIME) - 1) < 0.001
