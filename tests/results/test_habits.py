"""Names, arrays of times, notebooks and --latex."""

import json
import pickle
import re
import warnings
from html.parser import HTMLParser

import numpy as np
import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.cli.main import main
from rigorous_galerkin.results.notebook import table_html
from rigorous_galerkin.results.tables import Table, prose, table_latex

SWING = "y'' = -y; y(0) = 0; y'(0) = 1"
SQUARE = "my_u' = my_u^2; my_u(0) = 1"


@pytest.mark.parametrize("arithmetic", ["arb", "numpy", "mpmath"])
def test_march_by_name_and_at_many_times(arithmetic):
    U = rg.march(SWING, scheme="cG", steps=["1/4"] * 2, degrees=2, arithmetic=arithmetic)
    value = U(0.25)
    assert (value["y"], value["y'"]) == tuple(value) == (U["y"][1], U["y'"][1])
    assert U.jump(0)["y'"] == U.jump(0)[1]
    for times in ([0.25, "1/2"], np.array([0.25, 0.5])):
        assert list(U(times)["y'"]) == [U(0.25)[1], U(0.5)[1]]
    assert b"Named" not in pickle.dumps(value) and "Named" not in repr(value)
    with pytest.raises(KeyError, match="there are y, y'"):
        value["u"]


def test_a_solution_at_many_times():
    solution = rg.solve("u' = u^2; v' = 1; u(0) = 1; v(0) = 0", until="3/4", digits=8)
    times = ["1/2", 0, 0.75]
    assert [x in u for x, u in zip((2, 1, 4), solution(times)["u"])] == [True] * 3
    assert solution([]) == {"u": [], "v": []}
    grid = np.linspace(0, 0.7, 8).reshape(2, 4)
    with pytest.warns(UserWarning, match="more like it") as caught:
        values = solution(grid)
    assert len(caught) == 1 and values["v"].astype(float) == pytest.approx(grid)
    with pytest.raises(rg.InputError, match="not between"):
        solution([0, 1])


def test_a_mesh_of_floats_gives_one_warning_at_the_callers_line():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        steps = np.diff(np.linspace(0, 1, 21))
        rg.march(SWING, scheme="cG", steps=steps, degrees=0, arithmetic="numpy")
    [warning] = caught
    assert warning.filename == __file__ and re.search(r"and \d+ more", str(warning.message))


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["blowup", SQUARE], "blows up"),
        (["lifespan", "my_u' = -my_u; my_u(0) = 1"], "exists"),
        (["solve", SQUARE, "--until", "1/2"], "as far as"),
        (
            ["threshold", "my_u' = my_u^2 - 1", "my_u(0)", "--between", "0,3", "--digits", "1"],
            "blows",
        ),
        (["discrete", SQUARE, "--digits", "3"], "dG"),
        (["constants", SQUARE], r"\beta"),
        (["step", SQUARE, "--scheme", "dG", "--degree", "0", "--step", "1/100"], "exactly one"),
        (["march", SQUARE, "--scheme", "cG", "--step", "1/10", "--degree", "0"], "last node"),
        (["sweep", SQUARE, "my_u(0)", "--values", "1,2"], r"\begin{tabular}"),
    ],
    ids=lambda x: x[0] if isinstance(x, list) else "",
)
def test_latex_on_each_command(words, said, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a sweep makes a folder
    assert main([*words, "--latex"]) == 0
    latex = capsys.readouterr().out
    assert latex.isascii() and said in latex and r"\mathit{my\_u}" in latex and "my_u" not in latex
    assert latex.count("{") == latex.count("}") and latex.count("$") % 2 == 0


def test_latex_is_the_verified_theorem(tmp_path, capsys):
    proof = str(tmp_path / "proof.json")
    main(["blowup", r"\dot u = u^2, u(0) = 3", "--latex", "--json", "--certificate", proof])
    answer = json.loads(capsys.readouterr().out)
    assert answer["latex"] == rg.verify(proof).latex()
    assert answer["problem"] == "u' = u^2\nu(0) = 3"


def test_what_is_not_proved_is_no_theorem(capsys):
    assert main(["discrete", SQUARE, "--scale", "1/10", "--arithmetic", "numpy", "--latex"]) == 0
    assert "not proved" in capsys.readouterr().out
    result = rg.march(SWING, scheme="cG", steps=[0.5], degrees=0, arithmetic="numpy")
    assert "Theorem" not in result._repr_html_()
    with pytest.raises(rg.InputError, match="no theorem"):
        result.latex()


def test_an_undecided_run_repeats_a_translated_problem(capsys):
    assert main(["blowup", "u' + u = 0; u(0) = 1"]) == 1
    assert capsys.readouterr().out.startswith("Problem: u' = -u; u(0) = 1\nUndecided")


def tags(html):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, _: found.append(tag)
    parser.feed(html)
    return found


def test_a_notebook_shows_mathematics_and_tables():
    html = rg.blowup_time(SQUARE, digits=3)._repr_html_()
    assert r"\(\mathit{my\_u}' = {\mathit{my\_u}}^{2}\)" in html and "sloppy" not in html
    html = rg.sweep("u' = a*u^2; u(0) = 1", "a", [1, -1], digits=3)._repr_html_()
    assert tags(html).count("tr") == 3 and "never ends" in html and r"\([1, 1]\)" in html


def test_text_stays_text():
    cell = prose(r"<script>$\input{x}$ & 50%")
    table = Table([cell], [cell], [[cell]])
    assert "script" not in tags(table_html(table)) and r"\(" not in table_html(table)
    assert not re.search(r"\\input|\$|[^\\][%&]", table_latex(table))


def test_a_problem_may_start_with_a_minus(capsys):
    assert main(["blowup", "--json", "-u'=-u^2;u(0)=1"]) == 0
    assert json.loads(capsys.readouterr().out)["problem"] == "u' = u^2\nu(0) = 1"
