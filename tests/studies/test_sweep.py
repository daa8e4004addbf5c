"""`sweep`: its rows, its table, and its command."""

import csv
import json
from fractions import Fraction

import mpmath
import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.cli.main import main
from rigorous_galerkin.studies.rows_as_text import cell
from tests.reference import assert_encloses

SQUARE = "u' = a*u^2; u(0) = 1; a = 1"  # blows up at 1/(a·u(0))


def test_each_row_encloses_its_own_time():
    result = rg.sweep(SQUARE, "a", [4, "1/3", 0.1, "pi", "8/2"], digits=25, jobs=1)
    assert [row.exact for row in result.rows] == ["4", "1/3", "0.1", "pi"]
    with mpmath.workdps(60):
        for row, time in zip(result.rows, [Fraction(1, 4), 3, 10, 1 / mpmath.pi]):
            assert_encloses(row.time, time, 25)
    assert (result.status, result.folder) == ("proved", None)


def test_an_initial_value_and_the_past():
    result = rg.sweep(SQUARE, "u(0)", [-2, 1], backward=True, horizon=-2, jobs=1)
    assert_encloses(result.rows[0].time, Fraction(-1, 2), 15)
    assert result.rows[1].time is None and result.rows[1].exists_until <= -2


def test_undecided_and_undefined_values_are_rows():
    result = rg.sweep("u' = u^2/a; u(0) = 1; a = 1", "a", [0, -1, 2], horizon=3, jobs=1)
    undefined, bounded, proved = result.rows
    assert (undefined.status, undefined.time) == ("undecided", None) and undefined.reason
    assert bounded.end == "never" and bounded.exists_until >= 3
    assert_encloses(proved.time, 2, 15)
    assert (result.status, result.exit_status) == ("undecided", 0)


@pytest.mark.parametrize(
    ("name", "values", "options", "cause"),
    [
        ("b", [1], {}, "no parameter"),
        (1, [1], {}, "must be text"),
        ("a", [], {}, "from 1 to"),
        ("a", {1, 2}, {}, "must be a list"),
        ("a", [1, "u"], {}, "a value of a"),
        ("a", [1], {"jobs": 0}, "jobs"),
        ("a", [1], {"executor": "dask"}, "get_executor"),
        ("a", [1], {"horizon": -1}, "horizon"),
        ("a", [1], {"digits": 0}, "digits"),
    ],
)
def test_bad_input_leaves_no_folder(name, values, options, cause, tmp_path):
    with pytest.raises(rg.InputError, match=cause):
        rg.sweep(SQUARE, name, values, out=tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1/3", "-pi", "@SUM(1)", " =1", "\t1", "-1e5+1"])
def test_text_stays_text(text):
    assert cell(text) == "'" + text


@pytest.mark.parametrize("value", ["-1", "-0.25", "-1.5e-30", -2.03, -7, "1/3"])
def test_numbers_stay_numbers(value):
    assert cell(value) == str(value)


def test_the_command_spaces_values_exactly(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    words = ["sweep", SQUARE, "a", "--from", "-1", "--to", "-1/3", "--count", "3", "--backward"]
    assert main([*words, "--jobs", "1", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    (folder,) = tmp_path.iterdir()
    assert answer["folder"] == folder.name
    assert (folder / "sweep.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader((folder / "sweep.csv").read_text().splitlines()))
    assert [row["exact"] for row in rows] == ["-1", "'-2/3", "'-1/3"]
    for row, shown, time in zip(rows, answer["rows"], [-1, Fraction(-3, 2), -3]):
        assert Fraction(row["lower"]) <= time <= Fraction(row["upper"])
        assert (row["lower"], row["upper"]) == (shown["lower"], shown["upper"])


@pytest.mark.parametrize("words", [[], ["--from", "1"], ["--values", "1", "--count", "2"]])
def test_the_command_needs_one_kind_of_grid(words, capsys):
    assert main(["sweep", SQUARE, "a", *words]) == 2
    assert "either --values" in capsys.readouterr().err


def test_each_end_is_recorded_and_drawn_apart(tmp_path):
    problem = "u' = a*u^2/(3 - a*u)^2 + a^2*u^2*(a - 1)*(a + 1); u(0) = 1"
    result = rg.sweep(problem, "a", [3, 0, 1, -2], digits=4, jobs=1, out=tmp_path)
    ends = [row["end"] for row in csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines())]
    assert ends == ["", "never", "singularity", "blowup"]
    assert [row.status for row in result.rows] == ["undecided"] * 3 + ["proved"]
    assert result.rows[2].time is None and "Proved for 3 of 4" in repr(result)
    assert_encloses(result.rows[2].end_time, 8 - 6 * mpmath.log(3), 4, value_digits=12)
    axes, strip = result.plot().axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["blow-up", "singularity"]
    assert [text.get_text() for text in strip.get_yticklabels()] == ["undecided", "never ends"]


def test_a_time_is_not_rounded_past_the_start():
    problem = "u' = a*sqrt(t - 2024.4)*u; u(2024.5) = 1"
    (row,) = rg.sweep(problem, "a", [1], horizon="2024.6", digits=2, jobs=1).rows
    assert (row.end, row.exists_until) == ("never", None)
