"""The result of `march`: a piecewise polynomial."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ..core.certificates.certificate import Certificate
from ..core.certificates.march import Steps, write_steps
from ..core.discrete.dense import Piece, Piecewise
from ..core.discrete.march import Claim, MarchWitness
from ..core.discrete.mesh import Mesh
from ..core.discrete.nodes import require_type
from ..core.discrete.record import StepRecord
from ..core.errors import InputError
from ..core.language.ivp import has_ranges
from ..core.language.limits import check_whole
from ..core.numerics.balls import bits_for, precision
from ..core.numerics.decimals import exact_text, nearest_text
from ..core.numerics.enclosure import Enclosure
from ..core.numerics.interval import Interval
from ..core.numerics.legendre import Scheme
from ..core.theorem import Theorem
from ..problems.black_box import BlackBox
from ..problems.inputs import constant
from ..problems.problem import Problem, public
from .files import PathLike
from .heading import for_all_data, heading
from .named import named, position
from .records import checked_sentence, write_records
from .result import Result
from .statement import name as symbol
from .statement import words
from .tables import Table, bounds, math, prose
from .times import columns, is_many

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TIME_DIGITS = 17
_SHOWN_NODES = 12


@dataclass(frozen=True, repr=False)
class GalerkinSolution(Result):
    """A cG or dG solution U. `nodes` holds t_0..t_M, and `records` the M steps.

    A value of U has an entry for each unknown: Enclosures in "arb", a numpy array in "numpy", and
    mpf numbers in "mpmath". An entry is taken by its position or its name. `digits` is relative to
    the size of U on each step.
    """

    problem: Problem | BlackBox
    scheme: Scheme
    arithmetic: str
    status: str
    digits: int
    reason: str | None
    nodes: tuple[Enclosure, ...]
    records: tuple[StepRecord, ...]
    _pieces: tuple[Piece, ...]
    _bits: int
    _has_spaces: bool = field(default=False, compare=False)
    _mesh: str | None = field(default=None, compare=False)  # the JSON of a certificate's claim
    _witness: MarchWitness | None = field(default=None, compare=False)

    @property
    def steps(self) -> int:
        return len(self.records)

    def __call__(self, t: object, side: Literal["left", "right"] = "left") -> Any:
        """U(t). At a node, `side` chooses the one-sided limit; U(t_0) from the left is u₀.

        For a list or an array of times, each unknown has a list or an array of values.
        """
        if side not in ("left", "right"):
            raise InputError(f'side must be "left" or "right", not {side!r}')
        if is_many(t):
            return self._named(columns(lambda x: self(x, side), t, self.problem.names))
        with precision(self._bits):
            time = constant(t, "t")
            if self.arithmetic == "arb":
                value = self._dense().at(time, side)
            else:
                value = (self._dense().candidates(time, side) or [[]])[0 if side == "left" else -1]
            if not value:
                start, end = (_time_text(self.nodes[m]) for m in (0, -1))
                raise InputError(
                    f"U has no value at t = {t} from the {side}: the mesh is from {start} to {end}"
                )
            return self._shown(value)

    def __getitem__(self, name: str) -> Any:
        """The values of one unknown at all the nodes, from the left."""
        if not isinstance(name, str):
            raise TypeError("index by the name of an unknown; for a node use left(m)")
        k = position(self.problem.names, name)
        with precision(self._bits):
            dense = self._dense()
            return self._numbers([dense.left(m)[k] for m in range(self.steps + 1)])

    __iter__ = None  # or Python would try the indices 0, 1, ...

    def left(self, m: int) -> Any:
        """U(t_m⁻), for m = 0..M. For m = 0 it is the initial value."""
        with precision(self._bits):
            return self._shown(self._dense().left(check_whole(m, "the node", 0, self.steps)))

    def right(self, m: int) -> Any:
        """U(t_m⁺), for m = 0..M − 1."""
        with precision(self._bits):
            return self._shown(self._dense().right(check_whole(m, "the node", 0, self.steps - 1)))

    def jump(self, m: int) -> Any:
        """U(t_m⁺) − U(t_m⁻), for m = 0..M − 1. A cG solution jumps only where H_m changes."""
        m = check_whole(m, "the node", 0, self.steps - 1)
        with precision(self._bits):
            return self._shown(self._dense().jump(m))

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The solution, its norm and its steps, also written to `path` (.png, .svg or .pdf)."""
        from .figures.discrete import plot_march

        subject, solution = f"{self.scheme} solution", self._dense()
        proved = self.arithmetic == "arb"
        return plot_march(
            subject, self.status, self.problem, self.records, solution, self._bits, proved, path
        )

    def write_steps(self, path: PathLike) -> None:
        """A CSV file with a row for each step."""
        write_records(self.records, path, max(self.digits + 2, 17))

    def _dense(self) -> Piecewise:
        problem = self.problem
        return Piecewise(problem.start, problem.initial, self.scheme, self.nodes, self._pieces)

    def _shown(self, values: list[Interval]) -> Any:
        return self._named(self._numbers(values))

    def _named(self, entries: Any) -> Any:
        if self.arithmetic != "numpy":
            return named(entries, self.problem.names)
        from .named_array import named_array

        return named_array(entries, self.problem.names)

    def _numbers(self, values: list[Interval]) -> Any:
        enclosures = tuple(map(Enclosure.of, values))
        if self.arithmetic == "numpy":
            import numpy

            return numpy.array([float(x) for x in enclosures])
        if self.arithmetic == "mpmath":
            import mpmath

            with mpmath.workprec(bits_for(self.digits) + 16):
                middles = (x.midpoint for x in enclosures)
                return tuple(mpmath.mpf(x.numerator) / x.denominator for x in middles)
        return enclosures

    def _end(self) -> dict[str, Enclosure]:
        with precision(self._bits):
            return dict(zip(self.problem.names, map(Enclosure.of, self._dense().left(self.steps))))

    def to_json(self) -> dict[str, Any]:
        state = {
            name: x.to_json()
            if self.arithmetic == "arb"
            else {"value": nearest_text(x.midpoint, self.digits + 2)}
            for name, x in self._end().items()
        }
        answer = {"status": self.status, "state": state, "digits": self.digits, "steps": self.steps}
        return {**answer, **({"reason": self.reason} if self.reason else {})}

    def __repr__(self) -> str:
        proved = self.arithmetic == "arb"
        verdict = f"Proved{for_all_data(self.problem)}" if proved else "Approximate"
        spaces = " in the given inner product and spaces" * self._has_spaces
        lines = [
            heading(self.problem),
            f"{verdict}: the {self.scheme} solution{spaces} after {self.steps} steps, "
            f"at time {_time_text(self.nodes[-1])}, has",
        ]
        for name, x in self._end().items():
            value = f"in {x}" if proved else f"≈ {nearest_text(x.midpoint, self.digits)}"
            lines.append(f"  {name} {value}")
        lines += [checked_sentence(self.records)] if proved else []
        if proved and self._has_spaces:
            lines.append("In them, F is replaced by its projection onto the step's space.")
        return "\n".join([*lines, *([f"Note: {self.reason}"] if self.reason else [])])

    def _table(self) -> Table:
        head = [
            math(symbol(x)) for x in (getattr(self.problem, "time_name", "t"), *self.problem.names)
        ]
        last = range(max(0, self.steps + 1 - _SHOWN_NODES), self.steps + 1)
        rows = [
            [prose(_time_text(self.nodes[m])), *(bounds(x, self.digits + 2) for x in self.left(m))]
            for m in last
        ]
        which = "the last nodes" if last.start else "the nodes"
        return Table([words(f"The limits from the left at {which}:")], head, rows)

    def _certificate(self) -> Certificate:
        if self.status != "proved":
            return super()._certificate()
        if self._mesh is None or self._witness is None or not isinstance(self.problem, Problem):
            raise InputError("this result was stored without its certificate: run `march` again")
        claim = {**json.loads(self._mesh), "state": self.to_json()["state"]}
        return Certificate("march", self.problem.text, claim, self._witness)


def proved_solution(theorem: Theorem[Claim, MarchWitness], asked: int) -> GalerkinSolution:
    require_type(theorem, Theorem)
    claim = theorem.claim
    cause = "range of the data" if has_ranges(claim.problem) else "precision"
    digits, reason = _digits(claim.digits, asked, cause)
    parts = claim.nodes, claim.records, claim.pieces, claim.bits, claim.mesh.spaces[0] is not None
    proof = json.dumps(write_steps(Steps.of(claim.mesh))), theorem.witness
    return GalerkinSolution(
        public(claim.problem), claim.mesh.scheme, "arb", "proved", digits, reason, *parts, *proof
    )


def approximate_solution(
    problem: Problem | BlackBox,
    mesh: Mesh,
    arithmetic: str,
    times: Sequence[Interval],
    steps: Sequence[tuple[Piece, StepRecord]],
    bits: int,
    reached: int,
    asked: int,
) -> GalerkinSolution:
    nodes = tuple(map(Enclosure.of, times[: len(steps) + 1]))
    pieces, records = tuple(piece for piece, _ in steps), tuple(record for _, record in steps)
    digits, reason = _digits(reached, asked, "precision")
    parts = nodes, records, pieces, bits, mesh.spaces[0] is not None
    return GalerkinSolution(problem, mesh.scheme, arithmetic, "approximate", digits, reason, *parts)


def _digits(reached: int, asked: int, cause: str) -> tuple[int, str | None]:
    return min(reached, asked), f"the {cause} limits the digits" if reached < asked else None


def _time_text(node: Enclosure) -> str:
    if node.width == 0 and len(text := exact_text(node.lower)) <= 2 * _TIME_DIGITS:
        return text
    return f"about {nearest_text(node.midpoint, _TIME_DIGITS)}"
