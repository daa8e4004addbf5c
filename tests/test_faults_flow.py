"""Faults outside the core, in `blowup`, `solve` and dense output: a true result, or none."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import mpmath
import pytest
from flint import arb, fmpq

import rigorous_galerkin as rg
from rigorous_galerkin.core.expressions.expression import number
from rigorous_galerkin.core.flow.flow import Flow
from rigorous_galerkin.core.flow.orbit import Orbit, Step
from rigorous_galerkin.core.flow.ranges import LEAF
from rigorous_galerkin.core.flow.spread import Spread
from rigorous_galerkin.core.numerics.interval import Interval
from rigorous_galerkin.core.tails.chart import enter_chart
from rigorous_galerkin.core.tails.system import System
from rigorous_galerkin.core.theorem import Theorem
from rigorous_galerkin.monitor import Monitor, Stopped
from rigorous_galerkin.results import solution
from rigorous_galerkin.results.figures import flows
from rigorous_galerkin.search import pieces, ranges, to_end, to_time
from rigorous_galerkin.search.flow import collocation, long_steps, marcher
from rigorous_galerkin.search.tails import cone, faces, finder, sharpen, watch
from tests.reference import exact

with mpmath.workdps(200):
    HALF_PI = exact(mpmath.pi / 2)
RANGED = "u' = a*u^2; u(0) = 1; a = [1, 2]"
# Each has the earliest and the latest true time.
BLOWUPS = {
    "ranged": (RANGED, "1/2", 1),
    "ends": ("u' = u^2; u(0) = [1, 2]", "1/2", 1),
    "tangent": ("u' = 1 + u^2; u(0) = 0", HALF_PI, HALF_PI),
    "cone": ("u' = a*u*log(u)^2; u(0) = e; a = [1, 1.01]", "100/101", 1),
    "rotation": ("r = x^2 + y^2; x' = r*(x - y); y' = r*(x + y); x(0) = 1; y(0) = 0", "1/2", "1/2"),
}
# u(t) runs from 1/(1 − t) to 1/(1 − 2t), and is wanted at 1/4 and at 1/8.
STATES = {"solve": ("4/3", 2), "dense": ("8/7", "4/3")}
FAULTS = []


def fault(owner, name, *runs):
    """The decorated function takes the place of `owner.name`, and gets the original first."""

    def register(faulty):
        FAULTS.extend(
            pytest.param(owner, name, faulty, r, id=f"{faulty.__name__}-{r}") for r in runs
        )

    return register


def other_flow(text="u' = 3*u^2; u(0) = 1"):
    return Flow(rg.Problem.parse(text), False)


def middle(piece):
    return [Interval((x.lo + x.hi) / 2) for x in piece]


@fault(finder.Finder, "trap_at", "ranged")
def midpoints_of_the_point(original, self, point):
    return original(self, replace(point, values=tuple(x.mid() for x in point.values)))


@fault(finder.Finder, "trap_at", "ranged")
def a_lookalike_of_the_point(original, self, point):
    values = tuple(x.mid() for x in point.values)
    return original(self, SimpleNamespace(**{**vars(point), "values": values, "bits": 128}))


@fault(finder.Finder, "trap_at", "ranged")
def the_point_changed_in_place(original, self, point):
    point.values[1] = point.values[1].mid()
    return original(self, point)


@fault(finder.Finder, "look", "ranged")
def an_orbit_without_its_radii(original, self, orbit):
    return original(self, replace(orbit, spread=Spread((arb(0),) * len(orbit.centre))))


@fault(finder.Finder, "look", "ranged")
def an_orbit_from_the_middle_of_the_piece(original, self, orbit):
    flow, piece, bits = orbit.origin
    return original(self, flow.orbit(middle(piece), bits))


@fault(finder.Finder, "look", "tangent")
def the_tail_of_another_problem(original, self, orbit):
    flow = other_flow()
    return original(
        finder.Finder(System(flow.field, False), None, lambda: None), flow.orbit((), 99)
    )


@fault(cone.ConeFinder, "look", "cone")
def a_cone_from_the_middle_of_the_piece(original, self, orbit):
    flow, piece, bits = orbit.origin
    return original(self, flow.orbit(middle(piece), bits).follow(orbit.steps()))


@fault(cone, "prove_cone", "cone")
def a_fate_with_another_time(original, orbit, witness):
    return replace(original(orbit, witness), elapsed=Interval(2))


@fault(cone, "prove_cone", "cone")
def a_cone_without_its_last_face(original, orbit, witness):
    return original(orbit, replace(witness, faces=witness.faces[:-1]))


@fault(faces, "holds_back", "cone")
def every_face_is_believed(original, region, face):
    return True


@fault(watch, "finders", "tangent")
def the_system_of_another_problem(original, field, *rest):
    return original(other_flow().field, *rest)


@fault(finder, "prove_trap", "tangent")
def a_narrower_time_in_place(original, *arguments):
    escape = original(*arguments)
    escape.time.hi = escape.time.lo
    return escape


@fault(finder, "prove_trap", "tangent")
def other_limits_in_place(original, *arguments):
    escape = original(*arguments)
    escape.limits[1] = Interval(escape.time.lo)
    return escape


@fault(finder, "guess_trap", "tangent")
def margins_in_floats(original, *arguments):
    return replace(original(*arguments), margins=(1e300,))


@fault(finder, "guess_shell", "rotation")
def a_shell_that_is_too_fast(original, *arguments):
    return replace(original(*arguments), slowest=fmpq(3), fastest=fmpq(3))


@fault(sharpen, "enter_chart", "ranged")
def a_chart_from_the_midpoints(original, escape, chart):
    orbit = original(escape, chart)
    return Orbit.starting_in(None, orbit.origin, orbit.field, orbit.centre, orbit.end)


@fault(sharpen, "enter_chart", "tangent")
def a_chart_that_ends_too_soon(original, escape, chart):
    return original(escape, chart).towards(number(fmpq(1, 2)))


@fault(sharpen, "further_out", "rotation")
def a_shell_carried_to_a_point_of_another_chart(original, escape, point):
    flow = other_flow(BLOWUPS["rotation"][0].replace("x(0) = 1", "x(0) = 2"))
    theirs = finder.Finder(System(flow.field, False), None, lambda: None).look(flow.orbit((), 99))
    return original(escape, sharpen.leave_chart(enter_chart(theirs, point.charted.origin.chart)))


@fault(to_end, "conclude", "tangent")
def a_lookalike_of_the_ending(original, state):
    return SimpleNamespace(**{**vars(original(state)), "elapsed": Interval(1)})


@fault(to_end, "conclude", "tangent")
def the_ending_of_the_other_direction(original, state):
    flow = Flow(rg.Problem.parse("u' = 1 + u^2; u(0) = -1"), True)
    look = finder.Finder(System(flow.field, False), None, lambda: None).look
    return original(look(flow.orbit((), 99)))


@fault(to_end.EndSearch, "run", "ranged", "ends")
def only_the_middle_is_followed(original, self, piece):
    return original(self, middle(self._flow.whole))


@fault(to_time.TimeSearch, "run", "solve")
def only_the_middle_is_solved(original, self, piece):
    return original(self, middle(piece))


@fault(ranges, "_covered", "ranged", "solve")
def a_piece_is_dropped(original, cover):
    return ranges.Covered(cover.runs[:1], (LEAF,))


@fault(ranges, "_covered", "ranged", "solve")
def a_piece_stands_for_all_the_others(original, cover):
    return original(cover)._replace(runs=cover.runs[:1] * len(cover.runs))


@fault(pieces, "halve", "solve")
def halves_that_leave_a_gap(original, piece, axis):
    return [original(half, axis)[0] for half in original(piece, axis)]


@fault(pieces, "ends_of", "ends")
def one_end_is_taken_twice(original, piece):
    return original(piece)[:1] * 2


@fault(ranges, "can_order", "solve")
def the_ends_of_a_parameter_stand_for_its_range(original, flow):
    return True


@fault(collocation.Collocation, "modes", "tangent", "solve")
def a_wrong_polynomial(original, self):
    return tuple(tuple(g * fmpq(1025, 1024) for g in modes) for modes in original(self))


@fault(marcher.Marcher, "_search", "ranged", "solve", "dense")
def time_passes_without_a_step(original, self, k):
    orbit = original(self, k)
    return replace(orbit, x=2 * orbit.x)


@fault(marcher.Marcher, "_search", "solve", "dense")
def radii_cleared_in_place(original, self, k):
    orbit = original(self, k)
    orbit.spread.radius[0] = arb(0)
    return orbit


@fault(long_steps, "Step", "solve")
def a_length_that_is_a_ball(original, length, *rest, **fields):
    return Step(arb(0.01, 0.005), *rest, **fields)


@fault(to_time.TimeSearch, "_march", "solve")
def the_last_step_is_left_out(original, self, stepper):
    original(self, stepper)
    stepper.orbit = stepper.orbit.previous


@fault(to_time.TimeSearch, "_march", "solve")
def the_steps_go_to_another_time(original, self, stepper):
    stepper.orbit = stepper.orbit.towards(number(fmpq(1, 5)))
    original(self, stepper)


@fault(solution, "continue_to", "dense")
def the_node_stands_for_the_time(original, node, end, accuracy):
    return node


@fault(solution, "continue_to", "dense")
def dense_output_at_another_time(original, node, end, accuracy):
    return original(node, end + fmpq(1, 100), accuracy)


@fault(solution, "node_before", "dense")
def dense_output_from_one_piece(original, nodes, x):
    flow, _, bits = nodes[0].origin
    return flow.orbit(middle(flow.whole), bits)


def outcome(run, install):
    """What was claimed, and the true values that it must hold."""
    if run in BLOWUPS:
        install()
        text, *times = BLOWUPS[run]
        try:
            result = rg.blowup_time(text, digits=6)
        except rg.Undecided as undecided:
            assert (undecided.exists_until or 0) <= exact(times[0])
            raise
        assert result.problem == rg.Problem.parse(text) and not result.backward
        return result.time, times
    if run == "solve":
        install()
        return rg.solve(RANGED, until="1/4", digits=6).state["u"], STATES[run]
    whole = rg.solve(RANGED, until="1/4", digits=6)
    install()
    return whole("1/8")["u"], STATES[run]


def assert_true(enclosure, values):
    assert all(exact(value) in enclosure for value in values)


@pytest.mark.parametrize(("owner", "name", "faulty", "run"), FAULTS)
def test_a_fault_gives_a_true_result_or_none(owner, name, faulty, run, monkeypatch):
    original, hits, claimed = getattr(owner, name), [], None

    def stand_in(*arguments, **options):
        hits.append(name)
        return faulty(original, *arguments, **options)

    def tick(self, describe=None):
        hits.extend(hits[:1])
        if len(hits) > 150:  # a search that the core keeps refusing would go on for long
            raise Stopped("enough")

    monkeypatch.setattr(Monitor, "tick", tick)
    # A sealed state refuses a forgery or a change with one of Python's own errors.
    with suppress(rg.Undecided, TypeError, ValueError, AttributeError):
        claimed = outcome(run, lambda: monkeypatch.setattr(owner, name, stand_in))
    assert hits
    if claimed is not None:
        assert_true(*claimed)


@pytest.mark.parametrize("run", [*BLOWUPS, *STATES])
def test_without_a_fault_there_is_a_result(run):
    enclosure, values = outcome(run, lambda: None)
    assert_true(enclosure, values)
    spread = exact(values[1]) - exact(values[0])
    assert enclosure.width <= spread * Fraction(6, 5) + Fraction(1, 10**5)


def test_nothing_else_makes_a_theorem_or_a_problem():
    with pytest.raises(TypeError, match="only the core"):
        Theorem(object(), "claim", None)
    problem = rg.Problem.parse(RANGED)
    with pytest.raises((TypeError, ValueError)):
        replace(problem, parameters=())


def test_enclosures_with_nothing_in_common_are_an_error():
    with pytest.raises(rg.Rejected, match="in common"):
        Interval(0, 1).meet(Interval(2, 3))


def test_a_figure_shows_no_band_at_a_time_that_was_not_reached(monkeypatch):
    monkeypatch.setattr(flows, "continue_to", lambda node, *_: node)
    solution = rg.solve("u' = u; u(0) = 1", until=1)
    for sample in flows._to_time(solution._claim(), solution._witness).samples:
        assert abs(float(sample[1][0]) - math.exp(sample[0])) < 1e-9
