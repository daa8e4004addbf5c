"""The worked example, u' = a(t)·(|u| + 1)·u with a = 1/(1 + e^(−t)), and its experiment."""

from dataclasses import replace
from typing import Any

from flint import fmpq, fmpq_poly

import rigorous_galerkin as rg
from rigorous_galerkin.core.numerics.legendre import Scheme

from ..checks import Computation
from ..growth import Constants, StepRule
from ..reals import Real, real
from ..signs import is_nonnegative
from ..statement import ALMOST, Statement
from ..truth import Truth, all_of

_PROBLEM = "u' = (abs(u) + 1)*u/(1 + exp(-t)); u(0) = 3"
_PRINTED = Constants(fmpq(3, 2), fmpq(2), fmpq(1, 2), fmpq(5, 2), fmpq(2))
_TIME = real(fmpq(5, 3)).log()
_ZERO_OF_PSI = (35 - 15 * real(5) ** fmpq(1, 2)) / 6  # of 9ρ² − 105ρ + 25
_SCHEMES: tuple[Scheme, ...] = ("cG", "dG")
_X = fmpq_poly([0, 1])
_SIZE = (_X + 1) * _X  # |F|/a at |u| = x; and a takes every value in [1/2, 1)


def _holds_from(p: fmpq_poly, start: fmpq) -> bool:
    """p ≥ 0 on [start, ∞), by the substitution x = 1/s."""
    return is_nonnegative(fmpq_poly(p.coeffs()[::-1]), 0, 1 / start)


def _constants_hold(g: Constants, near_zero: fmpq | int = 5) -> Truth:
    """|∂F/∂u| = a·(2|u| + 1) rises with |u|, so on a segment it is largest at an end."""
    slope = _SIZE.derivative()
    return Truth.of(
        _holds_from(g.alpha * _X**2 - _SIZE, g.c_f)
        and _holds_from(_SIZE * _X / 2 - g.delta * _X**3, g.c_f)
        and _holds_from(g.gamma * _X - slope, g.c_f)
        and is_nonnegative(near_zero - slope, 0, g.c_f)
    )


def _solution_is_right(values: dict[str, str]) -> Truth:
    """With x = e^t and u = top/bottom, the equation is x·(x + 1)·du/dx = x·(u + 1)·u."""
    top, bottom = 3 * (_X + 1), 5 - 3 * _X
    slope = top.derivative() * bottom - top * bottom.derivative()
    solves = (_X + 1) * slope == (top + bottom) * top
    return Truth.of(solves and top(1) == 3 * bottom(1) and bottom(fmpq(5, 3)) == 0)


def _zero_is_right(values: dict[str, str]) -> Truth:
    values["zero of Ψ"] = f"(35 − 15√5)/6, in {_ZERO_OF_PSI}"
    return (_PRINTED.psi(fmpq(2431625, 10**7)) > 0) & (_PRINTED.psi(fmpq(2431635, 10**7)) < 0)


def _solver_agrees(values: dict[str, str]) -> Truth:
    time = rg.blowup_time(_PROBLEM, digits=30).time
    values["T∞"] = repr(time)
    return _encloses(time, _TIME)


def _encloses(enclosure: rg.Enclosure, value: Real) -> Truth:
    return (value >= enclosure.lower) & (value <= enclosure.upper)


def _solver_has_the_formulas(values: dict[str, str]) -> Truth:
    """At ρ = ρ₀ = 1/10. The rule `rho` must give the same time as the paper's σ does as a scale."""
    growth, rho = "alpha=3/2,beta=2,delta=1/2,gamma=5/2,cF=2", fmpq(1, 10)
    found = rg.growth_constants(_PROBLEM, growth=growth, rho=str(rho))
    truths = [_encloses(found.psi, _PRINTED.psi(rho)), _encloses(found.psi_zero, _ZERO_OF_PSI)]
    for scheme, its in zip(_SCHEMES, (found.cG, found.dG)):
        rule = StepRule(_PRINTED, scheme, rho, rho)
        values[scheme] = f"C₀ = {rule.c_0}, C₁ = {rule.c_1}, μ = {rule.mu}"
        truths += map(_encloses, (its.C0, its.C1, its.mu), (rule.c_0, rule.c_1, rule.mu))
        by_rho = _discrete_time(scheme, 0, 5, rho=str(rho), growth=growth)
        by_scale = _discrete_time(scheme, 0, 5, scale=str(rule.sigma))
        truths.append(abs(by_rho - by_scale) <= fmpq(2, 10**5))
    return all_of(truths)


def _first_step_meets_theorem_1(values: dict[str, str]) -> Truth:
    """With k = 1/12 and c = 2. At t = 0 and u = 3 + κ, K is at least (3 + κ)·(4 + κ)/2."""
    excess = 2 * fmpq(1, 12) * _SIZE(3 + _X) / 2 - _X
    always_too_long = is_nonnegative(excess - fmpq(1, 10)) and _holds_from(
        excess - fmpq(1, 10), fmpq(1)
    )
    return Truth.FAILS if always_too_long else Truth.UNDECIDED


def _discrete_time(scheme: Scheme, r: int, digits: int, **rule: Any) -> Real:
    result = rg.discrete_blowup_time(_PROBLEM, scheme=scheme, degree=r, digits=digits, **rule)
    if result.time is None:
        raise rg.Undecided("the run was not proved")
    return real(result.time)


def _orders(values: dict[str, str]) -> Truth:
    truths = []
    for scheme in _SCHEMES:
        for r in range(3):
            coarse, fine = (_discrete_time(scheme, r, 4 * r + 7, scale=x) for x in ("1/4", "1/8"))
            order = abs((coarse - _TIME) / (fine - _TIME)).log() / real(2).log()
            values[f"{scheme}({r})"] = "[{}, {}]".format(*order.enclosure().decimals(4))
            truths.append(abs(order - (2 * r + 1 + (scheme == "cG"))) <= fmpq(1, 2))
    return all_of(truths)


STATEMENTS = [
    Statement(
        "Example",
        "u' = (|u| + 1)·u/(1 + e^(−t)), u(0) = 3 blows up at ln(5/3). With c_F = 2 it has α = 3/2, "
        "β = 2, δ = 1/2, γ = 5/2 and L = 5, and Ψ has its zero at 0.243163.",
        "proved",
        [
            Computation("the constants hold for all t ≥ 0", lambda _: _constants_hold(_PRINTED)),
            Computation("the printed solution solves the problem", _solution_is_right),
            Computation("the zero of Ψ rounds to 0.243163", _zero_is_right),
            Computation("the solver's enclosure holds ln(5/3)", _solver_agrees),
            Computation(
                "its Ψ, C₀, C₁, μ and steps fit the paper's formulas", _solver_has_the_formulas
            ),
        ],
        [
            Computation(
                "with 0.99·α",
                lambda _: _constants_hold(replace(_PRINTED, alpha=_PRINTED.alpha * ALMOST)),
            ),
            Computation(
                "with δ/0.99",
                lambda _: _constants_hold(replace(_PRINTED, delta=_PRINTED.delta / ALMOST)),
            ),
            Computation(
                "with 0.99·γ",
                lambda _: _constants_hold(replace(_PRINTED, gamma=_PRINTED.gamma * ALMOST)),
            ),
            Computation("with 0.99·L", lambda _: _constants_hold(_PRINTED, 5 * ALMOST)),
        ],
    ),
    Statement(
        "Experiment",
        "On the example, with k = ρ/|U|, the error of the time is of order 2r + 2 in ρ for cG and "
        "2r + 1 for dG, for r = 0, 1, 2.",
        "evidence",
        [
            Computation(
                "from ρ = 1/4 to 1/8, each order is within 1/2 of that", _orders, evidence=True
            )
        ],
        [
            Computation(
                "at ρ = 1/4, some κ lets the first dG step meet Theorem 1",
                _first_step_meets_theorem_1,
            )
        ],
    ),
]
