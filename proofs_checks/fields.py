"""Polynomial right sides with proved bounds, and single steps that meet Theorems 1 and 2."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq, fmpq_poly

from rigorous_galerkin.core.numerics.balls import to_fmpq
from rigorous_galerkin.core.numerics.decimals import round_up
from rigorous_galerkin.core.numerics.legendre import Scheme

from .operators import antiderivative, project
from .reals import Real
from .spaces import Polynomial, Space, Step, Vector, monomial_basis

PAPER_C: dict[Scheme, int] = {"cG": 1, "dG": 2}


def ceiling(x: Real) -> fmpq:
    """A rational of six digits that is at least x."""
    return to_fmpq(round_up(x.enclosure().upper, 6))


@dataclass(frozen=True)
class PolynomialField:
    """F(t, u) = forcing + t·drift + (u, source)·target + gain·u.

    The gain is linear + (u, quadratic) + cubic·‖u‖².
    """

    space: Space
    forcing: Vector
    drift: Vector
    source: Vector
    target: Vector
    linear: fmpq
    quadratic: Vector
    cubic: fmpq

    def __call__(self, t: Any, u: Sequence[Any]) -> tuple[Any, ...]:
        """For numbers, polynomials or anything else with + and ×."""
        dot = self.space.dot
        along = dot(u, self.source)
        gain = self.linear + dot(u, self.quadratic) + self.cubic * dot(u, u)
        terms = zip(self.forcing, self.drift, self.target, u)
        return tuple(f + t * d + along * v + gain * x for f, d, v, x in terms)

    def linear_part(self) -> "PolynomialField":
        """u ↦ linear·u, which attains its Lipschitz constant at every pair of points."""
        zero = (fmpq(0),) * self.space.dimension
        return PolynomialField(self.space, zero, zero, zero, zero, self.linear, zero, fmpq(0))

    def along(self, u: Polynomial) -> Polynomial:
        """The function t ↦ F(t, U(t))."""
        components = self(fmpq_poly([0, 1]), u.components)
        return replace(u, degree=max(1, 3 * u.degree), components=components)

    def bounds(self, until: fmpq, radius: fmpq) -> tuple[fmpq, fmpq]:
        """K ≥ ‖F‖ and a Lipschitz constant L, for 0 ≤ t ≤ until and ‖u‖ ≤ radius."""
        vectors = (self.forcing, self.drift, self.source, self.target, self.quadratic)
        forcing, drift, source, target, second = (ceiling(self.space.norm(x)) for x in vectors)
        first, third = abs(self.linear) + source * target, abs(self.cubic)
        size = forcing + until * drift + first * radius + second * radius**2 + third * radius**3
        return size, first + 2 * second * radius + 3 * third * radius**2


@dataclass(frozen=True)
class LocalProblem:
    """One step from the value `previous` at time `start`, in the first `rank` axes."""

    field: PolynomialField
    scheme: Scheme
    degree: int
    rank: int
    start: fmpq
    previous: Vector
    kappa: fmpq
    theta: fmpq
    rho: fmpq  # the contraction factor that Theorem 2 is to give

    @property
    def text(self) -> str:
        """The problem for the solver, to which the inner product and H_m are given apart."""
        f, names = self.field, [f"u{i + 1}" for i in range(len(self.previous))]

        def form(x: Sequence[fmpq]) -> str:
            return "(" + " + ".join(f"({entry})*{name}" for entry, name in zip(x, names)) + ")"

        def dot(x: Vector) -> str:
            return form([f.space.dot(x, f.space.axis(i)) for i in range(len(x))])

        square = " + ".join(f"{form(row)}^2" for row in f.space.factor)
        gain = f"{f.linear} + {dot(f.quadratic)} + ({f.cubic})*({square})"
        return "; ".join(
            f"{name}' = {a} + ({b})*t + ({v})*{dot(f.source)} + ({gain})*{name}; "
            f"{name}({self.start}) = {x}"
            for name, a, b, v, x in zip(names, f.forcing, f.drift, f.target, self.previous)
        )

    @property
    def centre(self) -> Vector:
        return self.field.space.project(self.previous, self.rank)

    @property
    def trial_degree(self) -> int:
        return self.degree + (self.scheme == "cG")

    def longest_step(self, *, unique: bool, c: fmpq | int | None = None) -> Step:
        """What Theorem 1 allows, or Theorem 2 if `unique`. By default c is the paper's."""
        c = PAPER_C[self.scheme] if c is None else c
        radius = ceiling(self.field.space.norm(self.centre)) + self.kappa
        size, lipschitz = self.field.bounds(self.start + self.theta, radius)
        lengths = [self.theta]
        if size > 0:
            lengths.append(self.kappa / (c * size))
        if unique and lipschitz > 0:
            lengths.append(self.rho / (c * lipschitz))
        return Step(self.start, min(lengths))

    def member(self, shape: Polynomial, step: Step) -> Polynomial:
        """The element of M_m that is centre + κ·shape, for a shape on (0, 1) bounded by 1."""
        moved = replace(shape, step=step, components=tuple(map(step.from_unit, shape.components)))
        return moved * self.kappa + self.centre

    def fixed_point_map(self, u: Polynomial) -> Polynomial:
        """T(U)."""
        values = project(self.field.along(u), self.degree, rank=self.rank)
        return antiderivative(self.scheme, values) + self.centre

    def tests(self, step: Step) -> list[Polynomial]:
        return monomial_basis(self.field.space, step, self.degree, self.rank)

    def weak_residuals(self, u: Polynomial) -> list[fmpq]:
        """Left side minus right side of the weak form, for each of `tests`."""
        residual = u.derivative() - self.field.along(u)
        if self.scheme == "cG":
            return [residual.inner(v) for v in self.tests(u.step)]
        jump = (u - self.previous)(self.start)
        return [residual.inner(v) + u.space.dot(jump, v(self.start)) for v in self.tests(u.step)]
