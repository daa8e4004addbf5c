"""Certificates of the kind `march`: the cG or dG solution on a given mesh, at its last node."""

from dataclasses import dataclass
from typing import Any, TypeAlias

from ..discrete import march
from ..discrete.blowup import MIN_BITS
from ..discrete.chi import SCHEMES
from ..discrete.dense import Piecewise
from ..discrete.march import MarchWitness
from ..discrete.mesh import BASIS_BITS, Mesh
from ..discrete.nodes import bound_ball, take_step
from ..discrete.spaces import Space
from ..errors import InputError, Rejected, require
from ..expressions.expression import Expr
from ..language.ivp import Ivp
from ..language.limits import check_degree
from ..language.printing import expression_text
from ..language.values import parse_constant
from ..numerics.balls import precision
from ..numerics.enclosure import Enclosure
from ..numerics.legendre import Scheme
from ..seal import SEAL
from ..theorem import Theorem
from .claims import read_enclosure, read_field, require_within, write_enclosure

WITNESS = MarchWitness
Matrix: TypeAlias = tuple[tuple[Expr, ...], ...]
_MAX_BITS = 1 << 17


@dataclass(frozen=True)
class Steps:
    """A mesh as plain data. With a `gram` matrix, step m is in the span of spaces[places[m]]."""

    scheme: Scheme
    lengths: tuple[Expr, ...]
    degrees: tuple[int, ...]
    gram: Matrix = ()
    spaces: tuple[Matrix, ...] = ()
    places: tuple[int, ...] = ()

    @staticmethod
    def of(mesh: Mesh) -> "Steps":
        spaces = [space for space in dict.fromkeys(mesh.spaces) if space]
        places = tuple(spaces.index(space) for space in mesh.spaces if space)
        gram, vectors = spaces[0].gram if spaces else (), tuple(space.vectors for space in spaces)
        return Steps(mesh.scheme, mesh.lengths, mesh.degrees, gram, vectors, places)

    def mesh(self) -> Mesh:
        if not self.gram:
            return Mesh(self.scheme, self.lengths, self.degrees, (None,) * len(self.lengths))
        with precision(BASIS_BITS):
            spaces = list(map(Space.whole(self.gram).span, self.spaces))
        return Mesh(self.scheme, self.lengths, self.degrees, tuple(spaces[m] for m in self.places))


@dataclass(frozen=True)
class Claim:
    """Each step has one solution in its ball, and the left limit at the last node is in `state`."""

    problem: Ivp
    steps: Steps
    state: tuple[Enclosure, ...]


def read_claim(problem: Ivp, claim: dict[str, Any]) -> Claim:
    scheme = next((name for name in SCHEMES if name == claim.get("scheme")), None)
    if scheme is None:
        raise InputError("malformed certificate: the claim needs a scheme")
    lengths = _constants(read_field(claim, "steps", list))
    steps = Steps(scheme, lengths, tuple(map(check_degree, read_field(claim, "degrees", list))))
    if claim.keys() & {"gram", "spaces", "space_of_step"}:
        gram, *spaces = map(_matrix, [claim.get("gram"), *read_field(claim, "spaces", list)])
        places = tuple(read_field(claim, "space_of_step", list))
        if not all(type(m) is int and 0 <= m < len(spaces) for m in places):
            raise InputError("malformed certificate: a step has a space that is not listed")
        steps = Steps(scheme, lengths, steps.degrees, gram, tuple(spaces), places)
    state = read_field(claim, "state", dict)
    return Claim(problem, steps, tuple(read_enclosure(state.get(name)) for name in problem.names))


def _constants(texts: object) -> tuple[Expr, ...]:
    if not (isinstance(texts, list) and texts and all(type(text) is str for text in texts)):
        raise InputError("malformed certificate: the claim needs a list of numbers as text")
    return tuple(parse_constant(text, "a number of the claim") for text in texts)


def _matrix(rows: object) -> Matrix:
    if not (isinstance(rows, list) and rows):
        raise InputError("malformed certificate: the claim needs a matrix as a list of rows")
    return tuple(map(_constants, rows))


def write_steps(steps: Steps) -> dict[str, Any]:
    def texts(rows: Matrix) -> list[list[str]]:
        return [list(map(expression_text, row)) for row in rows]

    plain = {
        "scheme": steps.scheme,
        "steps": texts((steps.lengths,))[0],
        "degrees": [*steps.degrees],
    }
    spaces = {"spaces": list(map(texts, steps.spaces)), "space_of_step": list(steps.places)}
    return {**plain, "gram": texts(steps.gram), **spaces} if steps.gram else plain


def write_claim(claim: Claim) -> dict[str, Any]:
    state = dict(zip(claim.problem.names, map(write_enclosure, claim.state)))
    return {**write_steps(claim.steps), "state": state}


def replay(claim: Claim, witness: MarchWitness) -> Theorem[Claim, MarchWitness]:
    if not MIN_BITS <= witness.bits <= _MAX_BITS:
        raise InputError(
            f"malformed certificate: the precision must be {MIN_BITS} to {_MAX_BITS} bits"
        )
    problem, mesh = claim.problem, claim.steps.mesh()
    require(len(witness.steps) == len(mesh.lengths), "each step has a witness")
    with precision(witness.bits):
        solution = march.begin(problem, mesh)
        try:
            for step in witness.steps:
                ball = bound_ball(march.next_node(solution), step.kappa, step.effort)
                solution = march.advance(take_step(ball, step))
        except Rejected as error:
            raise Rejected(f"step {solution.count + 1}: {error}") from None
        proved = march.conclude(solution).claim
        dense = Piecewise(problem.start, problem.initial, mesh.scheme, proved.nodes, proved.pieces)
        for name, value, bounds in zip(problem.names, dense.left(solution.count), claim.state):
            require_within(Enclosure.of(value), bounds, name)
    return Theorem(SEAL, claim, witness)
