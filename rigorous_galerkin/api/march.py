"""`march`: the cG or dG solution on any mesh, with any degrees and subspaces."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from flint import arb, arb_mat

from ..core.discrete.spaces import Matrix, Space, identity, project
from ..core.discrete.step import Length, Step, sup_bound
from ..core.discrete.system import State, System, initial_state, range_of
from ..core.errors import Rejected, Undecided
from ..core.expressions.ball_arithmetic import BALLS
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import Program, evaluate
from ..core.language.ivp import has_ranges
from ..core.language.limits import check_digits
from ..core.numerics.balls import bits_for, euclidean_bound, precision
from ..core.numerics.decimals import nearest_text
from ..core.numerics.enclosure import Enclosure
from ..core.numerics.legendre import Scheme
from ..monitor import Monitor, Progress, Stopped, time_limited
from ..problems.black_box import BlackBox
from ..problems.problem import Problem
from ..results.march import GalerkinSolution, Piece, Polynomial
from ..results.records import StepRecord, approximate_record, proved_record
from ..search.discrete.certified import CertifiedStepper
from ..search.discrete.hypotheses import BallFinder
from ..search.discrete.stepper import Place, Stepper
from ..search.numbers import Numbers, RightSide, fraction_of, log2
from .mesh import Mesh, read_mesh
from .options import ArithmeticName, approximate_numbers, read_problem, read_scheme, right_sides

_SPARE_BITS = 24
_PASSES = 6


@time_limited
def march(
    problem: Problem | BlackBox | str,
    *,
    scheme: str,
    steps: Iterable[object],
    degrees: int | Iterable[int],
    arithmetic: ArithmeticName = "arb",
    digits: int = 15,
    gram: Any = None,
    subspaces: Any = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> GalerkinSolution:
    """The cG or dG solution for the step lengths `steps`, and the paper's r in `degrees`.

    `gram` is the matrix of the inner product. `subspaces` gives H_m for each step: a list of
    vectors that span it, a count of leading coordinates, or None for the whole space. In "arb",
    Theorems 1 and 2 are checked in that norm, and the exact discrete solution is enclosed.
    """
    problem, monitor = read_problem(problem, arithmetic), Monitor(time_limit, progress)
    name, digits = read_scheme(scheme), check_digits(digits)
    mesh = read_mesh(len(problem.names), steps, degrees, gram, subspaces)
    run = _March(problem, name, mesh, arithmetic, digits, monitor)
    try:
        with monitor.stoppable():
            if isinstance(problem, Problem) and arithmetic == "arb":
                return run.certified(problem)
            return run.approximate(approximate_numbers(arithmetic, run.bits))
    except (Stopped, Rejected, ArithmeticError) as error:
        m = len(run.pieces)
        reason = f"step {m + 1}, from t = {nearest_text(run.nodes[m].midpoint, 8)}: {error}"
        details = {"step": m + 1, **getattr(error, "details", {})}
        partial = run.result("undecided", reason)
        raise Undecided(reason, steps=m, details=details, partial=partial) from None


class _March:
    def __init__(
        self,
        problem: Problem | BlackBox,
        scheme: Scheme,
        mesh: Mesh,
        arithmetic: str,
        digits: int,
        monitor: Monitor,
    ) -> None:
        self.problem, self.scheme, self.mesh = problem, scheme, mesh
        self.arithmetic, self.digits, self.monitor = arithmetic, digits, monitor
        self.bits = bits_for(digits) + len(mesh.lengths).bit_length() + 12 + _SPARE_BITS
        self._begin()

    def _begin(self) -> None:
        self.pieces: list[Piece] = []
        self.records: list[StepRecord] = []
        self.reached = math.inf  # bits
        with precision(self.bits):
            self.lengths = [evaluate(INTERVALS, k) for k in self.mesh.lengths]
            self.times = [evaluate(INTERVALS, self.problem.start)]
            for k in self.lengths:
                self.times.append(self.times[-1] + k)
        self.nodes = list(map(Enclosure.of, self.times))

    def _tick(self) -> None:
        self.monitor.tick(lambda: f"step {len(self.pieces) + 1} of {len(self.lengths)}")

    def result(self, status: str, reason: str | None = None) -> GalerkinSolution:
        count = len(self.pieces)
        digits = int(min(self.digits, max(self.reached, 0) * math.log10(2)))
        if digits < self.digits and reason is None:
            ranged = isinstance(self.problem, Problem) and has_ranges(self.problem)
            reason = f"the {'range of the data' if ranged else 'precision'} limits the digits"
        return GalerkinSolution(
            *(self.problem, self.scheme, self.arithmetic, status, digits, reason),
            *(tuple(self.nodes[: count + 1]), tuple(self.records[:count]), tuple(self.pieces)),
            self.bits,
        )

    def _transfer(self, m: int) -> list[list[arb]] | None:
        """π_m from the coordinates of the step before, unless H_m is the same."""
        space, before = self.mesh.spaces[m], self.mesh.spaces[m - 1] if m else None
        if space is None or space is before:
            return None
        return _balls(space.transfer(before.basis if before else identity(len(space.basis[0]))))

    def _add(self, m: int, unknowns: Iterable[Polynomial], record: StepRecord) -> None:
        space = self.mesh.spaces[m]
        kept = space is None or len(space.basis) == len(self.problem.names)
        continuous = self.scheme == "cG" and (kept or (m > 0 and space is self.mesh.spaces[m - 1]))
        self.records.append(record)
        self.pieces.append(Piece(Enclosure.of(self.lengths[m]), tuple(unknowns), continuous))

    def certified(self, problem: Problem) -> GalerkinSolution:
        """Errors grow along the mesh, so start again with more bits while that helps."""
        wanted, before = bits_for(self.digits) + 1, (-1, -math.inf)
        for attempt in range(1, _PASSES + 1):
            with precision(self.bits):
                self._certified_pass(problem, attempt < _PASSES and not has_ranges(problem))
            now = (len(self.pieces), self.reached)
            stuck = now[0] == before[0] and now[1] < before[1] + 2
            if now[0] == len(self.lengths) and (now[1] >= wanted or stuck or attempt == _PASSES):
                break
            lost = (self.bits - _SPARE_BITS - max(now[1], 0)) * len(self.lengths) / now[0]
            self.bits = math.ceil(
                min(max(wanted + lost + 16 + _SPARE_BITS, self.bits + 16), 8 * self.bits)
            )
            before = now
            self._begin()
        return self.result("proved")

    def _certified_pass(self, problem: Problem, may_stop: bool) -> None:
        @cache
        def tools(space: Space | None) -> tuple[BallFinder, arb_mat | None]:
            if space is None:
                return BallFinder(System.of(problem), self._tick), None
            system = System.of(problem, space.field(problem.field))
            return BallFinder(system, self._tick), arb_mat(_balls(space.basis)).transpose()

        @cache
        def stepper(space: Space | None, r: int) -> CertifiedStepper:
            return CertifiedStepper(tools(space)[0].system, self.scheme, r, True, self._tick)

        state = initial_state(problem)
        if self.mesh.spaces[0] is not None:  # the box of initial values, to be projected
            state = State(state.time, [range_of(x).ball() for x in problem.initial], arb(0))
        for m, (r, space) in enumerate(zip(self.mesh.degrees, self.mesh.spaces)):
            if (transfer := self._transfer(m)) is not None:
                state = project(transfer, state)
            state, k = state._replace(time=self.times[m].ball()), self.lengths[m].ball()
            finder, embedding = tools(space)
            choice = finder.find(state, k)
            if choice is None:
                raise finder.explain(state, k)
            scale = max(log2(state.norm()), log2(k * choice.bounds.K))
            goal = (scale if scale > -math.inf else 0) - (self.bits - _SPARE_BITS)
            goal = max(goal, log2(state.radius) - 40)  # a range of data needs no more
            step, _ = stepper(space, r).step(choice, Length.fixed(k), goal)
            unknowns = _enclosed(step, embedding)
            self._add(m, unknowns, proved_record(step.bounds, r, tuple(p.start for p in unknowns)))
            if not step.error.is_zero():
                size = max(log2(state.norm()), log2(sup_bound(step.slopes)))
                self.reached = min(self.reached, size - log2(step.error) - 1)
            state = step.end
            if may_stop and self.reached < 10:
                return

    def approximate(self, numbers: Numbers) -> GalerkinSolution:
        with numbers.scope():
            self.reached = numbers.bits - 2 - len(self.lengths).bit_length() / 2
            sides = right_sides(self.problem, numbers)

            @cache
            def stepper(space: Space | None, r: int) -> Stepper:
                field, kinks = sides if space is None else _projected(numbers, space, *sides)
                made = Stepper(numbers, field, self.scheme, r, self._tick, kinks)
                made.fewest_points = 2 * r + 2  # the top coefficients count here too
                return made

            @cache
            def embedding(space: Space) -> Any:
                return numbers.matrix(arb_mat(_balls(space.basis)))

            value = [numbers.of(evaluate(BALLS, x.lower)) for x in self.problem.initial]
            for m, (r, space) in enumerate(zip(self.mesh.degrees, self.mesh.spaces)):
                if (transfer := self._transfer(m)) is not None:
                    value = numbers.product([value], numbers.matrix(arb_mat(transfer).transpose()))[
                        0
                    ]
                t, k = numbers.of(self.times[m].ball()), numbers.of(self.lengths[m].ball())
                place, solver = Place(t, k, value), stepper(space, r)
                slopes = solver.solve_alone(
                    place, numbers.bits - 2 - _SPARE_BITS / 2 * (numbers.bits > 53)
                )
                rows = [value, *(slopes[j :: r + 1] for j in range(r + 1))]
                if space is not None:
                    rows = numbers.product(rows, embedding(space))
                exact = [tuple(map(numbers.fraction, column)) for column in zip(*rows)]
                record = approximate_record(numbers, place, numbers.norm(value), r, rows[0])
                self._add(m, (Polynomial(c[0], c[1:], Fraction(0)) for c in exact), record)
                value = [x + g for x, g in zip(value, slopes[:: r + 1])]
        return self.result("approximate")


def _balls(matrix: Matrix) -> list[list[arb]]:
    entries = iter(Program((), [x for row in matrix for x in row]).run(INTERVALS, ()))
    return [[next(entries).ball() for _ in row] for row in matrix]


def _enclosed(step: Step, embedding: arb_mat | None) -> list[Polynomial]:
    """The step in the problem's unknowns. Each |B_j| ≤ 1, so the radii of the coefficients add."""
    centre = step.bounds.start.centre
    rows: Sequence[list[arb]] = [[x, *g] for x, g in zip(centre, step.slopes.tolist())]
    reach = [arb(1)] * len(rows)
    if embedding is not None:
        rows, reach = (
            (embedding * arb_mat(rows)).tolist(),
            list(map(euclidean_bound, embedding.tolist())),
        )
    polynomials = []
    for row, factor in zip(rows, reach):
        error = sum((x.rad() for x in row), factor * step.error).upper()
        start, *slopes = map(fraction_of, row)
        polynomials.append(Polynomial(start, tuple(slopes), fraction_of(error)))
    return polynomials


def _projected(
    numbers: Numbers, space: Space, whole: RightSide, kinks: RightSide | None
) -> tuple[RightSide, RightSide | None]:
    """π_m F and the kinks of F, in the coordinates of the space."""
    basis = numbers.matrix(arb_mat(_balls(space.basis)))
    dual = numbers.matrix(arb_mat(_balls(space.dual)).transpose())

    def times(rows: Sequence[Sequence[Any]], matrix: Any) -> list[list[Any]]:
        return [list(row) for row in zip(*numbers.product([list(x) for x in zip(*rows)], matrix))]

    def embedded(function: RightSide) -> RightSide:
        return lambda rows: function([rows[0], *times(rows[1:], basis)])

    return lambda rows: times(embedded(whole)(rows), dual), kinks and embedded(kinks)
