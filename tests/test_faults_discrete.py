"""Faults outside the core, in `discrete`, `constants`, `step`, `march` and its dense output.

Each gives a true result, or none. A result is judged by what it says that it is about.
"""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import pytest
from flint import arb, fmpq
from mpmath import mp

import rigorous_galerkin as rg
from rigorous_galerkin.api import constants as constants_api
from rigorous_galerkin.api import discrete as discrete_api
from rigorous_galerkin.api import march as march_api
from rigorous_galerkin.api import step as step_api
from rigorous_galerkin.core.discrete import blowup, constants, march, nodes
from rigorous_galerkin.core.discrete.growth import ScaledField
from rigorous_galerkin.core.discrete.nodes import bound_ball, with_length
from rigorous_galerkin.core.discrete.rules import ScaleRule
from rigorous_galerkin.core.discrete.single_step import first_node
from rigorous_galerkin.core.discrete.spaces import Space, identity
from rigorous_galerkin.core.discrete.system import System
from rigorous_galerkin.core.expressions.expression import number
from rigorous_galerkin.core.numerics.interval import INFINITY, Interval
from rigorous_galerkin.monitor import Monitor, Stopped
from rigorous_galerkin.search.discrete import (
    certified,
    certified_march,
    certified_time,
    first_step,
    growth,
    growth_proof,
    hypotheses,
    limit,
    tail,
    trap,
)
from rigorous_galerkin.search.discrete import constants as constants_search
from tests.api.test_discrete_wide import backward_euler
from tests.reference import exact

SQUARE = rg.Problem.parse("u' = a*u^2; u(0) = 1; a = [1, 1 + 1e-12]")
MOST = 1 + Fraction(1, 10**12)
LINEAR = rg.Problem.parse("u' = a*u; u(0) = 1; a = [1, 1.001]")
CUBE = rg.Problem.parse("u' = (2 - t)*u^3; u(0) = 2")
OTHER = rg.Problem.parse("u' = u^2/2; u(0) = 1")
SECOND_ORDER = rg.Problem.parse("y'' = 2*y^3; y(0) = 1; y'(0) = 1")
CUBES = rg.Problem.parse("; ".join(f"u{i}' = u{i}^3; u{i}(0) = 1" for i in range(4)))
TRUE_GROWTH = "alpha=2,beta=3,delta=1,gamma=6,cF=1"
FALSE_GROWTH = "alpha=2,beta=3,delta=2,gamma=6,cF=1"  # δ holds only at t = 0


def judge_discrete(result):
    """dG(0) multiplies u by the smaller root of g = 1 + σ·a·g²."""
    assert (result.problem, result.scheme, result.degree) == (SQUARE, "dG", 0)
    sigma = Fraction(result.scale)
    for a in (1, MOST):
        with mp.workdps(40):
            x = mp.mpf((sigma * a).numerator) / (sigma * a).denominator
            g = exact((1 - mp.sqrt(1 - 4 * x)) / (2 * x))
        assert sigma / (1 - 1 / g) in result.time
        for m, record in enumerate(result.records):
            assert abs(g**m - record.state[0]) <= record.state_error
            assert g ** (m + 1) - g**m <= record.kappa
            assert a * (g**m + record.kappa) ** 2 <= record.K


def judge_trap(result):
    assert (result.problem, result.rule, result.degree) == (SECOND_ORDER, "1/(10*y)", 0)
    time = backward_euler(lambda y, v: [v, 2 * y**3], [1.0, 1.0], lambda u: 0.1 / u[0])
    assert time in result.time and result.inner_product == "diagonal"


def judge_gram(result):
    """Σy⁴ is between 1/4 and 1 on the sphere."""
    assert result.problem == CUBES and result.half_line is None
    assert result.alpha >= 1 and result.gamma >= 3 and result.delta <= Fraction(1, 4)


def judge_constants(result):
    assert (result.problem, result.beta) == (CUBE, 3) and result.until is not None
    assert result.alpha >= 2 and result.gamma >= 6 and result.delta <= 2 - result.until
    with mp.workdps(40):  # 1/u² = 1/4 − 4t + t²
        assert exact(2 - mp.sqrt(15) / 2) in result.time


def judge_step(result):
    """k·a·(1 + κ)² ≤ κ has a solution only for k·a ≤ 1/4."""
    assert result.problem == SQUARE
    a, k = MOST, Fraction(result.step)
    assert a * (1 + result.kappa) ** 2 <= result.K and 2 * a * (1 + result.kappa) <= result.L
    assert not result.exists or k * result.K <= result.kappa
    assert not result.unique or k * result.L < 1
    assert not result.passes_c2 or 8 * k * a <= 1
    for longest, c in ((result.longest_existing, 1), (result.longest_c2, 2)):
        assert longest is None or 4 * c * longest * a <= 1


def judge_march(U):
    """cG(0) is the trapezoidal rule here, and linear on each step."""
    assert (U.problem, U.scheme, U.steps) == (LINEAR, "cG", 3)
    for a in (Fraction(1), Fraction(1001, 1000)):
        values = [((20 + a) / (20 - a)) ** m for m in range(4)]
        for m in range(3):
            assert values[m] in U.right(m)[0] and values[m + 1] in U.left(m + 1)[0]
            assert (values[m] + values[m + 1]) / 2 in U(Fraction(2 * m + 1, 20))[0]
            assert 0 in U.jump(m)[0]
    assert U.digits <= 4  # the range alone moves U by 3·10⁻⁴


RUNS = {
    "discrete": (
        lambda: rg.discrete_blowup_time(SQUARE, scheme="dG", degree=0, scale="1/8", digits=3),
        judge_discrete,
    ),
    "trap": (
        lambda: rg.discrete_blowup_time(
            SECOND_ORDER, degree=0, rule="1/(10*y)", digits=2, max_steps=60
        ),
        judge_trap,
    ),
    "gram": (lambda: rg.growth_constants(CUBES), judge_gram),
    "found": (lambda: rg.growth_constants(CUBE), judge_constants),
    "given": (lambda: rg.growth_constants(CUBE, growth=TRUE_GROWTH), judge_constants),
    "false": (lambda: rg.growth_constants(CUBE, growth=FALSE_GROWTH), judge_constants),
    "rho": (
        lambda: rg.discrete_blowup_time(
            CUBE, scheme="cG", degree=0, rho="1/5", growth=FALSE_GROWTH, digits=1
        ),
        lambda result: pytest.fail("the constants are false"),
    ),
    "step": (lambda: rg.check_step(SQUARE, scheme="dG", degree=0, step="1/5"), judge_step),
    "march": (lambda: rg.march(LINEAR, scheme="cG", steps=["1/10"] * 3, degrees=0), judge_march),
}
STEPPING = ("discrete", "march")
FAULTS = []


def fault(owner, name, *runs):
    """The decorated function takes the place of `owner.name`, and gets the original first."""

    def register(faulty):
        FAULTS.extend(
            pytest.param(owner, name, faulty, r, id=f"{faulty.__name__}-{r}") for r in runs
        )

    return register


def lookalike(state, /, **changes):
    members = {**vars(state), **changes}
    return SimpleNamespace(**members, passes=lambda *_, **__: True)


def understated(ball):
    return ball.bounds._replace(K=ball.bounds.K / 4, L=ball.bounds.L / 4)


@fault(hypotheses, "bound_ball", *STEPPING, "step")
def a_shrunken_radius(original, node, kappa, effort):
    return original(replace(node, state=node.state._replace(radius=arb(0))), kappa, effort)


@fault(hypotheses, "bound_ball", *STEPPING, "step")
def midpoints_for_the_parameters(original, node, kappa, effort):
    node.system.parameters = tuple(x.mid() for x in node.system.parameters)
    return original(node, kappa, effort)


@fault(hypotheses, "bound_ball", *STEPPING, "step")
def a_lookalike_node_with_a_wrong_system(original, node, kappa, effort):
    return original(lookalike(node, system=System.of(OTHER)), kappa, effort)


@fault(hypotheses, "bound_ball", *STEPPING, "step")
def understated_bounds_in_a_lookalike(original, *arguments):
    ball = original(*arguments)
    return lookalike(ball, bounds=understated(ball))


@fault(hypotheses, "bound_ball", "discrete", "step")
def understated_bounds_under_a_forged_seal(original, *arguments):
    ball = original(*arguments)
    return type(ball)(object(), ball.node, ball.kappa, ball.effort, understated(ball))


@fault(hypotheses, "bound_ball", *STEPPING, "step")
def a_ball_for_a_shorter_step(original, node, kappa, effort):
    return original(with_length(node, number(fmpq(1, 1000))), kappa, effort)


@fault(hypotheses, "bound_ball", *STEPPING, "step")
def a_ball_of_another_problem(original, node, kappa, effort):
    other = with_length(first_node(OTHER, node.scheme, node.degree), number(fmpq(1, 10)))
    return original(other, kappa, effort)


@fault(hypotheses.BallFinder, "find", *STEPPING)
def a_ball_that_does_not_pass(original, self, node):
    return bound_ball(node, original(self, node).kappa / 8, 0)


@fault(hypotheses.BallFinder, "longest", "step")
def a_longest_step_that_is_too_long(original, self, node, *arguments, **options):
    return self.best(with_length(node, number(fmpq(3, 10))))


@fault(first_step, "_with_short_radius", "step")
def a_radius_rounded_far_down(original, ball):
    return bound_ball(ball.node, ball.kappa / 2, ball.effort)


@fault(certified, "_rounded", *STEPPING)
def a_wrong_polynomial(original, values, goal):
    return tuple(g * fmpq(101, 100) for g in original(values, goal))


@fault(certified, "_rounded", *STEPPING)
def balls_in_a_witness(original, values, goal):
    return tuple(values)


@fault(certified_time, "CertifiedStepper", "discrete")
def a_stepper_for_another_scheme(original, system, scheme, r, **options):
    return original(system, "cG", r, **options)


@fault(certified_march, "CertifiedStepper", "march")
def a_stepper_for_another_system(original, system, *arguments):
    return original(System.of(OTHER), *arguments)


@fault(certified_time, "begin", "discrete")
def another_degree(original, problem, scheme, degree, *arguments):
    return original(problem, scheme, degree + 1, *arguments)


@fault(certified_time, "begin", "discrete")
def a_node_from_another_run(original, problem, *arguments):
    return original(OTHER, *arguments)


@fault(discrete_api, "scale_rule", "discrete")
def another_scale(original, problem, scale, *arguments):
    return original(problem, scale * fmpq(3, 2), *arguments)


@fault(certified_time, "advance", "discrete")
def a_skipped_step(original, step):
    return step.ball.node if step.ball.node.number == 2 else original(step)


@fault(certified_time, "advance", "discrete")
def an_end_value_without_its_radius(original, step):
    end = step.enclosure.end._replace(radius=arb(0))
    return original(lookalike(step, enclosure=step.enclosure._replace(end=end)))


@fault(certified_time, "conclude", "discrete")
def a_tail_from_a_lookalike_node(original, node, *arguments):
    return original(lookalike(node, state=node.state._replace(time=arb(0))), *arguments)


@fault(tail.TailPlanner, "candidates", "discrete")
def a_tail_with_false_constants_and_its_own_time(original, self, state):
    for witness, time in original(self, state):
        yield replace(witness, alpha=witness.delta), Interval(time.lo)


@fault(tail.TailPlanner, "candidates", "discrete")
def a_tail_with_a_short_window(original, self, state):
    for witness, time in original(self, state):
        yield replace(witness, until=time.lo), time


@fault(limit, "prove_trap", "trap")
def a_trap_that_is_not_checked(original, plan, time, *arguments):
    return Interval(time.hi)


@fault(trap.TrapPlanner, "find", "trap")
def a_trap_with_another_step_and_its_own_time(original, *arguments):
    if found := original(*arguments):
        slopes = tuple(tuple(g * 2 for g in column) for column in found[0].slopes)
        return replace(found[0], slopes=slopes), Interval(found[1].lo)


@fault(trap.TrapPlanner, "find", "trap")
def a_lookalike_trap(original, *arguments):
    if found := original(*arguments):
        return lookalike(found[0]), Interval(found[1].lo)


@fault(trap, "scalings", "trap")
def other_weights(original, *arguments):
    return [replace(x, weights=tuple(a * 2 for a in x.weights)) for x in original(*arguments)]


@fault(certified_time, "rescale", "trap")
def new_units_with_the_old_state(original, node, units):
    return lookalike(original(node, units), state=node.state)


@fault(certified_time, "short_unit", "trap")
def units_that_are_not_exact(original, x):
    return x


@fault(certified_time, "plain_state", "trap")
def a_state_left_in_its_units(original, node):
    return node.state


@fault(constants_search, "gram_bound", "gram")
def flattering_gram_bounds(original, field, name, *arguments):
    return original(field, name, *arguments) * (2 if name == "delta" else fmpq(1, 2))


@fault(constants_search, "gram_for", "gram")
def a_functional_for_the_radial_condition(original, *arguments):
    return replace(original(*arguments), functional=(fmpq(1),) * 4)


@fault(constants_search, "start_sign", "found")
def the_other_half_line(original, problem):
    return -original(problem)


@fault(discrete_api, "certified_time", "discrete")
def a_lookalike_theorem(original, *arguments):
    theorem = original(*arguments)
    time = rg.Enclosure(theorem.claim.time.lower, theorem.claim.time.lower)
    return lookalike(theorem, claim=replace(theorem.claim, time=time))


@fault(certified_march, "begin", "march")
def another_scheme(original, problem, mesh):
    return original(problem, replace(mesh, scheme="dG"))


@fault(certified_march, "begin", "march")
def another_inner_product(original, problem, mesh):
    spaces = (Space.whole([[number(x)]]) for x in (1, 4, 9))
    return original(problem, replace(mesh, spaces=tuple(spaces)))


@fault(certified_march, "advance", "march")
def a_skipped_piece(original, step):
    solution = original(step)
    return lookalike(solution, count=solution.count + 1)


@fault(certified_march.CertifiedMarch, "finish", "march")
def an_early_end(original, self):
    pass


@fault(march_api, "conclude", "march")
def pieces_without_their_errors(original, solution):
    theorem = original(solution)
    pieces = (
        p._replace(unknowns=tuple(u._replace(error=Fraction(0)) for u in p.unknowns))
        for p in theorem.claim.pieces
    )
    return lookalike(theorem, claim=replace(theorem.claim, pieces=tuple(pieces)))


@fault(certified_march, "log2", "march")
def an_overstated_accuracy(original, x):
    return original(x) - 40


@fault(step_api, "check_first_step", "step")
def a_claim_about_another_problem(original, problem, *arguments):
    return original(OTHER, *arguments)


@fault(constants_search, "loosened", "found")
def constants_on_the_wrong_side(original, name, value, slack):
    return original(name, value * (1.2 if name == "delta" else 0.8), slack)


@fault(growth_proof, "window_end", "given", "false")
def a_window_that_ends_at_the_start(original, *arguments):
    return fmpq(0)


@fault(growth_proof, "prove_condition", "false", "rho")
def one_condition_on_a_shorter_window(original, field, name, value, cF, until, *arguments):
    return original(field, name, value, cF, fmpq(0) if name == "delta" else until, *arguments)


@fault(growth_proof, "prove_condition", "false")
def one_condition_in_place_of_another(original, field, name, value, *arguments):
    return original(field, "alpha" if name == "delta" else name, value, *arguments)


@fault(growth_proof, "ScaledField", "false", "rho")
def conditions_for_another_problem(original, problem, beta):
    return original(rg.Problem.parse("u' = 2*u^3; u(0) = 2"), beta)


@fault(growth_proof, "_refute_or_prove", "false", "rho")
def constants_that_were_never_proved(original, field, given, until, tick):
    return SimpleNamespace(problem=field.problem, growth=given, until=INFINITY)


@fault(constants_api, "prove_constants", "given")
def a_window_stretched_after_the_proof(original, *arguments):
    return replace(original(*arguments), until=INFINITY)


@pytest.mark.parametrize(("owner", "name", "faulty", "run"), FAULTS)
def test_a_fault_gives_a_true_result_or_none(owner, name, faulty, run, monkeypatch):
    original, hits, result = getattr(owner, name), [], None
    compute, judge = RUNS[run]

    def stand_in(*arguments, **options):
        hits.append(name)
        return faulty(original, *arguments, **options)

    def tick(self, describe=None):
        hits.extend(hits[:1])
        if len(hits) > 1000:  # a search that the core keeps refusing would go on for long
            raise Stopped("enough")

    monkeypatch.setattr(Monitor, "tick", tick)
    monkeypatch.setattr(owner, name, stand_in)
    # A sealed state refuses a forgery or a change with one of Python's own errors.
    with suppress(rg.Undecided, rg.Rejected, TypeError, ValueError, AttributeError):
        result = compute()
    assert hits
    if result is not None:
        judge(result)


@pytest.mark.parametrize("run", ["discrete", "trap", "gram", "found", "given", "step", "march"])
def test_without_a_fault_there_is_a_result(run):
    compute, judge = RUNS[run]
    result = compute()
    assert result.status == "proved"
    judge(result)


@pytest.mark.parametrize("change", [{"t": fmpq(3, 2)}, {"u": (fmpq(1, 2),)}, {}])
def test_true_constants_are_not_refuted_at_a_point_outside_their_region(change, monkeypatch):
    """δ = 1 fails at t = 3/2, and α = 3 at u = 1/2."""
    point = replace(growth.Counterexample(fmpq(0), (fmpq(2),), (), (fmpq(1),)), **change)
    hits = []
    monkeypatch.setattr(growth_proof, "_QUICK", -(10**6))
    monkeypatch.setattr(growth.Sampler, "suspects", lambda *_: hits.append(point) or [point])
    text, given = "u' = (2 - t)*u^3 + u; u(0) = 2", "alpha=3,beta=3,delta=1,gamma=7,cF=1"
    assert rg.growth_constants(text, growth=given).status == "proved" and hits


def test_advice_is_proved_at_the_node_that_failed(monkeypatch):
    """From u = 1 a step of 0.249 passes, and from the second node none of 0.2 does."""
    longest, hits = hypotheses.BallFinder.longest, []

    def from_the_start(self, node):
        hits.append(node)
        return longest(self, first_node(node.about.plan.problem, "dG", 0))

    monkeypatch.setattr(hypotheses.BallFinder, "longest", from_the_start)
    with pytest.raises(rg.Undecided) as caught:
        rg.march("u' = u^2; u(0) = 1", scheme="dG", steps=["1/5", "1/5"], degrees=0)
    assert hits and "passing_step" not in caught.value.details


def test_a_step_is_checked_once(monkeypatch):
    enclose, checked = nodes.enclose_step, []
    monkeypatch.setattr(nodes, "enclose_step", lambda *x: checked.append(x[-1]) or enclose(*x))
    steps = RUNS["discrete"][0]()._witness.steps
    assert len(steps) > 2
    assert [sum(witness is step for witness in checked) for step in steps] == [1] * len(steps)


def test_a_state_of_one_subject_is_refused_by_another():
    node = blowup.begin(SQUARE, "dG", 0, ScaleRule(number(fmpq(1, 8)), fmpq(2)))
    step = certified.CertifiedStepper(node.system, "dG", 0).step(
        bound_ball(node, fmpq(1, 2), 0), -20
    )
    with pytest.raises(TypeError, match="Solution"):
        march.advance(step)
    with pytest.raises(TypeError, match="fmpq"):
        constants.prove_condition(ScaledField(SQUARE, fmpq(2)), "alpha", arb(2), fmpq(1), INFINITY)
    with pytest.raises(TypeError, match="only the core"):
        Space(None, *[identity(1)] * 4)


@pytest.mark.parametrize(
    ("name", "option", "other"),
    [
        ("scale_rule", {"scale": "1/8"}, number(fmpq(1, 16))),
        ("typed_rule", {"rule": "1/(8*u)"}, "1/(9*u)"),
    ],
)
def test_the_search_may_not_choose_another_rule(name, option, other, monkeypatch):
    original = getattr(discrete_api, name)
    monkeypatch.setattr(discrete_api, name, lambda p, _, *rest: original(p, other, *rest))
    with pytest.raises(rg.Undecided):
        rg.discrete_blowup_time(SQUARE, degree=0, digits=2, **option)
