"""Hypothesis strategies. Each builds valid inputs directly; none filters.

Integer choices stay below 100. Hypothesis mixes larger constants from the loaded source files
into its draws, which would make a seed's examples depend on what has been imported.
"""

from dataclasses import replace
from math import inf

from flint import fmpq, fmpq_poly
from hypothesis import strategies as st

from rigorous_galerkin.core.numerics.legendre import Scheme, legendre

from .fields import LocalProblem, PolynomialField, ceiling
from .growth import Constants, Discretisation, GrowthProblem, StepRule
from .norms import norm
from .operators import chi_inverse
from .spaces import UNIT_STEP, Polynomial, Space, Step, Vector, euclidean_space, scaled

_POSITIVE = list(dict.fromkeys(fmpq(n, d) for d in (1, 2, 3, 7) for n in range(1, 10)))
_RATIONALS = st.sampled_from([fmpq(0), *(sign * x for x in _POSITIVE for sign in (1, -1))])
_POSITIVES = st.sampled_from(_POSITIVE)
_SCALES = st.sampled_from([fmpq(10) ** n for n in (0, -1, 1, -3, 3, -9)])
_PROPER = st.sampled_from([fmpq(n, 100) for n in (50, 99, 90, 75, 25, 10, 1)])


def rationals() -> st.SearchStrategy[fmpq]:
    return _RATIONALS


def positive_rationals() -> st.SearchStrategy[fmpq]:
    return _POSITIVES


def proper_fractions() -> st.SearchStrategy[fmpq]:
    """In (0, 1), and near both ends."""
    return _PROPER


def schemes() -> st.SearchStrategy[Scheme]:
    names: list[Scheme] = ["cG", "dG"]
    return st.sampled_from(names)


def degrees(max_degree: int = 8) -> st.SearchStrategy[int]:
    return st.integers(0, max_degree)


def exponents() -> st.SearchStrategy[fmpq | float]:
    """p in [1, ∞]: a rational, or math.inf."""
    special: list[fmpq | float] = [fmpq(1), fmpq(2), inf]
    return st.sampled_from(special) | _POSITIVES.map(lambda x: 1 + x)


@st.composite
def steps(draw: st.DrawFn) -> Step:
    """Lengths from about 10⁻¹⁰ to 10⁴."""
    return Step(abs(draw(_RATIONALS)), draw(_POSITIVES) * draw(_SCALES))


@st.composite
def spaces(draw: st.DrawFn, max_dimension: int = 3, *, orthogonal: bool = False) -> Space:
    """An inner product, from a triangular factor with a positive diagonal."""
    n = draw(st.integers(1, max_dimension))
    skew = st.just(fmpq(0)) if orthogonal else _RATIONALS
    rows = (
        (*[fmpq(0)] * i, draw(_POSITIVES), *(draw(skew) for _ in range(i + 1, n))) for i in range(n)
    )
    return Space(tuple(rows))


def vectors(space: Space) -> st.SearchStrategy[Vector]:
    return st.tuples(*[_RATIONALS] * space.dimension)


@st.composite
def unit_vectors(draw: st.DrawFn, space: Space) -> Vector:
    """Of norm exactly 1."""
    slopes = [draw(_RATIONALS) for _ in range(space.dimension - 1)]
    return scaled(draw(st.sampled_from([1, -1])), space.unit(slopes))


@st.composite
def polynomials(
    draw: st.DrawFn,
    *,
    max_degree: int = 8,
    degree: int | None = None,
    space: Space | None = None,
    step: Step | None = None,
) -> Polynomial:
    """An element of P^r on a step. What is not given is drawn.

    Some are Legendre series. Others are χ⁻¹ of a peak, where the paper's bounds are nearly sharp.
    """
    r = draw(degrees(max_degree)) if degree is None else degree
    space, step = space or draw(spaces()), step or draw(steps())
    if draw(st.integers(0, 3)) < 3:
        series = [[draw(_RATIONALS) for _ in range(r + 1)] for _ in range(space.dimension)]
        series[0][0] += 1  # so that the simplest example is not 0
        shapes = [sum((c * legendre(j) for j, c in enumerate(row)), fmpq_poly()) for row in series]
        return Polynomial(space, step, r, tuple(map(step.from_unit, shapes)))
    centre = fmpq(draw(st.integers(0, 16)), 16)
    terms = (legendre(j) * legendre(j)(centre) * (2 * j + 1) for j in range(r // 2 + 1))
    peak = step.from_unit(sum(terms, fmpq_poly()) ** 2)
    return chi_inverse(
        Polynomial(space, step, r, tuple(peak * x for x in draw(unit_vectors(space))))
    )


@st.composite
def piecewise_polynomials(draw: st.DrawFn) -> list[Polynomial]:
    """A function with jumps: up to three polynomials on consecutive steps."""
    space, step, pieces = draw(spaces()), draw(steps()), []
    for _ in range(draw(st.integers(1, 3))):
        pieces.append(draw(polynomials(max_degree=4, space=space, step=step)))
        step = Step(step.end, step.length * draw(_POSITIVES))
    return pieces


@st.composite
def polynomial_fields(draw: st.DrawFn, space: Space) -> PolynomialField:
    """Terms are often absent, since a single term attains its bounds K and L."""
    vector = st.just(scaled(0, space.axis(0))) | vectors(space)
    number = st.just(fmpq(0)) | _RATIONALS
    forcing, drift, source, target, quadratic = (draw(vector) for _ in range(5))
    return PolynomialField(
        space, forcing, drift, source, target, draw(number), quadratic, draw(number)
    )


@st.composite
def local_problems(
    draw: st.DrawFn, *, max_degree: int = 4, orthogonal: bool = False
) -> LocalProblem:
    """The data of Theorems 1 and 2, with any inner product and subspace H_m."""
    space = draw(spaces(orthogonal=orthogonal))
    return LocalProblem(
        field=draw(polynomial_fields(space)),
        scheme=draw(schemes()),
        degree=draw(degrees(max_degree)),
        rank=space.dimension - draw(st.integers(0, space.dimension - 1)),
        start=abs(draw(_RATIONALS)),
        previous=draw(vectors(space)),
        kappa=draw(_POSITIVES),
        theta=draw(_POSITIVES),
        rho=draw(_PROPER),
    )


@st.composite
def shapes(draw: st.DrawFn, problem: LocalProblem) -> Polynomial:
    """For `problem.member`: a trial function on (0, 1) whose maximum is 0, or 1 or just below."""
    r, rank = problem.trial_degree, problem.rank
    u = draw(polynomials(max_degree=r, space=problem.field.space, step=UNIT_STEP))
    kept = tuple(p * int(i < rank) for i, p in enumerate(u.components))
    u = replace(u, degree=r, components=kept)
    return u if u.is_zero() else u * (1 / ceiling(norm(u, inf).coarse()))


@st.composite
def growth_constants(draw: st.DrawFn) -> Constants:
    """With δ ≤ α and β·δ ≤ γ, as the two conditions imply."""
    delta, beta = draw(_POSITIVES), 1 + draw(_POSITIVES)
    alpha, gamma = delta * (1 + abs(draw(_RATIONALS))), beta * delta * (1 + abs(draw(_RATIONALS)))
    return Constants(alpha, beta, delta, gamma, abs(draw(_RATIONALS)))


@st.composite
def step_rules(draw: st.DrawFn, constants: Constants, size: fmpq) -> StepRule:
    """Any ρ₀ and ρ that Proposition 2 admits for ‖u₀‖ = size."""
    rho_0 = constants.below_zero_of_psi() * draw(_PROPER)
    rho = min(rho_0, constants.rho_limit(size)) * draw(st.just(fmpq(1)) | _PROPER)
    return StepRule(constants, draw(schemes()), rho_0, rho)


@st.composite
def growth_problems(draw: st.DrawFn, *, whole_beta: bool = False) -> GrowthProblem:
    """In up to three unknowns, with time dependence, rotation and a term of lower order."""
    space, gain = euclidean_space(draw(st.integers(1, 3))), draw(_POSITIVES)
    part = st.sampled_from([gain * fmpq(n, 10) for n in (0, 1, -1, 2, -2)])
    return GrowthProblem(
        beta=draw(
            st.sampled_from([fmpq(n, 2) for n in ((4, 6, 8) if whole_beta else (4, 6, 3, 5, 8))])
        ),
        gain=gain,
        fading=abs(draw(part)),
        spin=draw(part) * int(space.dimension > 1),
        linear=draw(part),
        size=1 + draw(_POSITIVES),
        direction=draw(unit_vectors(space)),
    )


_QUICK_DIRECTIONS = [*[(fmpq(1),), (fmpq(-1),)] * 4, (fmpq(3, 5), fmpq(-4, 5))]


@st.composite
def discretisations(
    draw: st.DrawFn,
    *,
    max_degree: int = 3,
    coarse: bool = False,
    whole_beta: bool = False,
    quick: bool = False,
) -> Discretisation:
    """The hypotheses of Proposition 2. A `coarse` rule has a large ρ, and so takes few steps.

    A `quick` problem has a whole β, and one unknown or, less often, two.
    """
    problem = draw(growth_problems(whole_beta=whole_beta or quick))
    if quick:
        direction = draw(st.sampled_from(_QUICK_DIRECTIONS))
        problem = replace(problem, direction=direction, spin=problem.spin * (len(direction) - 1))
    constants = problem.constants
    if coarse:
        scheme = draw(schemes())
        rho_0 = constants.below_zero_of_psi() * (fmpq(1, 2) if scheme == "cG" else fmpq(9, 10))
        rho = min(rho_0, constants.rho_limit(problem.size))
        rule = StepRule(constants, scheme, rho_0, rho)
    else:
        rule = draw(step_rules(constants, problem.size))
    return Discretisation(problem, rule, draw(degrees(max_degree)))
