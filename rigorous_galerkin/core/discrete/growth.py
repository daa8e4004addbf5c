"""The paper's growth conditions on an unbounded region, and points where they fail.

With u = y/s and ‖y‖ = 1, put f = s^β·F and J = s^(β−1)·D_uF. The three conditions are then
‖f‖ ≤ α, (f, y) ≥ δ and ‖J‖ ≤ γ, on the sphere times 0 < s ≤ 1/radius times the window of time.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, NamedTuple, TypeAlias

from flint import arb, ctx, fmpq

from ..errors import require
from ..expressions.ball_arithmetic import BALLS
from ..expressions.expression import ONE, TIME, ZERO, Expr, number, substitute, unknowns
from ..expressions.interval_arithmetic import INTERVALS
from ..expressions.program import Program
from ..expressions.scaling import INVERSE_S, S, part_at, s_range, scale
from ..expressions.sphere_polynomials import on_sphere
from ..language.ivp import Ivp
from ..numerics.balls import CRUDE_BITS, precision
from ..numerics.interval import INFINITY, Interval
from ..numerics.sphere import Box, holds_on_sphere
from .system import System

Name: TypeAlias = Literal["alpha", "delta", "gamma"]
CONDITIONS: dict[Name, str] = {
    "alpha": "‖F‖ ≤ α‖u‖^β",
    "delta": "(F, u) ≥ δ‖u‖^(1+β)",
    "gamma": "‖D_uF‖ ≤ γ‖u‖^(β−1)",
}
MAX_WORK = 3_000_000  # interval operations for one condition
_MAX_SCALAR_BOXES = 12_000  # one unknown works at full precision, where a box costs far more
_TWO = fmpq(2)


class Region(NamedTuple):
    """t in `times`, and u ≠ 0 with ‖u‖ ≥ radius. For one unknown, sign = ±1 keeps a half-line."""

    times: Interval
    radius: fmpq
    sign: int = 0


@dataclass(frozen=True, eq=False, repr=False, init=False)
class ScaledField:
    """f and J for one problem and one β.

    With `inside`, they are for the ball of that radius R instead: u = R·s·y with 0 ≤ s ≤ 1,
    f = F/R^β and J = D_uF/R^(β−1).
    """

    problem: Ivp
    beta: fmpq
    inside: fmpq | None
    system: System
    f: tuple[Expr, ...]
    J: tuple[Expr, ...]
    inputs: tuple[Expr, ...]
    _programs: dict[Name, tuple[Program, int]]

    def __init__(self, problem: Ivp, beta: fmpq, inside: fmpq | None = None) -> None:
        require(type(beta) is fmpq and beta > 1, "β > 1")
        system = System.of(problem)
        field, y = system.field, unknowns(system.dimension)
        outputs, degrees = (
            [*field.components, *field.slopes],
            [beta] * len(y) + [beta - 1] * len(field.slopes),
        )
        if inside is None:
            parts = list(map(part_at, scale(outputs, dict.fromkeys(y, fmpq(1))), degrees))
        else:
            outputs = substitute(outputs, {x: x * S * inside for x in y})
            parts = [x / number(inside) ** n for x, n in zip(outputs, degrees)]
        vars(self).update(
            problem=problem,
            beta=beta,
            inside=inside,
            system=system,
            f=tuple(parts[: len(y)]),
            J=tuple(parts[len(y) :]),
            inputs=(TIME, S, INVERSE_S, *system.symbols, *y),
            _programs={},
        )

    def _quantities(self, name: Name) -> list[Expr]:
        """‖f‖², or (f, y), or the lower triangle of JᵀJ, row by row."""
        d = self.system.dimension
        if name == "alpha":
            return [sum((x**2 for x in self.f), ZERO)]
        if name == "delta":
            return [sum((x * y for x, y in zip(self.f, unknowns(d))), ZERO)]
        columns: list[dict[int, Expr]] = [{} for _ in range(d)]
        for (i, j), slope in zip(self.system.field.pattern, self.J):
            columns[j][i] = slope
        return [
            sum((x**2 if x is b[i] else x * b[i] for i, x in a.items() if i in b), ZERO)
            for row, a in enumerate(columns)
            for b in columns[: row + 1]
        ]

    def _program(self, name: Name) -> tuple[Program, int]:
        if name not in self._programs:
            plain, d = self._quantities(name), self.system.dimension
            reduced = on_sphere(plain, unknowns(d)) if d > 1 else plain
            domain = (*self.f, *self.J) if name == "gamma" else self.f
            self._programs[name] = Program(self.inputs, [*plain, *reduced, *domain]), len(plain)
        return self._programs[name]

    def ranges(self, name: Name, y: Box, others: Box) -> list[Interval]:
        """Enclosures of `_quantities` where ‖y‖ = 1. `others` holds t, s and the parameters.

        The box y must meet the sphere, as those of `directions` do. The two forms agree there.
        """
        program, count = self._program(name)
        t, s, *parameters = others
        powers = s_range(s) if s.is_bounded() and s.hi > 0 else [s, Interval(0, INFINITY)]
        values = program.run(INTERVALS, [t, *powers, *parameters, *y])
        return [a.meet(b) for a, b in zip(values[:count], values[count:])]

    def coordinates(self, region: Region) -> Box:
        """t, s and the parameters. One that f and J do not contain is fixed."""
        used = {name for x in (*self.f, *self.J) for name in x.symbols}
        s = Interval(0, 1 / region.radius if region.radius > 0 else INFINITY)
        t = region.times if TIME.value in used else Interval(0)
        return [t, s if used & {S.value, INVERSE_S.value} else Interval(1), *self.system.ranges]

    def holds(
        self,
        name: Name,
        value: fmpq,
        region: Region,
        work: int = MAX_WORK,
        tick: Callable[[], None] = lambda: None,
    ) -> bool:
        """True only if F is defined and the condition holds on the region, for each parameter."""
        require(value > 0 and region.times.lo <= region.times.hi, "the constants are positive")
        d = self.system.dimension
        attained = name == "gamma" and 1 < d <= 3 and self._has_constant_minors(value * value)

        def test(y: Box, others: Box) -> bool:
            tick()
            ranges = self.ranges(name, y, others)
            if name == "delta":
                return bool(ranges[0].lo >= value)
            size = d if name == "gamma" else 1
            return attained or _eigenvalues_at_most(ranges, size, value * value)

        cost = len(self._program(name)[0]) + 20 * d + (d**3 // 3 if name == "gamma" else 0)
        budget = work // cost if d > 1 else min(work // cost, _MAX_SCALAR_BOXES)
        with precision(CRUDE_BITS if d > 1 else ctx.prec):  # one unknown allows sharp constants
            return holds_on_sphere(d, self.coordinates(region), test, budget, region.sign)

    def scaled_rule(self, rule: Expr) -> Program:
        """σ = k·‖u‖^(β−1) twice: as written, and in a form that agrees with it on the sphere."""
        y = unknowns(self.system.dimension)
        sigma = part_at(scale([rule], dict.fromkeys(y, fmpq(1)))[0], 1 - self.beta)
        return Program(self.inputs, [sigma, *on_sphere([sigma], y)])

    def bounds_rule(
        self, rule: Expr, sigma: Interval, region: Region, tick: Callable[[], None]
    ) -> bool:
        """True only if the rule is defined on the region, and k·‖u‖^(β−1) lies in `sigma`."""
        program, d = self.scaled_rule(rule), self.system.dimension

        def test(y: Box, others: Box) -> bool:
            tick()
            t, s, *parameters = others
            plain, reduced = program.run(INTERVALS, [t, *s_range(s), *parameters, *y])
            return plain.meet(reduced).within(sigma)

        others = [region.times, Interval(0, 1 / region.radius), *self.system.ranges]
        budget = min(MAX_WORK // (len(program) + 20 * d), _MAX_SCALAR_BOXES)
        return holds_on_sphere(d, others, test, budget, region.sign)

    def _has_constant_minors(self, bound: fmpq) -> bool:
        """True only if JᵀJ ≤ bound wherever it is defined on the sphere, even with equality.

        The symmetric M = bound·I − JᵀJ has no negative eigenvalue if, for each size, the sum of its
        principal minors is at least 0. For an F such as ‖u‖^p·u, these sums are constants.
        """
        d = self.system.dimension
        entries = iter(self._quantities("gamma"))
        rows = [[-next(entries) for _ in range(i + 1)] for i in range(d)]
        M = [[rows[max(i, j)][min(i, j)] + bound * (i == j) for j in range(d)] for i in range(d)]

        def minor(down: Sequence[int], across: Sequence[int]) -> Expr:
            terms = (
                M[down[0]][j] * minor(down[1:], [m for m in across if m != j]) * (-1) ** place
                for place, j in enumerate(across)
            )
            return sum(terms, ZERO) if down else ONE

        sums = (
            sum((minor(kept, kept) for kept in combinations(range(d), size)), ZERO)
            for size in range(1, d + 1)
        )
        reduced = (on_sphere([x], unknowns(d))[0] for x in sums)
        return all(x.op == "number" and x.value >= 0 for x in reduced)


def _eigenvalues_at_most(triangle: list[Interval], d: int, bound: fmpq) -> bool:
    """For a positive semidefinite S: by its trace, or by the pivots of bound·I − S."""
    entries = iter(triangle)
    rows = [[-next(entries) for _ in range(i + 1)] for i in range(d)]
    if sum((-row[-1] for row in rows), Interval(0)).hi <= bound:
        return True
    for j in range(d):
        pivot = rows[j][j] + Interval(bound)
        if not pivot.lo > 0:
            return False
        for i in range(j + 1, d):
            ratio = rows[i][j] / pivot
            rows[i][i] = rows[i][i] - rows[i][j] ** _TWO / pivot
            for m in range(j + 1, i):
                rows[i][m] = rows[i][m] - ratio * rows[m][j]
    return True


def violation(
    system: System,
    name: Name,
    value: fmpq,
    beta: fmpq,
    point: Sequence[arb],
    direction: Sequence[arb],
) -> tuple[arb, arb]:
    """The two sides of a condition that is proved false at `point`: t, u and the parameters.

    For γ the left side is ‖D_uF·v‖/‖v‖ with v = `direction`, which is at most ‖D_uF‖.
    """
    u = point[1 : system.dimension + 1]

    def size(power: fmpq) -> arb:
        return BALLS.power(power / 2)(_inner(u, u)) * value

    if name == "gamma":
        image = [arb(0)] * system.dimension
        for (i, j), slope in zip(system.field.pattern, system.field.linearise(BALLS, point)[1]):
            image[i] += slope * direction[j]
        left, right = (_inner(image, image) / _inner(direction, direction)).sqrt(), size(beta - 1)
    else:
        F = system.field.values.run(BALLS, point)
        left = _inner(F, u) if name == "delta" else _inner(F, F).sqrt()
        right = size(beta + 1 if name == "delta" else beta)
    require(left < right if name == "delta" else left > right, "the condition fails")
    return left, right


def _inner(x: Sequence[arb], y: Sequence[arb]) -> arb:
    return sum((a * b for a, b in zip(x, y)), arb(0))
