"""What the figures show, read back from their artists."""

import math
import subprocess
import sys
from fractions import Fraction

import numpy
import pytest

import rigorous_galerkin as rg
from rigorous_galerkin.core.numerics.enclosure import Enclosure
from rigorous_galerkin.plots.canvas import render
from rigorous_galerkin.plots.ends import Point, draw_sweep
from rigorous_galerkin.plots.history import History, Sample, Stride, draw_history
from rigorous_galerkin.plots.scales import Linear

pytestmark = pytest.mark.filterwarnings("error")


def curve(axes, index=0):
    return numpy.array(axes.lines[index].get_xydata()).T


def texts(legend):
    return [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_blowup_shows_the_solution_and_every_step(sign):
    result = rg.blowup_time(f"u' = {sign}*u^2; u(0) = 1", backward=sign < 0)
    solution, norm, lengths, margins = result.plot().axes
    t, u = curve(solution)
    assert len(t) > 100 and numpy.allclose((u * (1 - sign * t))[u < 1e5], 1)
    gap, size = curve(norm)
    assert numpy.allclose(gap * size, 1) and gap.min() < 1e-5
    assert (norm.get_xscale(), norm.get_yscale()) == ("log", "log")
    assert norm.get_xlabel() == ("T − t" if sign > 0 else "t − T")
    assert sum(len(line.get_xdata()) for line in lengths.lines) == result.steps
    assert "steps in the chart at infinity" in texts(lengths.figure.legends[1])
    for hypothesis in (0, 1):
        margin = curve(margins, hypothesis)[1]
        assert len(margin) == result.steps and margin.min() >= 0 and margin.max() <= 1


def test_the_band_of_a_range_holds_its_extreme_solutions():
    axes = rg.solve("u' = u; u(0) = [1, 2]", until=-1).plot().axes[0]
    t, u = axes.collections[0].get_paths()[0].vertices.T
    start = u / numpy.exp(t)
    assert t.min() == -1 and numpy.allclose(abs(start - 1.5), 0.5, atol=1e-6)
    assert start.min() < 1.1 and start.max() > 1.9


def test_values_beyond_floats():
    figure = rg.blowup_time("u' = u^2; u(1) = 1e400").plot()
    gap, size = curve(figure.axes[1])  # as logarithms
    assert len(gap) > 100 and size.min() == pytest.approx(400)
    assert numpy.allclose(gap + size, 0, atol=0.05)
    assert figure.axes[0].get_xlabel().startswith("(t − ")
    assert b"u / 1e401" in render(figure, "svg")


def test_a_discrete_run_shows_its_records():
    result = rg.discrete_blowup_time("paper", scheme="dG", degree=1, scale="1/4", digits=5)
    _, norm, lengths, margins = result.plot().axes
    assert list(curve(lengths)[1]) == pytest.approx([float(r.k) for r in result.records])
    assert list(curve(margins, 0)[1]) == [1 - r.self_mapping for r in result.records]
    assert list(curve(margins, 1)[1]) == [1 - r.contraction for r in result.records]
    assert list(curve(norm)[:, 0]) == pytest.approx([float(result), 3])


def test_an_approximate_march_shows_its_jumps_and_claims_nothing():
    box = rg.BlackBox(lambda t, u: -u, [1])
    result = rg.march(box, scheme="dG", steps=["1/4"] * 2, degrees=0, arithmetic="numpy")
    solution, _, _, margins = result.plot().axes
    u = curve(solution)[1]
    assert numpy.isnan(u).sum() == 2 and set(u[~numpy.isnan(u)].round(9)) == {1, 0.8, 0.64}
    assert not solution.collections and not margins.lines
    assert "approximate" in solution.get_title("left")


def test_runs_without_steps():
    with pytest.raises(rg.Undecided) as undecided:
        rg.discrete_blowup_time("square", scheme="cG", degree=0, scale=4)
    for result in (rg.solve("u' = u; u(0) = 0", until=0), undecided.value.partial):
        assert result.plot().axes[2].texts[0].get_text() == "no steps were taken"


def test_many_unknowns_and_steps_and_odd_names():
    names = [rf"$\bad_{i}$" for i in range(63)]
    values = [Enclosure(Fraction(i), Fraction(i + 1)) for i in range(63)]
    samples = [Sample(Fraction(t), values) for t in range(3)]
    strides = [Stride(Fraction(1, 2**m), 0.5, 0.5) for m in range(5000)]
    figure = draw_history(History("Solution", "$^$", names, samples, strides, True))
    assert len(figure.axes[0].lines) == 63 and len(texts(figure.legends[0])) == 4
    assert len(render(figure, "svg")) < 500_000  # as mathtext, these names would raise


def test_a_sweep_breaks_its_line_at_an_undecided_value():
    one = Enclosure(Fraction(1), Fraction(1))
    points = [Point(Fraction(x), "blowup", one) for x in (3, 1)]
    figure = draw_sweep("a", [*points, Point(Fraction(2), None, None)])
    axes, strip = figure.axes
    x, y = curve(axes)
    assert list(x) == [1, 2, 3] and math.isnan(y[1]) and len(axes.lines) == 1
    assert list(curve(strip)[0]) == [2] and strip.get_xlim() == axes.get_xlim()
    assert [label.get_text() for label in strip.get_yticklabels()] == ["undecided"]
    assert len(draw_sweep("a", points).axes) == 1


def test_a_study_shows_its_errors_and_steps():
    result = rg.study("square", schemes="dG", degrees=0, scale=["1/8", "1/16"], jobs=1)
    errors, steps = result.plot().axes
    assert list(curve(errors)[1]) == pytest.approx([float(-row.error) for row in result.rows])
    assert list(curve(steps)[1]) == pytest.approx([row.steps for row in result.rows])


def test_a_narrow_axis_far_from_zero_keeps_its_digits():
    start = Fraction(10**6)
    axis = Linear(start, start + Fraction(3, 10**30))
    assert (axis(start + Fraction(2, 10**30)), axis.label("t")) == (2, "(t − 1000000) / 1e-30")


@pytest.mark.parametrize("name", ["figure.txt", "png", "missing/figure.png"])
def test_a_bad_path_is_refused(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(rg.InputError):
        rg.solve("square", until=0).plot(name)
    assert not list(tmp_path.iterdir())


def test_each_format_is_written_and_no_global_state_changes(tmp_path):
    script = """if True:
        import sys, flint, rigorous_galerkin as rg
        result = rg.sweep("square", "u(0)", [1], jobs=1)
        assert "matplotlib" not in sys.modules
        import matplotlib
        matplotlib.rcParams["text.usetex"], flint.ctx.prec = True, 10
        before = dict(dict.items(matplotlib.rcParams))
        for name in ("a.png", "a.SVG", "a.pdf"):
            result.plot(name)
        assert dict(dict.items(matplotlib.rcParams)) == before and flint.ctx.prec == 10
        assert "matplotlib.pyplot" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=120)
    for name, start in (("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")):
        assert (tmp_path / name).read_bytes().startswith(start)
