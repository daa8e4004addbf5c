"""Nodes and matrices on [−1, 1], in long floats. The nodes need not be exact, only consistent."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .floats import Array, Real

_EXTRA_SAMPLES = 6


def basis(points: Array, terms: int, order: int = 0) -> Array:
    """The derivatives of this order of T_0, T_1, ... at each point."""
    slopes = chebyshev.chebder(np.eye(terms, dtype=Real), order)
    return chebyshev.chebvander(np.asarray(points, Real), len(slopes) - 1) @ slopes


def inverse(matrix: Array) -> Array:
    """LAPACK has only doubles, so one step of Newton's method follows."""
    guess = np.linalg.inv(matrix.astype(float)).astype(Real)
    return guess + guess @ (np.eye(len(matrix)) - matrix @ guess)


@cache
def interpolation(terms: int) -> tuple[Array, Array]:
    """Chebyshev points, and the matrix from values there to coefficients."""
    points = chebyshev.chebpts1(terms).astype(Real)
    return points, inverse(basis(points, terms))


@cache
class SpaceRule:
    """Collocation at the Gauss points: a Galerkin method for C¹ pieces, with quadrature."""

    def __init__(self, terms: int) -> None:
        self.terms, self.count = terms, terms - 2
        nodes = legendre.leggauss(self.count)[0]
        samples = chebyshev.chebpts2(terms + _EXTRA_SAMPLES)
        self.points = np.concatenate([nodes, samples]).astype(Real)  # the nodes come first
        self.values, self.bends = basis(self.points, terms), basis(self.points, terms, 2)
        self.end_values, self.end_slopes = basis([-1, 1], terms), basis([-1, 1], terms, 1)
        from_nodes = basis(samples, self.count) @ inverse(basis(nodes, self.count))
        self.to_samples = from_nodes.astype(float)


@cache
class TimeRule:
    """dG with the Radau rule. The unknowns are the values at its nodes, the stages."""

    def __init__(self, stages: int) -> None:
        self.stages = stages
        nodes = np.sort(legendre.legroots([0] * (stages - 1) + [-1, 1]).real)
        self.to_coefficients = inverse(basis(nodes, stages))
        # k·U_t at the nodes, with the jump at the start lifted in, from the stages less the start.
        with_start = inverse(basis([-1, *nodes], stages + 1))
        self.derivative = (2 * basis(nodes, stages + 1, 1) @ with_start)[:, 1:]
        eigenvalues, vectors = np.linalg.eig(self.derivative.astype(float))
        kept = eigenvalues.imag >= 0  # the others are their conjugates
        self.eigenvalues = eigenvalues[kept]
        self.to_modes = np.linalg.inv(vectors)[kept]
        self.from_modes = vectors[:, kept] * np.where(self.eigenvalues.imag > 0, 2, 1)
        samples = chebyshev.chebpts2(stages + _EXTRA_SAMPLES)
        self.values, self.slopes = basis(samples, stages), 2 * basis(samples, stages, 1)
