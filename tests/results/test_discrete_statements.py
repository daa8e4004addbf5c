"""What `step`, `march`, `constants` and `discrete` print is literally what was proved."""

import csv
import json
import pickle
import re
from fractions import Fraction

import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.core.discrete.tail import TailWitness

SQUARE = "u' = u^2; u(0) = 1"
RANGED = "u' = u^3; u(0) = [1, 1.001]"
METHOD = {"scheme": "dG", "degree": 0}


def verified(result, tmp_path, **strays):
    path = tmp_path / "proof.json"
    result.write_certificate(path)
    document = json.loads(path.read_text())
    path.write_text(json.dumps({**document, "claim": {**document["claim"], **strays}}))
    return rg.verify(path)


@pytest.mark.parametrize("step", ["1/3", "1/7", "1e-30/3", "1/1024"])
def test_the_printed_ball_is_the_proved_one_and_holds_the_solution(step):
    result = rg.check_step("u' = 1; u(0) = 0", scheme="cG", degree=0, step=step)
    printed = re.search(r"κ = ([^,]+),", repr(result))[1]
    assert Fraction(printed) == Fraction(result.to_json()["kappa"]) == result.kappa
    assert result.kappa >= Fraction(result.step) and len(printed) <= 12


def test_the_csv_has_the_proved_ball(tmp_path):
    solution = rg.march("u' = 1; u(0) = 0", scheme="cG", steps=["1/3", "1e-9"], degrees=0)
    solution.write_steps(tmp_path / "steps.csv")
    rows = csv.DictReader((tmp_path / "steps.csv").read_text().splitlines())
    assert [Fraction(row["kappa"]) for row in rows] == [x.kappa for x in solution.records]


def test_the_longest_step_is_no_shorter_than_the_one_just_proved():
    result = rg.check_step("u' = 1; u(0) = 0", **METHOD, step="12345678")
    assert result.unique and "Longest step proved to be unique: 12345678\n" in repr(result)


@pytest.mark.parametrize(
    ("step", "time"), [("1/8", "0.125"), ("1/3", "1/3"), ("pi/10", "about 0.31415926535897932")]
)
def test_a_rounded_node_is_not_called_the_time(step, time):
    solution = rg.march("u' = u; u(0) = 1", scheme="dG", steps=[step], degrees=0)
    assert f"at time {time}, has" in repr(solution)


def test_a_solution_in_a_subspace_says_so():
    text = "x' = y; y' = x; x(0) = 1; y(0) = 1"
    solution = rg.march(text, scheme="cG", steps=["1/8"], degrees=0, subspaces=[1])
    assert "in the given inner product and spaces" in repr(solution)


def test_a_reason_does_not_equate_rounded_values():
    with pytest.raises(rg.Undecided) as caught:
        rg.march(SQUARE, scheme="cG", steps=["1/7", "1/3"], degrees=0)
    assert re.findall(r"(\S+) = ", caught.value.reason) == ["c"]
    assert "t ≈ 0.14285714" in caught.value.reason


def test_the_sides_of_a_refuted_condition_are_not_overstated():
    """The slope is 2/3 at u = 1, which rounds up."""
    with pytest.raises(rg.Undecided, match=r"at least 0\.666666666666 and .* is about 0\.5"):
        rg.growth_constants(
            "u' = u*abs(u)/3; u(0) = 2", growth="alpha=1,beta=2,delta=1/3,gamma=1/2,cF=1"
        )


def test_a_claim_about_ranges_says_so(tmp_path):
    time, constants = (
        rg.discrete_blowup_time(RANGED, **METHOD, scale="1/10", digits=2),
        rg.growth_constants(RANGED),
    )
    others = rg.check_step(RANGED, **METHOD), rg.march(RANGED, scheme="cG", steps=[0.1], degrees=0)
    for result in (
        time,
        constants,
        *others,
        verified(time, tmp_path),
        verified(constants, tmp_path),
    ):
        assert "for all data in the ranges" in repr(result)


def test_the_origin_is_left_out_of_the_growth_conditions():
    result = rg.growth_constants("u' = u^3; u(0) = 1", growth="alpha=1,beta=3,delta=1,gamma=3,cF=0")
    assert "For u ≠ 0 from the start on:" in repr(result)


@pytest.mark.parametrize(
    ("scale", "latex"),
    [
        ("2*sqrt(2)/20", r"\frac{2\,\sqrt{2}}{20}"),
        ("pi^10/1e6", r"\frac{{\pi }^{10}}{1000000}"),
        ("1e-8*pi/2e-7", r"\frac{10^{-8}\,\pi }{2\cdot 10^{-7}}"),
    ],
)
def test_the_verified_theorem_has_its_scale_and_its_constant(scale, latex, tmp_path):
    result = rg.discrete_blowup_time(SQUARE, **METHOD, scale=scale, digits=3)
    theorem = verified(result, tmp_path, growth="false", until="1")
    assert f"= {latex}$" in theorem.latex()
    assert "with the constant c = 1, where they have c = 2." in repr(theorem)
    assert theorem.claim == result._certificate().claim


def test_a_rho_that_was_not_checked_is_not_shown(tmp_path):
    given = "alpha=2,beta=3,delta=1,gamma=6,cF=1/2"
    result = rg.growth_constants("u' = (2 - 2*t)*u^3; u(0) = 1", growth=given)
    checked = {"lower", "upper", "growth", "until", "two_point", "lipschitz_inside"}
    assert set(verified(result, tmp_path, rho="99").claim) == checked


def test_a_proved_result_without_a_certificate_says_so(tmp_path):
    with pytest.raises(rg.InputError, match="no certificate, even when it is proved"):
        rg.check_step(SQUARE, **METHOD).write_certificate(tmp_path / "proof.json")


@pytest.mark.parametrize(
    "refused",
    [
        lambda text: rg.discrete_blowup_time(text.replace("= u", "= -u"), **METHOD, scale="1/10"),
        rg.growth_constants,
        lambda text: rg.growth_constants(text, growth="alpha=1,beta=2,delta=1,gamma=2,cF=1"),
    ],
)
def test_a_long_vector_is_abridged(refused):
    with pytest.raises(rg.Undecided, match=r"…, .*; 1[23] entries") as caught:
        refused("\n".join(f"u{i}' = u{i}^2; u{i}(0) = 1" for i in range(12)))
    assert len(caught.value.reason) < 400


@pytest.mark.parametrize(
    ("text", "options", "limit"),
    [
        (SQUARE, {"max_steps": 3}, "max_steps"),
        (SQUARE, {"max_steps": 3, "arithmetic": "numpy"}, "max_steps"),
        ("u' = u^2; u(0) = 1e200", {"arithmetic": "numpy"}, "floats"),
        ("u' = u^2; u(0) = 1e400", {"arithmetic": "numpy"}, "floats"),
        ("u' = 9*u^2; u(0) = 1", {}, None),
    ],
)
def test_the_limit_that_ended_a_run_is_a_field(text, options, limit):
    with pytest.raises(rg.Undecided) as caught:
        rg.discrete_blowup_time(text, **METHOD, scale="1/10", **options)
    assert caught.value.partial.limit == limit


def test_records_enclose_the_nodes():
    """Each step multiplies u by 10/9."""
    result = rg.discrete_blowup_time(SQUARE, **METHOD, scale="9/100", digits=6)
    for m, record in enumerate(result.records):
        size = Fraction(10, 9) ** m
        assert abs(record.state[0] - size) <= record.state_error < size / 1000
        assert abs(record.t - Fraction(9, 10) * (1 - 1 / size)) <= record.t_error < 1e-6


def test_shorter_pickled_states_load():
    record = rg.StepRecord.__new__(rg.StepRecord)
    record.__setstate__([0, 1, 1, (1,), 0, None, None, None, None, None, None])
    assert record == rg.StepRecord(0, 1, 1, (1,), 0) and record.state_error is None
    assert pickle.loads(pickle.dumps(record)) == record
    assert not hasattr(TailWitness, "__setstate__")  # its state is its __dict__
