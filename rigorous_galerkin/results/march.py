"""The result of `march`: a piecewise polynomial."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from flint import arb, arb_poly

from ..api.options import heading
from ..core.discrete.system import range_of
from ..core.errors import InputError
from ..core.expressions.interval_arithmetic import INTERVALS
from ..core.expressions.program import evaluate
from ..core.language.limits import check_whole
from ..core.numerics.balls import bits_for, precision, to_fmpq
from ..core.numerics.decimals import nearest_text
from ..core.numerics.enclosure import Enclosure
from ..core.numerics.galerkin_tables import guard_bits
from ..core.numerics.interval import Interval
from ..core.numerics.legendre import Scheme, step_basis
from ..problems.black_box import BlackBox
from ..problems.inputs import constant
from ..problems.problem import Problem
from .files import PathLike
from .records import StepRecord, checked_sentence, write_records
from .result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Polynomial(NamedTuple):
    """One unknown on one step: within `error` of start + Σ slopes_j·B_j."""

    start: Fraction
    slopes: tuple[Fraction, ...]
    error: Fraction


class Piece(NamedTuple):
    length: Enclosure
    unknowns: tuple[Polynomial, ...]
    continuous: bool  # with the piece before


@dataclass(frozen=True, repr=False)
class GalerkinSolution(Result):
    """A cG or dG solution U. `nodes` holds t_0..t_M, and `records` the M steps.

    A value of U has an entry for each unknown: Enclosures in "arb", a numpy array in "numpy", and
    mpf numbers in "mpmath". `digits` is relative to the size of U on each step.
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

    @property
    def steps(self) -> int:
        return len(self.records)

    def __call__(self, t: object, side: Literal["left", "right"] = "left") -> Any:
        """U(t). At a node, `side` chooses the one-sided limit; U(t_0) from the left is u₀."""
        if side not in ("left", "right"):
            raise InputError(f'side must be "left" or "right", not {side!r}')
        with precision(self._bits):
            expression = constant(t, "t")
            time = evaluate(INTERVALS, expression)
            if expression is self.problem.start:
                return self.left(0) if side == "left" else self.right(0)
            when, start = Enclosure.of(time), self.nodes[0]
            # Piece m covers (t_(m−1), t_m] from the left. Take each that may hold t.
            find = bisect_left if side == "left" else bisect_right
            first = max(find(self.nodes, when.lower, key=lambda node: node.upper), 1)
            last = min(find(self.nodes, when.upper, key=lambda node: node.lower), self.steps)
            values = [self._at(m, self._local(m, time)) for m in range(first, last + 1)]
            if side == "left" and when.lower <= start.upper and start.lower <= when.upper:
                values.insert(0, self._left(0))  # t may be t_0, written in another way
            if not values:
                ends = (nearest_text(self.nodes[m].midpoint, 17) for m in (0, -1))
                raise InputError(
                    f"U has no value at t = {t} from the {side}: the mesh is [{', '.join(ends)}]"
                )
            if self.arithmetic != "arb":
                return self._shown(values[0 if side == "left" else -1])
            return self._shown([_hull(column) for column in zip(*values)])

    def left(self, m: int) -> Any:
        """U(t_m⁻), for m = 0..M. For m = 0 it is the initial value."""
        with precision(self._bits):
            return self._shown(self._left(check_whole(m, "the node", 0, self.steps)))

    def right(self, m: int) -> Any:
        """U(t_m⁺), for m = 0..M − 1."""
        with precision(self._bits):
            return self._shown(self._at(check_whole(m, "the node", 0, self.steps - 1) + 1, arb(0)))

    def jump(self, m: int) -> Any:
        """U(t_m⁺) − U(t_m⁻), for m = 0..M − 1. A cG solution jumps only where H_m changes."""
        m = check_whole(m, "the node", 0, self.steps - 1)
        with precision(self._bits):
            if self._pieces[m].continuous:
                return self._shown([Interval(0)] * len(self.problem.names))
            return self._shown([a - b for a, b in zip(self._at(m + 1, arb(0)), self._left(m))])

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The solution, its norm and its steps, also written to `path` (.png, .svg or .pdf)."""
        from .figures.discrete import plot_march

        return plot_march(self, path)

    def write_steps(self, path: PathLike) -> None:
        """A CSV file with a row for each step."""
        write_records(self.records, path, max(self.digits + 2, 17))

    def _left(self, m: int) -> list[Interval]:
        return self._at(m, arb(1)) if m else list(map(range_of, self.problem.initial))

    def _local(self, m: int, time: Interval) -> arb:
        share = (time - _interval(self.nodes[m - 1])) / _interval(self._pieces[m - 1].length)
        return Interval(min(max(share.lo, 0), 1), max(min(share.hi, 1), 0)).ball()

    def _at(self, m: int, s: arb) -> list[Interval]:
        r = self.records[m - 1].degree
        with precision(self._bits + guard_bits(r)):
            basis = [arb_poly(b)(s) for b in step_basis(self.scheme, r)]
            values = []
            for start, slopes, error in self._pieces[m - 1].unknowns:
                value = sum((b * to_fmpq(g) for b, g in zip(basis, slopes)), arb(to_fmpq(start)))
                values.append(Interval.from_ball(value) + Interval(-to_fmpq(error), to_fmpq(error)))
            return values

    def _shown(self, values: list[Interval]) -> Any:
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
            return dict(zip(self.problem.names, map(Enclosure.of, self._left(self.steps))))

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
        proved, end = self.arithmetic == "arb", nearest_text(self.nodes[-1].midpoint, 17)
        lines = [
            heading(self.problem),
            f"{'Proved' if proved else 'Approximate'}: the {self.scheme} solution after "
            f"{self.steps} steps, at time {end}, has",
        ]
        for name, x in self._end().items():
            value = f"in {x}" if proved else f"≈ {nearest_text(x.midpoint, self.digits)}"
            lines.append(f"  {name} {value}")
        lines += [checked_sentence(self.records)] if proved else []
        return "\n".join([*lines, *([f"Note: {self.reason}"] if self.reason else [])])


def _interval(x: Enclosure) -> Interval:
    return Interval(to_fmpq(x.lower), to_fmpq(x.upper))


def _hull(values: tuple[Interval, ...]) -> Interval:
    return Interval(min(x.lo for x in values), max(x.hi for x in values))
