"""Solutions that never end, and those that only seem not to."""

import json
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import rigorous_galerkin as rg
from rigorous_galerkin.cli.main import main
from rigorous_galerkin.core.flow.flow import Flow
from rigorous_galerkin.core.numerics.balls import precision
from rigorous_galerkin.search.flow.marcher import Marcher
from rigorous_galerkin.search.never.finder import StayFinder
from rigorous_galerkin.search.numbers import numpy_arithmetic
from tests.reference import CASES, ENDS

LOGISTIC = "u' = u*(1 - u); u(0) = 1/2"
DUFFING = "x'' = x - x^3 + cos(t); x(0) = 1; x'(0) = 0"
OTHERS = {
    "well": "x'' = -x - (1/10)/(1 + x)^2; x(0) = 0; x'(0) = 0",
    "two wells": "x'' = -x - 2*x*y; y'' = y^2 - y - x^2; "
    "x(0) = 0.1; y(0) = 0; x'(0) = 0; y'(0) = 0.2",
    "orbit": "r'' = 1/r^3 - 1/r^2; r(0) = 2; r'(0) = 0",
    "forced": "x'' = -x' - x + x^2 + cos(t)/50; x(0) = 0; x'(0) = 0",
    "predators": "x' = x*(1 - y); y' = y*(3*x - 2); x(0) = 1; y(0) = 2",
    "Rössler": "x' = -y - z; y' = x + y/5; z' = 1/5 + z*(x - 5.7); x(0) = 1; y(0) = 1; z(0) = 1",
    "top": "x' = 2*y*z; y' = -5*x*z; z' = x*y/2; x(0) = 1; y(0) = 1; z(0) = 1",
    "springs": "x'' = -(x - y)^3; y'' = (x - y)^3 + cos(t); "
    "x(0) = 1; y(0) = 0; x'(0) = 0; y'(0) = 0",
}
UNENDING = {**{case["name"]: case["problem"] for case in ENDS["unending"]}, **OTHERS}


@pytest.mark.parametrize("name", UNENDING)
def test_it_never_ends_and_keeps_to_its_bounds(name, tmp_path):
    result = rg.lifespan(UNENDING[name])
    assert (result.end, result.time) == ("never", None)
    result.write_certificate(tmp_path / "proof.json")
    verified = rg.verify(tmp_path / "proof.json")
    assert verified.to_json()["end"] == "never" and verified.latex().isascii()

    flow, floats = Flow(result.problem, False), numpy_arithmetic()
    since = float(result.since or 0)
    run = solve_ivp(
        lambda t, u: flow.field.values.run(floats, [np.float64(t), *u]),
        (0, since + (0.9 if name in ("saturates", "double_exponential") else 10)),
        [float(c) for c in flow.orbit((), 64).centre],
        "LSODA",
        rtol=1e-10,
        atol=1e-12,
    )
    for values, (lower, upper) in zip(run.y[:, run.t >= since], result.bounds.values()):
        assert lower is None or values.min() >= lower - 1e-8
        assert upper is None or values.max() <= upper + 1e-8
    assert result.lyapunov or None not in sum(result.bounds.values(), ())


ENDING = [case for case in (*CASES["blowup"], *ENDS["lifespan"]) if case.get("kind") != "large"]


@pytest.mark.parametrize("case", ENDING, ids=lambda case: case["name"])
def test_what_ends_is_not_called_unending(case):
    flow = Flow(rg.Problem.parse(case["problem"]), case.get("backward", False))
    with precision(128):
        marcher = Marcher(flow.orbit((), 128), 40, lambda: None)
        marcher.advance()
        assert StayFinder(0, None, lambda: None).last_look(marcher.orbit) is None


@pytest.mark.parametrize(
    "problem",
    [
        "u' = -u + 1/(10^9 - t); u(0) = 0",
        "u' = -u + u^2*exp(t - 10^9); u(0) = 1/2",
        "u' = -u + tan(t/10^20); u(0) = 1",
        "u' = u^2/10^40 - exp(-t); u(0) = 2",
        "u' = u^2*(t - 10^30); u(0) = 1",
        "x'' = -x + x^3*t/10^30; x(0) = 1; x'(0) = 0",
        "x'' = -x + x^2 + x'/10^30; x(0) = 1/10; x'(0) = 0",
        "u' = -u + 1e-60*log(1e30 - t); u(0) = 1",
    ],
)
def test_trouble_at_a_very_late_time_is_seen(problem):
    flow = Flow(rg.Problem.parse(problem), False)
    with precision(128):
        assert StayFinder(0, None, lambda: None).last_look(flow.orbit((), 128)) is None


def test_the_argument_is_stated():
    assert repr(rg.lifespan(LOGISTIC)).splitlines()[1:] == [
        "The solution never ends: it exists and is unique for all t ≥ 0.",
        "For t ≥ 0, it has 0.5 ≤ u ≤ 1.",
        "Proved.",
    ]
    assert rg.lifespan(DUFFING).lyapunov == "2*x'^2 + x^4"
    assert rg.lifespan("x'' = -x^3; x(0) = 1; x'(0) = 0", lyapunov="x^4 + 2*x'^2").level == 1


def test_the_past_and_ranges():
    past = rg.lifespan("u' = u^2; u(0) = 1", backward=True)
    assert past.bounds == {"u": (0, 1)} and "for all t ≤ 0" in repr(past)
    assert rg.lifespan("u' = u*(1 - u/k); u(0) = [0, 1]; k = [1, 2]").bounds == {"u": (0, 2)}
    assert rg.lifespan("u' = u^2 - t; u(0) = [0, 0.7]").since > 0
    with pytest.raises(rg.Undecided, match="never ends; that is not proved for all"):
        rg.lifespan("u' = u^2; u(0) = [-1, 1]")


def test_a_function_of_the_user():
    assert rg.lifespan(DUFFING, lyapunov="x^4/4 + x'^2/2").lyapunov == "x^4/4 + x'^2/2"
    assert rg.lifespan(DUFFING, lyapunov="x'^2/2 - x^2/2 + x^4/4").end == "never"
    with pytest.raises(rg.Undecided, match="with this function"):
        rg.lifespan(DUFFING, lyapunov="x^2 + x'^2", horizon=1)
    for function in ("y^2", "__import__('os')", 3):
        with pytest.raises(rg.InputError):
            rg.lifespan(DUFFING, lyapunov=function)


def test_the_commands(capsys, tmp_path):
    assert main(["lifespan", LOGISTIC, "--json", "--plot", str(tmp_path / "u.png")]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["status"], answer["end"]) == ("proved", "never") and "lower" not in answer
    assert (tmp_path / "u.png").read_bytes().startswith(b"\x89PNG")
    assert main(["blowup", LOGISTIC, "--horizon", "3", "--json"]) == 1
    answer = json.loads(capsys.readouterr().out)
    assert answer["lifespan"] == {"end": "never"} and "`lifespan`" in answer["reason"]
    assert Fraction(answer["exists_until"]) >= 3


@pytest.mark.parametrize(
    ("problem", "change"),
    [
        (LOGISTIC, {"bounds": {"u": {"upper": "0.999"}}}),
        (LOGISTIC, {"bounds": {"u": {"lower": "0.51"}}}),
        (LOGISTIC, {"bounds": {"v": {}}}),
        (LOGISTIC, {"backward": True}),
        (LOGISTIC, {"energy": "u", "level": "0"}),
        (LOGISTIC, {"lyapunov": "-u"}),
        ("u' = u^2 - t; u(0) = 1/2", {"since": "0"}),
        ("u' = u^2 - t; u(0) = 1/2", {"bounds": {"u": {}}}),
        (OTHERS["well"], {"level": "-1"}),
        (OTHERS["well"], {"energy": "x"}),
    ],
)
def test_a_false_claim_is_rejected(problem, change, tmp_path):
    rg.lifespan(problem).write_certificate(path := tmp_path / "proof.json")
    document = json.loads(path.read_text())
    document["claim"].update(change)
    path.write_text(json.dumps(document))
    with pytest.raises(rg.Rejected):
        rg.verify(path)
