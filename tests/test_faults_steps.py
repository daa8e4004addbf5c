"""Faults in the search for long steps, frames, stiff steps and shared pieces: true, or nothing."""

from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace

import mpmath
import pytest
from flint import arb, fmpq

import rigorous_galerkin as rg
from rigorous_galerkin.core.flow.frame import Frame
from rigorous_galerkin.core.numerics.interval import Interval
from rigorous_galerkin.search import shared, to_time
from rigorous_galerkin.search.flow import cells, fitting, framing, long_steps, marcher, stiff_steps
from tests.reference import exact

with mpmath.workdps(60):
    # Each has the end time, and the extreme values of u there.
    RUNS = {
        "set": ("u' = -t*u^2; u(0) = [1, 1.01]; v' = u; v(0) = 0", 2, ["1/3", "101/302"]),
        "stiff": ("u' = 2000*(cos(t) - u) - sin(t); u(0) = 1", 1, [exact(mpmath.cos(1))]),
        "shared": ("a = [1, 2]; u' = a*u^2; u(0) = 1", "1/4", ["4/3", 2]),
    }
_MOST_CALLS = 40  # then the fault is lifted, or the search might crawl


class Inline:
    def submit(self, function, sender, *arguments):
        future = Future()
        future.set_result(function(None, *arguments))
        return future


def too_few_cells(original, *arguments):
    return original(*arguments)._replace(number=1)


def tubes_too_narrow(original, *arguments):
    cut = original(*arguments)
    return cut._replace(kappa=[kappa / 4 for kappa in cut.kappa])


def no_growth(original, *arguments):
    return original(*arguments)._replace(growth=0.0)


def the_lowest_order(original, *arguments):
    return 1


def a_wrong_polynomial(original, *arguments, **options):
    fit = original(*arguments, **options)
    return fit._replace(modes=tuple((g[0] * fmpq(65537, 65536), *g[1:]) for g in fit.modes))


def every_step_is_believed(original, *arguments):
    return True


def a_frame_without_edges(original, *arguments):
    orbit = original(*arguments)
    frame = Frame.of_box([arb(0)] * len(orbit.centre))
    return replace(orbit, spread=replace(orbit.spread, frame=frame))


def a_frame_cleared_in_place(original, *arguments):
    orbit = original(*arguments)
    orbit.spread.frame.edges[0] = arb(0)
    return orbit


def a_singular_basis(original, matrix):
    return ((fmpq(0),),)


def a_stiff_step_that_hides(original, *arguments, **fields):
    return original(*arguments, **{**fields, "stiff": False})


def the_route_of_the_middle(original, *arguments):
    *question, piece = arguments
    return original(*question, [Interval((x.lo + x.hi) / 2) for x in piece])


def a_route_that_stops_short(original, *arguments):
    route = original(*arguments)
    return replace(route, steps=route.steps[:-1])


def an_answer_that_is_no_witness(original, value):
    return {"bits": 64}


FAULTS = [
    (cells.Cutter, "cut", too_few_cells, "set"),
    (cells.Cutter, "cut", tubes_too_narrow, "set"),
    (cells.Cutter, "cut", no_growth, "set"),
    (framing, "_order", the_lowest_order, "set"),
    (fitting.Fitter, "_refined", a_wrong_polynomial, "set"),
    (fitting.Fitter, "_refined", a_wrong_polynomial, "stiff"),
    (long_steps, "_is_accurate", every_step_is_believed, "set"),
    (marcher.Marcher, "_search", a_frame_without_edges, "set"),
    (marcher.Marcher, "_search", a_frame_cleared_in_place, "set"),
    (stiff_steps, "_eigenbasis", a_singular_basis, "stiff"),
    (stiff_steps, "Step", a_stiff_step_that_hides, "stiff"),
    (to_time, "_route", the_route_of_the_middle, "shared"),
    (to_time, "_route", a_route_that_stops_short, "shared"),
    (shared, "encode", an_answer_that_is_no_witness, "shared"),
]


@pytest.mark.parametrize(
    ("owner", "name", "faulty", "run"), FAULTS, ids=[f"{f[2].__name__}-{f[3]}" for f in FAULTS]
)
def test_a_fault_gives_a_true_result_or_none(owner, name, faulty, run, monkeypatch):
    original, calls = getattr(owner, name), []

    def patched(*arguments, **options):
        calls.append(name)
        if len(calls) > _MOST_CALLS:
            monkeypatch.undo()
        return faulty(original, *arguments, **options)

    monkeypatch.setattr(owner, name, patched)
    problem, until, values = RUNS[run]
    result = None
    with suppress(rg.Undecided, TypeError, ValueError):  # the seal, or a tuple, refuses
        executor = Inline() if run == "shared" else None
        result = rg.solve(problem, until=until, digits=6, executor=executor)
    assert calls
    if result is not None:
        assert all(exact(value) in result.state["u"] for value in values)
        steps = (step for route in result._witness.routes for step in route.steps)
        assert result.stiff_steps == sum(step.stiff for step in steps)
