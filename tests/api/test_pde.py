"""`pde_blowup_time` and the command `pde`. benchmarks/pde.py has the cases at six digits."""

import json
import pickle
import pickletools
import tomllib
from fractions import Fraction
from pathlib import Path

import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.cli.main import main
from rigorous_galerkin.monitor import Monitor, Stopped
from rigorous_galerkin.search.pde.to_blowup import Search

CASES = {
    case["name"]: case
    for case in tomllib.loads((Path(__file__).parents[1] / "pde.toml").read_text())["pde"]
}
SINE = ("u^2", "100*sin(pi*x)")


@pytest.fixture(scope="module")
def result():
    return rg.pde_blowup_time(*SINE, digits=3)


def assert_encloses(found, time, digits):
    assert found.digits == digits and found.reason is None
    assert time in found.time and found.time.width <= Fraction(time) / 10**digits


@pytest.mark.parametrize("name", ["lopsided", "cubic", "ignition"])
def test_reference_times(name):
    case = CASES[name]
    assert_encloses(rg.pde_blowup_time(case["source"], case["initial"], digits=3), case["time"], 3)


# The first two follow from the references by scaling. The others are from central differences on
# ever finer grids, with scipy's BDF method.
@pytest.mark.parametrize(
    ("source", "initial", "length", "time"),
    [
        ("u^2", "25*sin(pi*x/2)", 2, 4 * Fraction(CASES["sine100"]["time"])),
        ("u^3/pi^2", "6*sin(x)", "pi", Fraction(CASES["cubic"]["time"]) * Fraction("9.8696044")),
        ("u^(5/2)", "20*sin(pi*x)", 1, "0.0082987"),
        ("u^3", "30*sin(2*pi*x) + 20*sin(pi*x)", 1, "0.00025175"),
        ("u^2 - 30*u", "60*x*(2 - x)", 2.0, "0.024687"),
    ],
)
def test_other_sources_profiles_and_lengths(source, initial, length, time):
    assert_encloses(rg.pde_blowup_time(source, initial, length=length, digits=2), time, 2)


def test_what_is_printed_is_what_verifies(result, tmp_path):
    assert_encloses(result, CASES["sine100"]["time"], 3)
    result.write_certificate(tmp_path / "proof.json.gz")
    verified, printed = rg.verify(tmp_path / "proof.json.gz"), result.to_json()
    assert verified.time.lower == Fraction(printed["lower"]) <= result.time.lower
    assert verified.time.upper == Fraction(printed["upper"]) >= result.time.upper
    assert repr(verified).splitlines()[1:] == repr(result).splitlines()[:-1]
    assert verified.latex() == result.latex() and result.latex().isascii()
    assert verified.to_json()["problem"] == result.problem
    assert repr(pickle.loads(pickle.dumps(verified))) == repr(verified)


def test_it_pickles_under_public_names(result):
    content = pickle.dumps(result)
    names = [arg for _, arg, _ in pickletools.genops(content) if isinstance(arg, str)]
    assert [name for name in names if name.startswith("rigorous_galerkin.")] == []
    loaded = pickle.loads(content)
    assert loaded == result and loaded._certificate() == result._certificate()


def test_the_figure_shows_the_profile_and_the_mesh(result):
    figure = result.plot()
    profile, _, mesh, *_ = figure.axes
    tops = [max(line.get_ydata()) for line in profile.lines]
    assert tops == sorted(tops) and tops[0] == pytest.approx(100, rel=1e-4) and tops[-1] > 5000
    assert len(mesh.lines) == result.steps
    (title,) = figure.texts
    assert "100*sin(pi*x)" in title.get_text() and not title.get_parse_math()


@pytest.mark.parametrize(
    ("source", "initial", "reason"),
    [
        ("u^2", "sin(pi*x)", "decay"),
        ("u^2", "0", "decay"),
        ("u^2", "sin(24*pi*x)", "decay"),
        ("2*exp(u)", "0", "steady state"),
        ("20*u", "sin(pi*x)", "power above 1"),
        ("u^3", "-6*sin(pi*x)", "−∞"),
    ],
)
def test_undecided_with_the_time_and_the_bound(source, initial, reason):
    with pytest.raises(rg.Undecided, match="At the time reached") as caught:
        rg.pde_blowup_time(source, initial)
    undecided, values = caught.value, caught.value.details["values"]
    assert reason in undecided.reason and undecided.exists_until > 0 and undecided.steps > 0
    assert Fraction(values["lower"]) <= 0 <= Fraction(values["upper"])
    if source == "20*u":
        top = 2.718281828 ** ((20 - 9.869604401) * float(undecided.exists_until))
        assert top <= float(values["upper"]) < 1.02 * top


def test_opposite_peaks_prove_nothing():
    with pytest.raises(rg.Undecided, match="minimum"):
        rg.pde_blowup_time("u^3", "20*sin(2*pi*x)", digits=1)


@pytest.mark.parametrize(
    ("source", "initial", "length", "message"),
    [
        ("u^2", "1", 1, "0 at both ends, and at x = 0 "),
        ("u^2", "sin(pi*x)", "3/2", "at x = 3/2 "),
        ("u^2", "sin(pi*x) + x/1e100", 1, "at x = 1 "),
        ("u^2", "x*(1 - x)/(3*x - 1)", 1, "undefined near x = 0.333"),
        ("u^2", "u", 1, "initial profile.*unknown name u"),
        ("u^2 + x", "0", 1, "u alone"),
        ("t*u^2", "0", 1, "u alone"),
        ("sqrt(u)", "0", 1, "out of scope"),
        ("1/(1 - u)", "0", 1, "out of scope"),
        ("log(u)", "0", 1, "undefined at 0"),
        ("u^(3/2)", "sin(2*pi*x)", 1, "profile is negative"),
        ("(u + 1e-9)^(3/2)", "sin(2*pi*x)", 1, "proved to be defined only for u ≥ 0"),
        ("__import__('os')", "0", 1, "the source"),
        (None, "0", 1, "the source"),
        ("u^2", "0", 0, "length must be positive"),
    ],
)
def test_bad_input_names_its_cause(source, initial, length, message):
    with pytest.raises(rg.InputError, match=message):
        rg.pde_blowup_time(source, initial, length=length)


def test_a_stopped_run_keeps_its_proof_and_reports_progress(monkeypatch):
    lines, finish = [], Search._finish

    def finish_and_stop(search, *args):
        finish(search, *args)
        if search.theorem:
            raise Stopped("the time limit was reached")

    monkeypatch.setattr(Search, "_finish", finish_and_stop)
    monkeypatch.setattr(Monitor, "tick", lambda _, describe: lines.append(describe()))
    found = rg.pde_blowup_time(*SINE, digits=3)
    assert found.digits < 3 and "time limit" in found.reason and "time limit" in repr(found)
    assert CASES["sine100"]["time"] in found.time and found.time.width < 1
    assert {line.partition(":")[0] for line in lines} == {"scouting", "proving"}


def test_the_command(capsys, tmp_path):
    words = ["pde", SINE[0], "--initial", SINE[1], "--json"]
    assert main([*words, "--digits", "1", "--plot", str(tmp_path / "heat.svg")]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["status"], answer["digits"]) == ("proved", 1)
    assert (
        Fraction(answer["lower"]) < Fraction(CASES["sine100"]["time"]) < Fraction(answer["upper"])
    )
    assert "<svg" in (tmp_path / "heat.svg").read_text("utf-8")
    assert main([*words, "--time-limit", "1e-9"]) == 1
    assert "time limit" in json.loads(capsys.readouterr().out)["reason"]
    assert main([*words, "--length", "1/2"]) == 2
