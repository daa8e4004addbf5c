"""Cones made by hand, at the initial value, with each hypothesis broken in turn."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from flint import arb

from rigorous_galerkin.core.expressions.ball_arithmetic import BALLS
from rigorous_galerkin.core.flow.flow import Flow
from rigorous_galerkin.core.flow.ranges import LEAF, cover
from rigorous_galerkin.core.language.ivp import node_in
from rigorous_galerkin.core.language.printing import node_text
from rigorous_galerkin.core.numerics.interval import Interval
from rigorous_galerkin.core.tails import lifespan
from rigorous_galerkin.core.tails.atoms import Atom
from rigorous_galerkin.core.tails.cone import Cone, Limit
from rigorous_galerkin.core.tails.ending import conclude
from rigorous_galerkin.core.tails.fate import enter_logarithm, equations_at, prove_cone
from rigorous_galerkin.core.tails.rates import Behaviour, Rate, common_behaviour, rate_of
from rigorous_galerkin.core.tails.region import Face
from rigorous_galerkin.problems.problem import Problem
from tests.core.flow.by_hand import assert_holds, march, q, qs, rejected, start


def face(form, bound, gauge=(), weight=None):
    return Face(qs(*form), q(bound), qs(*gauge), None if weight is None else q(weight))


def fate(text, atoms, pace, faces, limits, scales=(), backward=False, orbit=None, **ellipsoid):
    """Atoms and limits are named by their text. A "−" before an atom is its sign."""
    orbit = orbit or start(text, backward=backward)
    problem = Problem.parse(text)
    places = {node_text(node_in(problem, x)): i for i, x in enumerate(equations_at(orbit).nodes)}
    cone = Cone(
        tuple(Atom(places[x.lstrip("−")], -1 if x[0] == "−" else 1) for x in atoms),
        tuple(qs(*m) for m in scales),
        qs(*pace),
        tuple(faces),
        tuple(Limit(places[x], q(power)) for x, power in limits.items()),
        **ellipsoid,
    )
    return prove_cone(orbit, cone)


# The atom is u ≥ 4, and x + 2/u never rises, where x is the elapsed time.
FLOOR, PAST, FUTURE = face([-1, 0], "-1.38"), face([0, -1], "0.01"), face([0, 1], "0.51", [-1], 2)


def square(field="u^2", u0=4, faces=(FLOOR, PAST, FUTURE), limits=None, **options):
    limits = {"u": 1} if limits is None else limits
    return fate(f"u' = {field}; u(0) = {u0}", ["u"], [1], faces, limits, **options)


def test_the_time_and_the_rate():
    proved = square("u^2 + u")  # h = 1 + 1/u
    assert_holds(proved.elapsed, mpmath.log(1.25), slack=0.0503)
    (rate,) = proved.rates
    assert (rate.kind, rate.sign, rate.exponent, proved.edge, proved.heading) == (
        "power",
        1,
        1,
        None,
        1,
    )
    assert_holds(rate.constant, 1, slack=0.21)


def test_backward_the_clock_runs_down():
    proved = square("-u^2*(2 + t)", backward=True)  # 1/4 = 2x − x²/2, and h = 2 − x
    assert_holds(proved.elapsed, 2 - mpmath.sqrt(3.5), slack=0.044)
    assert proved.elapsed.hi > q("1/6") and proved.heading == 1


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"u0": -4}, "logarithm"),
        ({"u0": "3.9"}, "starts within face 1"),
        ({"u0": "[3.9, 5]"}, "starts within face 1"),
        ({"faces": (FLOOR, PAST, face([0, 1], "0.49", [-1], 2))}, "starts within face 3"),
        ({"faces": (FLOOR, PAST, face([0, 1], 9, [-1], "0.9"))}, "cross face 3"),
        ({"faces": (FLOOR, PAST, face([0, 1], 9, [1], -1))}, "weight of at least 0"),
        ({"faces": (FLOOR, PAST, face([0, 1], 9, [-1]))}, "weight of at least 0"),
        ({"faces": (FLOOR, PAST, face([0, 1], 9))}, "cross face 3"),
        ({"faces": (FLOOR, PAST, FUTURE, face([1, 0], 99))}, "cross face 4"),
        ({"faces": (FLOOR, face([0, -1], 0), FUTURE)}, "starts within face 2"),
        ({"faces": (FLOOR, FUTURE)}, "both sides"),
        ({"faces": (FLOOR, PAST, FUTURE, face([1, 1], 9))}, "a monomial or one θ"),
        ({"faces": (FLOOR, PAST, FUTURE, face([0, -2], 9))}, "a monomial or one θ"),
        ({"faces": (FLOOR, PAST, FUTURE, face([0, 0], 9))}, "has a form"),
        ({"faces": (FLOOR, PAST, FUTURE, face([-1], 9))}, "has a form"),
        ({"faces": (FLOOR, PAST, face([0, 1], 9, [-1, 0], 2))}, "a power for each atom"),
        ({"faces": (FLOOR, PAST, FUTURE) * 200}, "at most 400"),
        ({"faces": (face([-(2**50), 0], 0), PAST, FUTURE)}, "short fractions"),
        ({"field": "u^2 + u", "faces": (PAST, FUTURE)}, "h₊"),
        ({"field": "u^2 - 5*u"}, "cross face 1"),
        ({"field": "u^2 - u^3/1e40"}, "cross face 3"),
        ({"field": "u^3"}, "h₊"),
        ({"field": "u^2*(1 - 2*t)"}, "cross face 1"),
        ({"field": "u^2 + 0*log(1/2 - t)"}, "logarithm"),
        ({"field": "u^2 + 1/(u - 1e9) - 1/(u - 1e9)"}, "divisor"),
        ({"field": "u^2 + 0*sqrt(1e9 - u)"}, "root"),
        ({"field": "u^2 + 0*tan(u)"}, "divisor"),
        ({"limits": {}}, "an unknown blows up"),
        ({"limits": {"u": -1}}, "grows like"),
        ({"limits": {"u": 0}}, "grows like"),
        ({"scales": [[1]]}, "each θ has its monomial"),
    ],
)
def test_a_broken_hypothesis_is_rejected(change, reason):
    with rejected(reason):
        square(**change)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"atoms": (Atom(-3),)}, "F has the atoms"),
        ({"atoms": (Atom(0, 2),)}, "F has the atoms"),
        ({"atoms": (Atom(0), Atom(0)), "pace": qs(1, 0), "faces": ()}, "differ"),
        ({"atoms": (Atom(0), Atom(1, 2)), "pace": qs(1, 0), "faces": ()}, "F has the atoms"),
        ({"limits": (Limit(-2, q(1)),)}, "node of a limit"),
    ],
)
def test_a_malformed_cone(change, reason):
    proved = square()
    with rejected(reason):
        prove_cone(proved.orbit, replace(proved.cone, **change))


def falling(field, atom="x", limits=None, pace=-1, weight=2):
    """x falls from 1, and the elapsed time plus weight/Φ does too."""
    faces = [face([1, 0], "0.01"), PAST, face([0, 1], weight + 1, [-pace], weight)]
    return fate(f"x' = {field}; x(0) = 1", [atom], [pace], faces, limits or {atom: -1})


@pytest.mark.parametrize(
    ("field", "options", "time", "slack"),
    [
        ("-1/x", {"pace": -2}, "1/2", 1e-15),
        ("-sqrt(x)", {"pace": Fraction(-1, 2), "weight": 3}, 2, 1e-15),
        ("-1 + 0/x", {}, 1, 1e-15),
        ("-1 + 0*x^(3/2)", {}, 1, 1e-15),  # not defined past 0
    ],
)
def test_a_singularity(field, options, time, slack):
    proved = falling(field, **options)
    assert_holds(proved.elapsed, time, slack=slack)
    assert conclude(proved).behaviour.edge == "x" and proved.heading == 0


@pytest.mark.parametrize(
    ("field", "node"),
    [
        ("-1", "x"),
        ("-1 - x^2", "x"),
        ("-1 - sqrt(x^2)", "x^2"),
        ("-1 - abs(x)^(3/2)", "abs(x)"),
        ("-1 - (x^2)^(3/2)", "x^2"),
        ("-1 - sqrt(abs(x)*abs(x))", "abs(x)*abs(x)"),
        ("-1 - (abs(x) + abs(x))^(3/2)", "abs(x) + abs(x)"),
    ],
)
def test_a_monomial_that_blows_up_where_f_is_regular_ends_nothing(field, node):
    with rejected("an unknown blows up, or"):
        falling(field, limits={node: -1})


def test_a_node_must_follow_its_monomial():
    with rejected("at least a multiple"):
        square("u^2 + 0*log(2 + sin(u*sin(u)))", limits={"u*sin(u)": 1})
    with rejected("at most a multiple"):
        falling("-1 + 0*log(2 + sin(x*exp(1/x)))", limits={"x*exp(1/x)": -1})


def test_a_node_that_has_a_pole_shows_no_blow_up():
    proved = falling("-1/x", pace=-2, limits={"-1/x": 1, "x": -1})
    assert conclude(proved).behaviour.edge == "x"


def test_a_singularity_needs_a_bounded_state():
    faces = [face([1, 0, 0], 1), face([0, 0, -1], 1), face([0, 0, 1], 3, [1, 0], 2)]
    with rejected("state stays bounded"):
        fate("x' = -1; y' = y/x; x(0) = 1; y(0) = 1", ["x", "y"], [-1, 0], faces, {"x": -1})


def test_a_limit_must_grow_for_ever():
    """y rises, but only to e."""
    faces = [face([1, 0, 0], 1), face([0, -1, 0], 1), face([0, 0, -1], 1)]
    faces.append(face([0, 0, 1], 3, [1, 0], 2))
    with rejected("grows like"):
        fate("x' = -1; y' = y; x(0) = 1; y(0) = 1", ["x", "y"], [-1, 0], faces, {"y": 1})


@pytest.mark.parametrize(("speed", "reason"), [("y^2", "ξ' is bounded"), ("y*exp(1/x)", "ξ' is")])
def test_nothing_else_may_end_the_solution_first(speed, reason):
    faces = [face([1, 0, 0], 1), face([0, 0, -1], 1), face([0, 0, 1], 3, [1, 0], 2)]
    with rejected(reason):
        fate(f"x' = -1; y' = {speed}; x(0) = 1; y(0) = 9", ["x", "y"], [-1, 0], faces, {"x": -1})


def with_theta(speed, bounds, y0=0, gauges=((), ()), scale=0):
    faces = [face([-1, 0, 0], "-1.38"), face([0, 0, -1], 1), face([0, 0, 1], 1, [-1], 2)]
    for sign, bound, gauge in zip((-1, 1), bounds, gauges):
        faces.append(face([0, sign, 0], sign * Fraction(bound), gauge, 8 if gauge else None))
    text = f"u' = u^2; y' = {speed}; u(0) = 4; y(0) = {y0}"
    return fate(text, ["u"], [1], faces, {"u": 1}, scales=[[scale]])


def test_an_unknown_that_is_pushed_back_at_its_faces():
    assert [rate.name for rate in with_theta("u*(sin(u) - y)", (-2, 2)).rates] == ["u"]
    with rejected("cross face 5"):
        with_theta("u*(sin(u) - y)", (-2, 1))
    with rejected("cross face 4"):
        with_theta("u*(sin(u) - y)", ("-0.9", 2))


def test_a_bounded_unknown_converges_only_between_faces_that_never_rise():
    rate = with_theta("sin(u)", (-3, 3), gauges=([-1], [-1])).rates[1]
    assert (rate.kind, rate.constant.lower, rate.constant.upper) == ("bounded", -3, 3)
    assert with_theta("1", (-1, 3), gauges=((), [-1])).rates[1].kind == "bounded"
    assert len(with_theta("sin(u)", (-9, 9), gauges=([-1], ["-1/2"])).rates) == 1


def test_an_unknown_with_a_scale():
    """y = u + 12, so θ = y/u falls from 4 to 1."""
    rate = with_theta("u^2", ("0.5", 5), y0=16, scale=1).rates[1]
    assert (rate.kind, rate.sign, rate.exponent) == ("power", 1, 1)
    assert_holds(rate.constant, 1, slack=4.51)
    with rejected("cross face 4"):
        with_theta("u^2", ("1.5", 5), y0=16, scale=1)


def test_a_logarithmic_rate():
    text, clock = "u' = u^2; y' = 3*u; u(0) = 4; y(0) = 1", face([0, 0, 1], 1, [-1, 0], 2)
    faces = [face([-1, 0, 0], 0), face([0, -1, 0], 1), face([0, 0, -1], 1), clock]
    rate = fate(text, ["u", "y"], [1, 0], faces, {"u": 1}).rates[1]
    assert (rate.kind, rate.sign) == ("logarithmic", 1)
    assert_holds(rate.constant, 3, slack=1e-15)


@pytest.mark.parametrize(
    ("speed", "y0", "stays"),
    [
        ("u*y", 0, True),
        ("u*y", "1e-99", False),
        ("u*y + 1e-99", 0, False),
        ("y", "[0, 1]", False),
        ("sin(y)/u - y^2*u", 0, True),
        ("u*cos(y)", 0, False),
        ("(y/u)^0", 0, False),
        ("u/(1 + y)", 0, False),
    ],
)
def test_an_unknown_is_left_out_only_if_it_stays_at_zero(speed, y0, stays):
    zeros = equations_at(start(f"u' = u^2; y' = {speed}; u(0) = 4; y(0) = {y0}")).zeros
    assert bool(zeros) == stays


def test_an_unknown_at_zero_is_left_out_only_with_all_that_it_depends_on():
    assert not equations_at(start("x' = y; y' = z; z' = 1; x(0) = 0; y(0) = 0; z(0) = 0")).zeros


def with_ratio(speed="u^2", y0=4, centre=0, form=25, decay="1/2", ratios=([-1, 1],)):
    """z = log(y/u) has z'/Φ = e^(−z) − 1."""
    faces = [face([-1, 0, 0], "-1.38"), face([0, 0, -1], 1), face([0, 0, 1], 1, [-1, 0], 2)]
    ellipsoid = {"ratios": tuple(qs(*m) for m in ratios), "decay": q(decay)}
    n = range(len(ratios))
    ellipsoid |= {"centre": qs(*(centre for _ in n))}
    ellipsoid |= {"form": tuple(qs(*(form * (i == j) for j in n)) for i in n)}
    text = f"u' = u^2; y' = {speed}; u(0) = 4; y(0) = {y0}"
    return fate(text, ["u", "y"], [1, 0], faces, {"u": 1}, **ellipsoid)


def test_a_ratio_that_is_attracted():
    rate = with_ratio(y0="4.5").rates[1]
    assert (rate.kind, rate.exponent) == ("power", 1)
    assert_holds(rate.constant, *(mpmath.exp(mpmath.mpf(k) / 5) for k in (-1, 1)), slack=1e-6)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"y0": 5}, "starts in the ellipsoid"),
        ({"speed": "1.2*u^2"}, "< λ"),
        ({"speed": "u^2 + u"}, "< λ"),
        ({"centre": "0.15"}, "< λ"),
        ({"decay": "0.9"}, "attracts"),
        ({"speed": "y^2"}, "attracts"),
        ({"speed": "u^2 + u^3/1e30"}, "bounded"),
        ({"ratios": ([-1, 1], [2, -2])}, "independent"),
    ],
)
def test_a_ratio_that_may_leave(change, reason):
    with rejected(reason):
        with_ratio(**change)


def test_a_kink_is_no_part_of_an_atom():
    text = "u' = u^2; y' = 0/(2 + abs(t - 1/8)); u(0) = 4; y(0) = 0"
    faces = [face([0, 0, -1], 1), face([0, 0, 1], 1, [-1, 0], 2)]
    with rejected("divisor"):
        fate(text, ["u", "2 + abs(t - 1/8)"], [1, 0], faces, {"u": 1})


@pytest.mark.parametrize("sign", [1, -1])
def test_steps_for_the_logarithm(sign):
    """L = log |u| has L' = L²·(1 + t) from 4, and so blows up where t + t²/2 = 1/4."""
    text = f"u' = u*log({sign}*u)^2*(1 + t); u(0) = {sign}*e^4".replace("(1*u)", "(u)")
    log_u = "log(u)" if sign > 0 else "log(-1*u)"
    orbit = march(start(text), ["1/128"], [20])[0]
    faces = [face([0, -1, 0], 0), face([-1, 0, 0], 0), face([0, 0, -1], 0)]
    faces += [face([0, 0, 1], "0.52", [0, -1], 2), face([-1, -1, 0], 0)]
    atoms = ["u" if sign > 0 else "−u", log_u]
    first = fate(text, atoms, [0, 1], faces, {"u": 1}, orbit=orbit)
    logged = march(enter_logarithm(first, 0), ["1/64"] * 4, [1])[0]
    faces = (FLOOR, face([0, -1], "-0.06"), face([0, 1], "0.42", [-1], 2))
    last = prove_cone(logged, Cone((Atom(0),), (), qs(1), faces, (Limit(0, q(1)),)))
    assert_holds(conclude(last).elapsed, mpmath.sqrt(1.5) - 1, slack=0.042)
    assert conclude(last).behaviour.rates[0].sign == sign
    with rejected("one chart"):
        enter_logarithm(last, 0)
    with rejected("is an atom"):
        enter_logarithm(first, 1)


def test_all_data_must_end_in_one_way():
    with rejected("same way"):
        common_behaviour([Behaviour((), "x"), Behaviour(())])


@pytest.mark.parametrize("base", ["x^2 + y", "x^2 - y"])
def test_a_base_that_is_negative_only_off_the_zeros_ends_nothing(base):
    """y stays 0, so a later cone passes x = 0, and would lend its own time to this end."""
    text = f"x' = -1 + 0*({base})^(3/2); y' = y; x(0) = 1; y(0) = 0"
    faces = [face([1, 0], "0.01"), PAST, face([0, 1], 3, [1], 2)]
    with rejected("an unknown blows up, or"):
        fate(text, ["x"], [-1], faces, {base: -1})


@pytest.mark.parametrize(
    ("equations", "node"),
    [
        ("x' = -1 - sqrt(abs(x))*sin(x)", "abs(x)"),  # the slope has sin(x)/√x, which is small
        ("x' = -1 - sqrt(x^2 + p); p' = 0; p(0) = 0", "x^2 + p"),
    ],
)
def test_a_root_is_singular_only_if_a_slope_in_the_state_grows(equations, node):
    faces = [face([1, 0], "-0.6"), PAST, face([0, 1], 3, [1], 2)]
    with rejected("an unknown blows up, or"):
        fate(f"{equations}; x(0) = 1/2", ["x"], [-1], faces, {node: -1})


def test_the_pace_must_grow():
    faces = [face([1, 0, 0], 1), face([0, 0, -1], 1), face([0, 0, 1], 3, [1, 0], 2)]
    with rejected("0 < h₋"):
        fate("x' = -1; y' = y^2*sin(x)^2; x(0) = 1; y(0) = 1", ["x", "y"], [0, 1], faces, {})


def test_an_exponential_is_never_negative():
    with rejected("logarithm"):
        fate("u' = exp(u); u(0) = 0", ["−exp(u)"], [1], [], {}, scales=[[0]])


def test_a_cone_starts_at_an_exact_time():
    orbit = march(start("u' = u^2; u(0) = 4", until="pi/400"), [None], [1])[0]
    with rejected("proved point"):
        square(orbit=orbit)


def test_a_face_with_a_gauge_is_not_met_where_its_form_is_at_the_bound():
    with rejected("cross face 4"):
        with_theta("u*(sin(u) - y)", (-3, 3), gauges=([-1], [-1]))


def test_a_theta_that_converges_bounds_no_unknown_with_a_scale():
    assert with_theta("u*y", (3, 5), y0=16, scale=1).rates[1].kind == "power"


def test_the_constants_are_divided_by_h():
    """u = 1/(2(T − t)), and −y = (3/2)·log(1/(T − t)) + constant."""
    text, clock = "u' = 2*u^2; y' = -3*u; u(0) = 4; y(0) = -1", face([0, 0, 1], 1, [-1, 0], 2)
    faces = [face([-1, 0, 0], 0), face([0, -1, 0], 1), face([0, 0, -1], 1), clock]
    behaviour = conclude(fate(text, ["u", "−y"], [1, 0], faces, {"u": 1})).behaviour
    assert behaviour.functional.name == "u"
    for rate, value in zip([behaviour.functional, *behaviour.rates], ["1/2", "1/2", "-3/2"]):
        assert_holds(rate.constant, value, slack=1e-15)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_field_of_the_logarithm(sign):
    """L' = u'/u = |u| + 2/|u|."""
    text, atom = f"u' = {sign}*(u^2 + 2); u(0) = {4 * sign}", "u" if sign > 0 else "−u"
    logged = enter_logarithm(fate(text, [atom], [1], (FLOOR, PAST, FUTURE), {"u": 1}), 0)
    (speed,) = logged.field.values.run(BALLS, [arb(0), *logged.box()])
    assert_holds(Interval.from_ball(speed), "9/2", slack=1e-12)


def test_a_theta_has_no_logarithm():
    with rejected("is an atom"):
        enter_logarithm(with_theta("sin(u)", (-3, 3), gauges=([-1], [-1])), 1)


def from_both_ends(text, atom="u", steps=(), pace=1, faces=(FLOOR, PAST, FUTURE)):
    """The flow, and an ending for each end of its range."""
    flow, limits = Flow(Problem.parse(text), False), {"u": pace // abs(pace)}
    orbits = [march(flow.orbit(p, 64), steps, ["1/2"])[0] for p in cover(flow, [LEAF], True)]
    return flow, [conclude(fate(text, [atom], [pace], faces, limits, orbit=o)) for o in orbits]


@pytest.mark.parametrize(
    ("text", "atom", "sign"),
    [("u' = u^2 + u; u(0) = [4, 6]", "u", 1), ("u' = u - u^2; u(0) = [-6, -4]", "−u", -1)],
)
def test_the_ends_of_a_range_stand_for_it(text, atom, sign, monkeypatch):
    flow, endings = from_both_ends(text, atom)
    regions = []
    monkeypatch.setattr(lifespan, "prove_regular", lambda _, region: regions.append(region))
    claim = lifespan.prove_end(flow, endings, (LEAF,), True).claim
    assert_holds(claim.time, mpmath.log(1.25), mpmath.log(mpmath.mpf(7) / 6), slack=0.05)
    assert claim.behaviour.rates == (Rate("u", "unbounded", sign),)
    (((times, values),),) = regions
    assert Interval(0, q("1/4")).within(times) and Interval(4 * sign).within(values)
    with rejected("holds its piece"):
        lifespan.prove_end(flow, endings[::-1], (LEAF,), True)


def test_the_ends_of_a_range_do_not_stand_for_a_pole_between_them():
    text, faces = (
        "u' = u^2 + 0/(tanh(u - 5)^2 + t); u(0) = [4, 6]",
        (FLOOR, face([0, -1], "-0.001")),
    )
    flow, endings = from_both_ends(text, steps=["1/512"], faces=(*faces, FUTURE))
    with rejected("regular between"):
        lifespan.prove_end(flow, endings, (LEAF,), True)


def test_the_ends_of_a_range_stand_for_no_singularity():
    faces = [face([1, 0], 1), PAST, face([0, 1], 9, [2], 1)]
    flow, endings = from_both_ends("u' = -1/u; u(0) = [1, 2]", pace=-2, faces=faces)
    with rejected("both ends"):
        lifespan.prove_end(flow, endings, (LEAF,), True)


@pytest.mark.parametrize(("lo", "hi", "sign"), [(0, 1, 0), (-1, 0, 0), (1, 2, 1), (-2, -1, -1)])
def test_a_rate_has_a_sign_only_if_its_constant_has(lo, hi, sign):
    assert rate_of("u", "power", Interval(lo, hi), 1).sign == sign


def test_only_like_rates_have_a_common_constant():
    rate, steeper = (rate_of("u", "power", Interval(1), a) for a in (1, 2))
    case = Behaviour((rate,), None, rate, "u/N")
    assert common_behaviour([case, case]) == case
    other = Behaviour((steeper,), None, rate, "u/N^2")
    assert common_behaviour([case, other]) == Behaviour((Rate("u", "unbounded", 1),))


def test_a_common_constant_holds_each():
    low, high, both = (
        Behaviour((rate_of("u", "bounded", Interval(*ends)),)) for ends in [(1, 2), (3, 4), (1, 4)]
    )
    assert common_behaviour([low, high]) == both
