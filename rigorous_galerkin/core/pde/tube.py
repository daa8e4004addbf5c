"""The solution, enclosed step by step around a piecewise polynomial U."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

from flint import arb, arb_mat, fmpq, fmpq_mat

from ..errors import require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.program import Program, evaluate
from ..numerics.balls import ends, precision
from ..numerics.interval import Interval
from ..seal import SEAL, Sealed, Witness
from .chebyshev import SLICES, analytic_distance, crude_range, differentiation, slice_ranges
from .pieces import Cell, Piece, Profile, read_pieces, require_smooth
from .problem import BITS, HeatProblem, U, image
from .source import Source


@dataclass(frozen=True)
class Start(Witness):
    cells: tuple[Cell, ...]  # close to the initial profile
    bend: fmpq  # θ, in the shape w = cos(θ·(ξ − 1/2)) of the error bound
    floor: fmpq | None = None  # see Source


@dataclass(frozen=True)
class Step(Witness):
    length: fmpq
    margin: fmpq  # above |u − U| on the whole step
    cells: tuple[Cell, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Tube(Sealed):
    """The classical solution exists and is unique up to `time`, and is then within `error` of
    `profile`. Its values lie in `values` then, and on the whole of the last slice before."""

    problem: HeatProblem
    source: Source
    time: fmpq
    profile: Profile
    error: fmpq
    values: Interval
    start: Start
    steps: tuple[Step, ...]

    def advance(self, step: Step) -> "Tube":
        """|u − U| ≤ ψ·w ≤ ψ, if ψ' ≥ (Λ − θ²/L²)·ψ + |U_t − U_xx − F(U)|/w, where Λ ≥ F' within
        the margin of U. `error` is ψ.
        """
        require(type(step) is Step, "a step is a witness")
        length, margin, pieces = fmpq(step.length), fmpq(step.margin), read_pieces(step.cells)
        require(length > 0 and margin > 0, "the length and the margin of a step are positive")
        require_smooth(pieces)
        with precision(BITS):
            by_cell = [slice_ranges(piece.c) for piece in pieces]
            diffusivity = evaluate(BALLS, self.problem.length**-2)
            residual = max(
                _residual(self.source, piece, _hull(ranges), length, diffusivity)
                for piece, ranges in zip(pieces, by_cell)
            )
            damping, excess = diffusivity * fmpq(self.start.bend) ** 2, _excess(self.start)
            error = self.error + excess * self.profile.distance(Profile.at(pieces, -1))
            added = excess * residual * length / SLICES
            for ranges in zip(*by_cell):
                slope = self.source.steepest(_around(_hull(ranges), margin))
                gain = ((arb(slope) - damping) * (length / SLICES)).exp()
                before = error
                error = ends(gain * error + gain.max(1) * added)[1]
                # On a slice ψ is monotone, so its ends bound it.
                require(max(before, error) < margin, "the error stays within the margin")
            values = _around(_hull(ranges), max(before, error))
        state = (self.time + length, Profile.at(pieces, 1), error, values)
        return Tube(SEAL, self.problem, self.source, *state, self.start, (*self.steps, step))


def begin(problem: HeatProblem, start: Start) -> Tube:
    """The tube at t = 0. The profile is proved to be defined, and so continuous, on [0, L]."""
    require(type(problem) is HeatProblem and type(start) is Start, "a start is a witness")
    pieces = read_pieces(start.cells)
    require(pieces[0].c.ncols() == 1, "the start does not depend on time")
    with precision(BITS):
        source = Source(problem, start.floor)
        error = _excess(start) * max(_initial_error(problem, piece) for piece in pieces)
        values = _around(_hull(slice_ranges(piece.c)[0] for piece in pieces), error)
    return Tube(SEAL, problem, source, fmpq(0), Profile.at(pieces, 1), error, values, start, ())


def _excess(start: Start) -> fmpq:
    """A bound on 1/w."""
    bend = arb(fmpq(start.bend))
    require(bend >= 0 and bend < arb.pi(), "the shape of the error bound is positive")
    return ends(1 / (bend / 2).cos())[1]


def _initial_error(problem: HeatProblem, piece: Piece) -> fmpq:
    middle, half, c, cell = piece
    if cell.rho is None:
        exact = image(problem.initial, _around(Interval(middle), half))
        return _size(exact - crude_range(c.entries()))
    g, xi = Program([U], [problem.initial]), fmpq_mat([[middle], [half]])
    return analytic_distance(g, xi, arb_mat(c), cell.points, fmpq(cell.rho))


def _residual(source: Source, piece: Piece, values: Interval, k: fmpq, diffusivity: arb) -> fmpq:
    """A bound on |U_t − U_xx − F(U)| in one cell, where U lies in `values`."""
    _, half, c, cell = piece
    in_space, in_time = differentiation(c.nrows()), differentiation(c.ncols()).transpose()
    linear = arb_mat(c * in_time) * arb(2 / k)
    linear -= arb_mat(in_space * (in_space * c)) * (diffusivity / half**2)
    if cell.rho is None:
        constant, *others = linear.entries()
        swing = ends(sum(map(abs, others), arb(0)))[1]
        return _size(_around(Interval.from_ball(constant), swing) - source.ranges(values)[0])
    require(source.is_f_on(values), "U stays above the floor where the source is analytic")
    return analytic_distance(source.f, c, linear, cell.points, fmpq(cell.rho))


def _hull(ranges: Iterable[Interval]) -> Interval:
    return reduce(Interval.hull, ranges)


def _around(values: Interval, radius: fmpq) -> Interval:
    return Interval(values.lo - radius, values.hi + radius)


def _size(values: Interval) -> fmpq:
    require(values.is_bounded(), "an error is bounded")
    return fmpq(abs(values).hi)
