"""The cG or dG solution on a given mesh, step by step."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from ..errors import require
from ..language.ivp import Ivp
from ..language.limits import MAX_DIGITS
from ..numerics.balls import euclidean_bound, largest
from ..numerics.decimals import decimal_exponent
from ..numerics.dyadic import fraction_of
from ..numerics.enclosure import Enclosure
from ..numerics.interval import Interval
from ..seal import SEAL, Sealed, Witness
from ..theorem import Theorem
from .dense import Piece, Polynomial
from .mesh import Mesh
from .nodes import Node, Step, check_method, planned, record_of, require_type
from .record import StepRecord
from .spaces import Space, balls, project
from .step import Length, StepWitness, sup_bound
from .system import State, System, initial_state, range_of


class _Plan(NamedTuple):
    problem: Ivp
    mesh: Mesh
    times: tuple[Interval, ...]
    lengths: tuple[Interval, ...]
    bits: int
    system: Callable[[Space | None], System]
    embedding: Callable[[Space], tuple[tuple[arb, ...], ...]]  # its columns are the basis


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Sealed):
    """The first `count` steps of the mesh. The last one has `piece`, and ends in `state`.

    On each, the width of the enclosure over the size of U is at most `error`.
    """

    plan: _Plan
    count: int
    state: State
    error: arb
    earlier: "Solution | None" = None
    piece: Piece | None = None
    record: StepRecord | None = None
    witness: StepWitness | None = None


@dataclass(frozen=True)
class MarchWitness(Witness):
    bits: int
    steps: tuple[StepWitness, ...]


@dataclass(frozen=True)
class Claim:
    """Each of the mesh's first steps has one solution in its ball, and its piece encloses that."""

    problem: Ivp
    mesh: Mesh
    nodes: tuple[Enclosure, ...]
    pieces: tuple[Piece, ...]
    records: tuple[StepRecord, ...]
    digits: int
    bits: int


def begin(problem: Ivp, mesh: Mesh) -> Solution:
    """No step yet, at the current precision."""
    require_type(mesh, Mesh)
    state, first = initial_state(problem), mesh.spaces[0]
    if first is not None:  # the box of initial values, to be projected
        require(len(first.gram) == len(problem.names), "the spaces have the problem's dimension")
        state = State(state.time, tuple(range_of(x).ball() for x in problem.initial), arb(0))

    @cache
    def system(space: Space | None) -> System:
        return System.of(problem, space.field(problem.field) if space else None)

    @cache
    def embedding(space: Space) -> tuple[tuple[arb, ...], ...]:
        return tuple(zip(*balls(space.basis)))

    plan = _Plan(problem, mesh, *mesh.enclose(problem.start), ctx.prec, system, embedding)
    return Solution(SEAL, plan, 0, state, arb(0))


def next_node(solution: Solution) -> Node[Solution]:
    """Where the next step of the mesh starts, after the projection π_m."""
    require_type(solution, Solution)
    plan, m, state = solution.plan, solution.count, solution.state
    scheme, r = plan.mesh.scheme, plan.mesh.degrees[m]
    check_method(scheme, r)
    if (transfer := plan.mesh.transfer(m)) is not None:
        state = project(transfer, state)
    state, length = state._replace(time=plan.times[m].ball()), Length.fixed(plan.lengths[m].ball())
    system = plan.system(plan.mesh.spaces[m])
    return Node(SEAL, solution, m + 1, system, scheme, r, state, length, plan.bits)


def advance(step: Step[Solution]) -> Solution:
    earlier = planned(step, Solution)
    plan, m, node, error = earlier.plan, earlier.count, step.ball.node, step.enclosure.error
    slopes = arb_mat(node.system.dimension, node.degree + 1, step.witness.slopes)
    rows = [[x, *g] for x, g in zip(node.state.centre, slopes.tolist())]
    reach, space, record = [arb(1)] * len(rows), plan.mesh.spaces[m], record_of(step)
    if space is not None:  # an error of norm 1 moves an unknown by at most the norm of its row
        embedding = list(plan.embedding(space))
        rows = (arb_mat(embedding) * arb_mat(rows)).tolist()
        reach = list(map(euclidean_bound, embedding))
        record = replace(record, state=tuple(fraction_of(row[0]) for row in rows), state_error=None)
    unknowns = tuple(_polynomial(row, factor * error) for row, factor in zip(rows, reach))
    piece = Piece(Enclosure.of(plan.lengths[m]), unknowns, plan.mesh.is_continuous(m))
    size = node.state.central_norm().max(sup_bound(slopes))
    worst = largest([earlier.error, error if error.is_zero() else 2 * error / size])
    return Solution(
        SEAL, plan, m + 1, step.enclosure.end, worst, earlier, piece, record, step.witness
    )


def _polynomial(coefficients: list[arb], error: arb) -> Polynomial:
    """Each |B_j| ≤ 1, so the radii of the coefficients add to the error."""
    error = sum((x.rad() for x in coefficients), error).upper()
    start, *slopes = map(fraction_of, coefficients)
    return Polynomial(start, tuple(slopes), fraction_of(error))


def conclude(solution: Solution) -> Theorem[Claim, MarchWitness]:
    require_type(solution, Solution)
    plan, error, pieces, records, witnesses = solution.plan, solution.error, [], [], []
    nodes = tuple(map(Enclosure.of, plan.times[: solution.count + 1]))
    while solution.earlier and solution.piece and solution.record and solution.witness:
        witnesses.append(solution.witness)
        pieces.append(solution.piece)
        records.append(solution.record)
        solution = solution.earlier
    digits = MAX_DIGITS if error.is_zero() else 0
    if 0 < error < 1:
        digits = decimal_exponent(1 / fraction_of(error))
    steps = tuple(pieces[::-1]), tuple(records[::-1])
    claim = Claim(plan.problem, plan.mesh, nodes, *steps, digits, plan.bits)
    return Theorem(SEAL, claim, MarchWitness(plan.bits, tuple(witnesses[::-1])))
