"""Long steps, sets and stiff steps, through the public functions."""

import json
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import rigorous_galerkin as rg
from rigorous_galerkin.cli.main import main
from rigorous_galerkin.search.tails.functional import FunctionalLookout
from tests.reference import exact

RELAXATION = "u' = 10^{}*(cos(t) - u) - sin(t); u(0) = 2"  # cos t + exp(−10^n·t)
SQUARES = "a = [1, 2]; u' = a*u^2; u(0) = 1"


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(90):
        yield


def assert_near(enclosure, value, width, error=0):
    value, error = exact(value), Fraction(error)
    assert enclosure.lower - error <= value <= enclosure.upper + error
    assert enclosure.width < width


def verified(result, folder):
    result.write_certificate(folder / "proof.json")
    return rg.verify(folder / "proof.json")


def test_an_oscillator_takes_few_steps_and_loses_few_digits(tmp_path):
    result = rg.solve("x'' = -x; x(0) = 1; x'(0) = 0", until=200, digits=60)
    assert_near(result.state["x"], mpmath.cos(200), 1e-60)
    assert result.steps < 30 and result.stiff_steps == 0 and "stiff_steps" not in result.to_json()
    assert f"checked on every step ({result.steps})" in repr(result)
    assert result._witness.routes[0].bits < 330  # boxes would wrap by e^200
    assert verified(result, tmp_path).claim["state"] == result.to_json()["state"]


def test_a_planet_comes_back_after_its_period():
    pull = "x'' = -x/(x^2 + y^2)^(3/2); y'' = -y/(x^2 + y^2)^(3/2)"
    problem = f"{pull}; x(0) = 1/2; y(0) = 0; x'(0) = 0; y'(0) = 3/2"
    result = rg.solve(problem, until="2*pi*(4/7)^(3/2)*3/2", digits=10)
    assert_near(result.state["x"], Fraction(1, 2) - Fraction(8, 7), 1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_a_set_holds_its_members_and_little_else(seed):
    noise = random.Random(seed)
    size, until = 2 + seed % 2, 3
    linear = np.array([[noise.randint(-4, 4) for _ in range(size)] for _ in range(size)])
    linear = (linear - linear.T + np.diag(np.diag(linear) - 2) // 2) / 4
    bends = [noise.randint(-2, 2) / 4 for _ in range(size)]
    middle = np.array([noise.randint(-4, 4) / 4 for _ in range(size)])
    radius = 2.0 ** -noise.randint(9, 20)
    lines = []
    for i in range(size):
        terms = " + ".join(f"({a})*u{j}" for j, a in enumerate(linear[i]))
        ends = (Fraction(middle[i] + sign * radius) for sign in (-1, 1))
        lines.append(f"u{i}' = {terms} + ({bends[i]})*sin(t + u0*u{(i + 1) % size})")
        lines.append("u{}(0) = [{}, {}]".format(i, *ends))
    result = rg.solve("; ".join(lines), until=until, digits=6)

    def field(t, u):
        return linear @ u + bends * np.sin(t + u[0] * np.roll(u, -1))

    places = [*product((-1, 1), repeat=size)]
    places += [[noise.uniform(-1, 1) for _ in range(size)] for _ in range(4)]
    starts = (middle + radius * np.array(place) for place in places)
    runs = (solve_ivp(field, (0, until), u, "DOP853", rtol=1e-13, atol=1e-13) for u in starts)
    for enclosure, values in zip(result.state.values(), zip(*(run.y[:, -1] for run in runs))):
        for value in values:
            assert_near(enclosure, Fraction(value), 1.25 * (max(values) - min(values)), 1e-11)


def test_a_box_survives_the_lorenz_flow():
    equations = "x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8*z/3"
    box = "x(0) = [14.99999, 15.00001]; y(0) = [14.99999, 15.00001]; z(0) = [35.99999, 36.00001]"
    result = rg.solve(f"{equations}; {box}", until=3)

    def field(t, u):
        return [10 * (u[1] - u[0]), u[0] * (28 - u[2]) - u[1], u[0] * u[1] - 8 * u[2] / 3]

    starts = (np.array([15, 15, 36]) + shift for shift in (-1e-5, 1e-5))
    ends = [solve_ivp(field, (0, 3), u, "DOP853", rtol=1e-13, atol=1e-13).y[0, -1] for u in starts]
    for value in ends:
        assert_near(result.state["x"], Fraction(value), 1.1 * abs(ends[0] - ends[1]))


def test_stiff_steps_are_taken_counted_and_verified(tmp_path):
    result = pickle.loads(pickle.dumps(rg.solve(RELAXATION.format(9), until=1, digits=20)))
    assert_near(result.state["u"], mpmath.cos(1), 1e-20)
    assert 0 < result.stiff_steps == result.to_json()["stiff_steps"] < result.steps < 80
    assert "every step" not in repr(result)
    assert f"checked on {result.steps - result.stiff_steps} of {result.steps} steps" in repr(result)
    assert_near(result("2/3")["u"], mpmath.cos(mpmath.mpf(2) / 3), 1e-20)
    assert verified(result, tmp_path).claim["state"] == result.to_json()["state"]
    assert json.loads((tmp_path / "proof.json").read_text())["format"] == 2


def test_a_flag_forbids_stiff_steps(capsys):
    answers = []
    for flags in ([], ["--no-stiff"]):
        assert main(["solve", RELAXATION.format(3), "--until=1", "--json", *flags]) == 0
        answers.append(json.loads(capsys.readouterr().out))
        bounds = answers[-1]["state"]["u"]
        enclosure = rg.Enclosure(Fraction(bounds["lower"]), Fraction(bounds["upper"]))
        assert_near(enclosure, mpmath.cos(1) + mpmath.exp(-1000), 1e-15)
    assert ["stiff_steps" in answer for answer in answers] == [True, False]


def test_a_decay_that_time_drives_reaches_its_stiff_steps():
    result = rg.solve("u' = 2000*(cos(t) - u) - sin(t); u(0) = 1", until=1, digits=6)
    assert_near(result.state["u"], mpmath.cos(1), 1e-6)
    assert result.stiff_steps and result.steps < 60


def test_many_digits_of_a_stiff_system_take_few_steps():
    # x = t, y = sin t and z = cos t. The cosine of y magnifies any noise on a large ellipse.
    rates = "x' = 1 + 3*(cos(y) - cos(sin(t))) - 10^6*(x - t); y' = z + (x - t)/2; z' = -y"
    problem = f"{rates}; x(0) = 0; y(0) = 0; z(0) = 1"
    result = rg.solve(problem, until="1/100", digits=50, time_limit=60)
    assert_near(result.state["y"], mpmath.sin(mpmath.mpf(1) / 100), 1e-52)
    assert result.stiff_steps and result.steps < 80


def test_a_value_that_has_decayed_far_keeps_its_digits():
    result = rg.solve("u' = -150*u - 3*u^2; u(0) = 1/10", until=2, digits=15)
    assert_near(result.state["u"], 150 / (1503 * mpmath.exp(300) - 3), 1e-146)
    assert result.digits == 15


def test_an_unknown_that_rests_at_zero_costs_the_others_no_digits():
    problem = "x' = x*(2 - y) - x^2; y' = y*(x - 1); x(0) = 1/2; y(0) = 0"
    result = rg.solve(problem, until=5, digits=70)
    assert_near(result.state["x"], 2 / (1 + 3 * mpmath.exp(-10)), 1e-69)
    assert_near(result.state["y"], 0, 1e-140)


def test_no_tail_is_sought_at_a_kink(monkeypatch):
    looks = []
    monkeypatch.setattr(FunctionalLookout, "look", lambda self, orbit: looks.append(orbit))
    # x = cos t until that is 0, and then −sinh(t − π/2).
    result = rg.solve("x'' = -abs(x); x(0) = 1; x'(0) = 0", until=2, digits=10)
    assert_near(result.state["x"], -mpmath.sinh(2 - mpmath.pi / 2), 1e-10)
    assert not looks


def test_a_mild_decay_needs_no_stiff_step():
    assert rg.solve(RELAXATION.format(1), until=5).stiff_steps == 0


def test_robertsons_reaction():
    rates = "a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2"
    result = rg.solve(f"{rates}; a(0) = 1; b(0) = 0; c(0) = 0", until=40, digits=9)

    def field(t, u):
        slow, fast = 0.04 * u[0] - 1e4 * u[1] * u[2], 3e7 * u[1] ** 2
        return [-slow, slow - fast, fast]

    values = solve_ivp(field, (0, 40), [1, 0, 0], "LSODA", rtol=1e-12, atol=1e-18).y[:, -1]
    for enclosure, value in zip(result.state.values(), values):
        assert_near(enclosure, Fraction(value), 1e-9 * value, 1e-10 * value)


def test_a_large_stiff_system_needs_no_basis():
    points = 31
    result = rg.solve(rg.heat_equation("0", "sin(pi*x)", points), until="1/2", digits=8)
    decay = 2 * (points + 1) ** 2 * (1 - mpmath.cos(mpmath.pi / (points + 1)))
    assert_near(list(result.state.values())[points // 2], mpmath.exp(-decay / 2), 1e-10)
    assert result.stiff_steps and not any(step.basis for step in result._witness.routes[0].steps)


def test_pieces_go_to_other_processes(capsys):
    assert main(["solve", SQUARES, "--until=1/4", "--jobs=2", "--json"]) == 0
    bounds = json.loads(capsys.readouterr().out)["state"]["u"]
    for value in ("4/3", 2):
        assert_near(rg.Enclosure(Fraction(bounds["lower"]), Fraction(bounds["upper"])), value, 0.8)


def test_threads_as_an_executor_do_not_wait_for_ever():
    with ThreadPoolExecutor(2) as threads:
        result = rg.solve(SQUARES, until="1/4", executor=threads, time_limit=60)
    for value in ("4/3", 2):
        assert_near(result.state["u"], value, 0.8)


@pytest.mark.parametrize("options", [{"stiff": "no"}, {"executor": 2}])
def test_bad_options(options):
    with pytest.raises(rg.InputError, match=next(iter(options))):
        rg.solve(SQUARES, until="1/4", **options)
