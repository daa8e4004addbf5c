"""The cG or dG solution on a given mesh, in numpy or mpmath."""

import math
from fractions import Fraction
from functools import cache
from typing import Any

from flint import arb_mat

from ...core.discrete.dense import Piece, Polynomial
from ...core.discrete.mesh import Mesh
from ...core.discrete.record import StepRecord
from ...core.discrete.spaces import Space, balls
from ...core.expressions.ball_arithmetic import BALLS
from ...core.expressions.program import evaluate
from ...core.language.ivp import Ivp
from ...core.numerics.balls import precision
from ...core.numerics.enclosure import Enclosure
from ...monitor import Monitor
from ...problems.black_box import BlackBox
from ..numbers import approximate_numbers
from .certified_march import SPARE_BITS, mesh_bits
from .right_sides import projected, right_sides
from .stepper import Place, Stepper, approximate_record


class ApproximateMarch:
    """`steps` holds those that are computed so far, also after an exception."""

    def __init__(
        self, problem: Ivp | BlackBox, mesh: Mesh, arithmetic: str, digits: int, monitor: Monitor
    ) -> None:
        self.problem, self.mesh, self.monitor = problem, mesh, monitor
        self.bits = mesh_bits(mesh, digits)
        self.numbers = approximate_numbers(arithmetic, self.bits)
        reached = self.numbers.bits - 2 - len(mesh.lengths).bit_length() / 2
        self.digits = int(reached * math.log10(2))  # an estimate
        self.steps: list[tuple[Piece, StepRecord]] = []
        with precision(self.bits):
            self.times, self.lengths = mesh.enclose(problem.start)

    def finish(self) -> None:
        with self.numbers.scope():
            self._march()

    def _tick(self) -> None:
        self.monitor.tick(lambda: f"step {len(self.steps) + 1} of {len(self.lengths)}")

    def _march(self) -> None:
        numbers, mesh, sides = self.numbers, self.mesh, right_sides(self.problem, self.numbers)

        @cache
        def stepper(space: Space | None, r: int) -> Stepper:
            field, kinks = sides if space is None else projected(numbers, space, *sides)
            made = Stepper(numbers, field, mesh.scheme, r, self._tick, kinks)
            made.fewest_points = 2 * r + 2  # the top coefficients count here too
            return made

        @cache
        def embedding(space: Space) -> Any:
            return numbers.matrix(arb_mat(balls(space.basis)))

        value = [numbers.of(evaluate(BALLS, x.lower)) for x in self.problem.initial]
        accuracy = numbers.bits - 2 - SPARE_BITS / 2 * (numbers.bits > 53)
        for m, (r, space) in enumerate(zip(mesh.degrees, mesh.spaces)):
            if (transfer := mesh.transfer(m)) is not None:
                (value,) = numbers.product([value], numbers.matrix(arb_mat(transfer).transpose()))
            t, k = numbers.of(self.times[m].ball()), numbers.of(self.lengths[m].ball())
            place = Place(t, k, value)
            slopes = stepper(space, r).solve_alone(place, accuracy)
            rows = [value, *(slopes[j :: r + 1] for j in range(r + 1))]
            if space is not None:
                rows = numbers.product(rows, embedding(space))
            exact = [tuple(map(numbers.fraction, column)) for column in zip(*rows)]
            unknowns = tuple(Polynomial(c[0], c[1:], Fraction(0)) for c in exact)
            piece = Piece(Enclosure.of(self.lengths[m]), unknowns, mesh.is_continuous(m))
            record = approximate_record(numbers, place, numbers.norm(value), r, rows[0])
            self.steps.append((piece, record))
            value = [x + g for x, g in zip(value, slopes[:: r + 1])]
