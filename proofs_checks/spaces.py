"""Hilbert spaces, time steps and vector-valued polynomials, all over the rationals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mat, fmpq_poly

from rigorous_galerkin.core.errors import InputError

from .reals import Rational, Real, rational, real

Vector: TypeAlias = tuple[fmpq, ...]


@dataclass(frozen=True)
class Space:
    """ℝ^d with (x, y) = Rx·Ry, where the invertible matrix R is `factor`."""

    factor: tuple[Vector, ...]

    @property
    def dimension(self) -> int:
        return len(self.factor)

    def axis(self, index: int) -> Vector:
        return tuple(fmpq(int(i == index)) for i in range(self.dimension))

    def check(self, x: Sequence[Any]) -> None:
        if len(x) != self.dimension:
            raise InputError(f"a vector has {len(x)} entries, in dimension {self.dimension}")

    def euclidean(self, x: Sequence[Any]) -> list[Any]:
        """Rx, for entries that are numbers or polynomials."""
        self.check(x)
        return [sum(c * entry for c, entry in zip(row, x)) for row in self.factor]

    def dot(self, x: Sequence[Any], y: Sequence[Any]) -> Any:
        return sum(a * b for a, b in zip(self.euclidean(x), self.euclidean(y)))

    def norm(self, x: Vector) -> Real:
        return real(self.dot(x, x)) ** fmpq(1, 2)

    def unit(self, slopes: Sequence[fmpq]) -> Vector:
        """A vector of norm exactly 1, by stereographic projection of d − 1 numbers."""
        size = sum((s * s for s in slopes), fmpq(0))
        point = [[(1 - size) / (1 + size)], *([2 * s / (1 + size)] for s in slopes)]
        return tuple(self._matrix.solve(fmpq_mat(point)).entries())

    @cached_property
    def _matrix(self) -> fmpq_mat:
        return fmpq_mat([list(row) for row in self.factor])

    def gram_inverse(self, rank: int) -> fmpq_mat:
        """For the subspace of the first `rank` axes, which need not be orthogonal."""
        gram = (self._matrix.transpose() * self._matrix).tolist()
        return fmpq_mat([row[:rank] for row in gram[:rank]]).inv()

    def project(self, x: Vector, rank: int) -> Vector:
        """π_m: the orthogonal projection onto the first `rank` axes."""
        products = fmpq_mat([[self.dot(x, self.axis(i))] for i in range(rank)])
        return (*(self.gram_inverse(rank) * products).entries(), *[fmpq(0)] * (len(x) - rank))


@dataclass(frozen=True)
class Step:
    """The interval from `start` to `start + length`."""

    start: fmpq
    length: fmpq

    @property
    def end(self) -> fmpq:
        return self.start + self.length

    def from_unit(self, p: fmpq_poly) -> fmpq_poly:
        """A polynomial on (0, 1), moved onto the step."""
        return p(fmpq_poly([-self.start, 1]) / self.length)

    def to_unit(self, p: fmpq_poly) -> fmpq_poly:
        return p(fmpq_poly([self.start, self.length]))

    def integral(self, p: fmpq_poly) -> fmpq:
        primitive = p.integral()
        return primitive(self.end) - primitive(self.start)


def euclidean_space(n: int) -> Space:
    return Space(tuple(tuple(fmpq(int(i == j)) for j in range(n)) for i in range(n)))


LINE = euclidean_space(1)
UNIT_STEP = Step(fmpq(0), fmpq(1))


@dataclass(frozen=True)
class Polynomial:
    """An element of P^r(step; space), with r = `degree`. The components are in the time t."""

    space: Space
    step: Step
    degree: int
    components: tuple[fmpq_poly, ...]

    def __call__(self, t: Rational) -> Vector:
        return tuple(p(rational(t)) for p in self.components)

    def __add__(self, other: "Polynomial | Vector") -> "Polynomial":
        if not isinstance(other, Polynomial):
            other = constant(other, self.space, self.step)
        if (self.space, self.step) != (other.space, other.step):
            raise InputError("the polynomials differ in space or step: draw with space= and step=")
        components = tuple(p + q for p, q in zip(self.components, other.components))
        return Polynomial(self.space, self.step, max(self.degree, other.degree), components)

    def __sub__(self, other: "Polynomial | Vector") -> "Polynomial":
        return self + (other * -1 if isinstance(other, Polynomial) else scaled(-1, other))

    def __mul__(self, factor: Rational) -> "Polynomial":
        return replace(self, components=tuple(p * rational(factor) for p in self.components))

    __rmul__ = __mul__

    def is_zero(self) -> bool:
        return all(p.is_zero() for p in self.components)

    def derivative(self) -> "Polynomial":
        """U', as an element of the same P^r."""
        return replace(self, components=tuple(p.derivative() for p in self.components))

    def integral(self) -> "Polynomial":
        """The integral from the start of the step to t, in P^(r+1)."""
        components = tuple(p.integral() for p in self.components)
        primitive = Polynomial(self.space, self.step, self.degree + 1, components)
        return primitive - primitive(self.step.start)

    def inner(self, other: "Polynomial") -> fmpq:
        """The product in L² over this polynomial's step."""
        return self.step.integral(self.space.dot(self.components, other.components))


def scalar(p: fmpq_poly, degree: int) -> Polynomial:
    """A real polynomial on (0, 1), as an element of P^degree."""
    return Polynomial(LINE, UNIT_STEP, degree, (p,))


def constant(x: Vector, space: Space, step: Step) -> Polynomial:
    space.check(x)
    return Polynomial(space, step, 0, tuple(fmpq_poly([entry]) for entry in x))


def monomial_basis(space: Space, step: Step, r: int, rank: int) -> list[Polynomial]:
    """t^i times each of the first `rank` axes, for i = 0..r."""
    axes = [space.axis(index) for index in range(rank)]
    powers = [fmpq_poly([0] * i + [1]) for i in range(r + 1)]
    return [Polynomial(space, step, r, tuple(p * x for x in e)) for p in powers for e in axes]


def scaled(factor: Rational, x: Vector) -> Vector:
    return tuple(rational(factor) * entry for entry in x)


def difference(x: Vector, y: Vector) -> Vector:
    return tuple(a - b for a, b in zip(x, y))
