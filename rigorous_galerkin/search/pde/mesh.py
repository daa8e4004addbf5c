"""Meshes of (0, 1) that come from halving, and piecewise polynomials on them."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .floats import Array, Real
from .tables import basis, interpolation

FIRST_MESH = np.linspace(0, 1, 5)
_NARROWEST, _MOST_CELLS = 2.0**-50, 400
_SAMPLES = np.linspace(-1, 1, 33)


class Stalled(Exception):
    """The search cannot go on. The message is the reason."""


def points_in(mesh: Array, local: Array) -> Array:
    """The same points of [−1, 1] in each cell."""
    return mesh[:-1, None] + np.diff(mesh)[:, None] * (np.asarray(local, Real) + 1) / 2


def refined(mesh: Array, marked: Array) -> Array:
    """Halve the marked cells, and then each that is over twice as wide as a neighbour."""
    while marked.any():
        mesh = np.sort(np.concatenate([mesh, (mesh[:-1] + mesh[1:])[marked] / 2]))
        widths = np.diff(mesh)
        if widths.min() < _NARROWEST or len(widths) > _MOST_CELLS:
            raise Stalled("the mesh cannot be made fine enough")
        marked = widths > 2 * _narrower_neighbour(widths)
    return mesh


def coarsened(mesh: Array, spare: Array) -> Array:
    """Join the halves of a cell where both are marked, and no neighbour is narrower."""
    widths = np.diff(mesh)
    spare = spare & (widths <= _narrower_neighbour(widths)) & (widths < FIRST_MESH[1])
    joined = spare[:-1] & spare[1:] & (widths[:-1] == widths[1:])
    joined &= mesh[:-2] % (2 * widths[:-1]) == 0
    return mesh[np.concatenate([[True], ~joined, [True]])]


def _narrower_neighbour(widths: Array) -> Array:
    padded = np.pad(widths, 1, constant_values=1)
    return np.minimum(padded[:-2], padded[2:])


class Shape(NamedTuple):
    """A function of ξ, by its Chebyshev coefficients in each cell."""

    mesh: Array
    coefficients: Array

    def __call__(self, points: Array) -> Array:
        cell = np.clip(np.searchsorted(self.mesh, points) - 1, 0, len(self.mesh) - 2)
        local = 2 * (points - self.mesh[cell]) / np.diff(self.mesh)[cell] - 1
        return chebyshev.chebval(local, np.moveaxis(self.coefficients[cell], -1, 0), tensor=False)

    def on(self, mesh: Array, terms: int) -> Array:
        """Coefficients for another mesh. A cell that stays keeps its own, without new rounding."""
        points, to_coefficients = interpolation(terms)
        coefficients = self(points_in(mesh, points)) @ to_coefficients.T
        cell = np.searchsorted(self.mesh, mesh[:-1], side="right") - 1
        stays = (self.mesh[cell] == mesh[:-1]) & (self.mesh[cell + 1] == mesh[1:])
        padded = np.pad(self.coefficients, ((0, 0), (0, terms)))
        coefficients[stays] = padded[cell[stays], :terms]
        return coefficients

    def samples(self) -> tuple[Array, Array]:
        values = self.coefficients @ basis(_SAMPLES, self.coefficients.shape[1]).T
        return points_in(self.mesh, _SAMPLES).ravel(), values.ravel()
