"""One cG or dG step of any degree, in any arithmetic. It proves nothing.

The step's polynomial is U₀ + Σ g_j·B_j, and the `slopes` g solve g_j = k·f_j(g). They are kept as
one list: g_0..g_r of the first unknown, then of the second. Accuracies are log₂ of absolute errors.
"""

import math
from collections.abc import Callable, Sequence
from operator import add, sub
from typing import Any, NamedTuple

from flint import arb, arb_mat

from ...core.discrete.record import StepRecord
from ...core.errors import Rejected
from ...core.numerics.balls import CRUDE_BITS, precision
from ...core.numerics.galerkin_tables import gauss_table
from ...core.numerics.legendre import Scheme
from ..numbers import BeyondFloats, Number, Numbers, RightSide, Rows
from .quadrature import Panel, Rule, estimate, plain_rule, watched_rule

_NEWTON_LIMIT = 64  # with more slopes than this, the plain iteration is cheaper
_MAX_PANELS = 4000
_MAX_SETBACKS = 10
_KINKS = 2  # rounds of cutting that look for one


class Place(NamedTuple):
    """Where a step starts, and its length."""

    t: Number
    k: Number
    value: list[Number]


def approximate_record(
    numbers: Numbers, place: Place, norm: Number, degree: int, state: Sequence[Number]
) -> StepRecord:
    t, k, size = map(numbers.fraction, (place.t, place.k, norm))
    return StepRecord(t, k, size, tuple(map(numbers.fraction, state)), degree)


class Stepper:
    """It carries its Newton matrix and its quadrature rule from one step to the next.

    `kinks` gives the arguments of each abs in F, where they are known: a weak kink would hide
    behind the smooth part of F, and spoil the integrals all the same.
    """

    def __init__(
        self,
        numbers: Numbers,
        right_side: RightSide,
        scheme: Scheme,
        r: int,
        tick: Callable[[], None] = lambda: None,
        kinks: RightSide | None = None,
    ) -> None:
        self.numbers, self.right_side, self.scheme, self.r = numbers, right_side, scheme, r
        self.fewest_points = self._points = r + 2
        self._tick, self._kinks = tick, kinks
        self._rules: dict[int | Panel, Rule] = {}
        self._inverse: Any = None
        self._age = 0  # of the Newton matrix, in steps
        self.sizes = [[0.0]]  # of the entries of k·D_uF that went into it
        self._rate = 0.0  # log₂ of the factor by which an iteration last cut the error
        self._latest: tuple[Rows, Rows, Rows] = ([], [], [])  # the last path, values and sums

    def fresh_guess(self, place: Place) -> list[Number]:
        """The constant polynomial, for a step that is unlike the last."""
        self._inverse, self._rate = None, 0.0
        return [place.k * 0] * (len(place.value) * (self.r + 1))

    def solve_alone(self, place: Place, bits: float) -> list[Number]:
        """The slopes of a step that is unlike the last, to `bits` of the solution's size."""
        slopes = self.fresh_guess(place)
        scale = self.numbers.size(
            [*place.value, *self._image([self._rule(self.r + 2)], place, slopes)]
        )
        for _ in range(_MAX_SETBACKS):  # on a stiff step, the first scale is far too large
            slopes = self.solve(place, slopes, (scale if scale > -math.inf else 0) - bits)
            scale, assumed = self.numbers.size([*place.value, *slopes]), scale
            if scale >= assumed - 4:
                break
        return slopes

    def solve_with(self, n: int, place: Place, guess: list[Number], goal: float) -> list[Number]:
        """The slopes, with the n-point Gauss rule for the integrals."""
        return self._iterate([self._rule(n)], place, guess, goal)

    def solve(self, place: Place, guess: list[Number], goal: float) -> list[Number]:
        """The slopes, with as many points as the integrals seem to need."""
        allowed = goal - self.numbers.size([place.k])
        most = self.fewest_points + max(12, self.numbers.bits // 3)
        while True:
            n = self._points = max(self._points, self.fewest_points)
            guess = self._iterate([self._rule(Panel(n))], place, guess, goal)
            variation, error = self._estimate()
            needed = n * (variation - allowed) / max(variation - error, 1)
            if error <= allowed:
                self._points = n - 1 if needed < n - 1.3 and error > -math.inf else n
                return guess
            if needed > most or n >= most:
                return self._solve_in_panels(place, guess, goal)
            self._points = max(n + 1, math.ceil(needed))

    def _estimate(self) -> tuple[float, float]:
        path, values, sums = self._latest
        arguments = self._kinks(path) if self._kinks else []
        kinked = any(min(row) < 0 < max(row) for row in map(self.numbers.settled, arguments))
        return estimate(self.numbers, values, sums, kinked)

    def _solve_in_panels(self, place: Place, guess: list[Number], goal: float) -> list[Number]:
        """A kink moves with the solution, so cut and solve in turn."""
        for _ in range(_MAX_SETBACKS):
            rules, self._rate = self._cut(place, guess, goal - self.numbers.size([place.k])), 0.0
            better = self._iterate(rules, place, guess, goal)
            change, guess = self.numbers.size([a - b for a, b in zip(better, guess)]), better
            # A cut that misses a kink by ε spoils the integrals by about ε².
            if 1.5 * change - 0.5 * self.numbers.size(guess) <= goal:
                break
        return guess

    def _cut(self, place: Place, slopes: list[Number], allowed: float) -> list[Rule]:
        """Cut out what look like kinks first. Halve the panels that are still too rough."""
        bits = self.numbers.bits

        def judged(panel: Panel) -> tuple[float, Panel, Rule]:
            rule = watched_rule(self.numbers, self.scheme, self.r, panel)
            self._image([rule], place, slopes)
            return self._estimate()[1] - panel.depth, panel, rule

        done, waiting = [], [(Panel(self.fewest_points + bits // 6), 0)]
        while waiting:
            panel, cuts = waiting.pop()
            error, _, rule = judged(panel)
            if error <= allowed - 2 or panel.depth >= bits:
                done.append(rule)
                continue
            parts = panel.halves()
            if cuts < _KINKS:
                kink = panel._replace(n=4)
                while kink.depth < bits and (error > allowed - 4 or kink.depth == panel.depth):
                    error, kink, _ = max(map(judged, kink.halves()), key=lambda found: found[0])
                parts = panel.split(kink.left, kink.right)
            waiting += [(part, cuts + 1) for part in parts]
            if len(done) > _MAX_PANELS:
                raise Rejected("the integrals do not settle: F is rough, or has too few digits")
        return done

    def _rule(self, key: int | Panel) -> Rule:
        if key not in self._rules:
            if isinstance(key, Panel):
                self._rules[key] = watched_rule(self.numbers, self.scheme, self.r, key)
            else:
                self._rules[key] = plain_rule(self.numbers, self.scheme, self.r, key)
        return self._rules[key]

    def _path(self, rule: Rule, place: Place, slopes: list[Number]) -> Rows:
        """t and each unknown, at the nodes."""
        (t, k, value), width = place, self.r + 1
        rows = [slopes[i : i + width] for i in range(0, len(slopes), width)]
        moves = self.numbers.product(rows, rule.basis)
        times = [t + k * s for s in rule.nodes]
        return [times, *([x + move for move in row] for x, row in zip(value, moves))]

    def _image(self, rules: list[Rule], place: Place, slopes: list[Number]) -> list[Number]:
        """k·f_j: the paper's fixed-point map."""
        self._tick()
        total: list[Number] = []
        for rule in rules:
            path = self._path(rule, place, slopes)
            values = self.right_side(path)
            sums = self.numbers.product(values, rule.projector)
            part = [x for row in sums for x in row[: self.r + 1]]
            total = [a + b for a, b in zip(total, part)] if total else part
        self._latest = path, values, sums
        return [place.k * x for x in total]

    def _iterate(
        self, rules: list[Rule], place: Place, slopes: list[Number], goal: float
    ) -> list[Number]:
        numbers, previous, setbacks = self.numbers, math.inf, 0
        self._rate, self._age = min(0.0, self._rate + 0.5), self._age + 1
        for count in range(100 + 20 * numbers.bits):
            update = list(map(sub, self._image(rules, place, slopes), slopes))
            if len(slopes) <= _NEWTON_LIMIT:
                if self._inverse is None:
                    self._inverse, self._age = self._newton_matrix(place, slopes), 0
                update = numbers.product([update], self._inverse)[0]
            slopes = numbers.settled(list(map(add, slopes, update)))
            size = numbers.size(update)
            if size == math.inf:
                break
            if count and size > goal:
                self._rate = min(0.0, size - previous)
            if size + min(0.0, self._rate + 2) <= goal:
                if count * self._age >= 24:
                    self._inverse = None
                return slopes
            if count and self._rate > -4:
                self._inverse = None
            if size >= previous:
                if size <= numbers.size([*place.value, *slopes]) - numbers.bits * 0.8:
                    return slopes  # rounding noise
                setbacks += 1 if len(slopes) <= _NEWTON_LIMIT or size > previous else 0
                if setbacks > _MAX_SETBACKS:
                    break
            previous = size
        raise Rejected("the iteration does not converge")

    def _newton_matrix(self, place: Place, slopes: list[Number]) -> Any:
        """(I − the derivative of the map)⁻¹, roughly, from differences of F. It acts on rows."""
        numbers, width, count = self.numbers, self.r + 1, len(slopes)
        path = self._path(self._rule(self.r + 2), place, slopes)
        values = self.right_side(path)
        overall = numbers.size([*place.value, *(place.k * row[0] for row in values)])
        changes = []
        for column, row in enumerate(path[1:], 1):
            size = max(numbers.size(row), overall - 20)
            h = numbers.of(arb((1, int(size if math.isfinite(size) else 0) - numbers.bits // 2)))
            try:
                moved = self.right_side([*path[:column], [x + h for x in row], *path[column + 1 :]])
            except Rejected:
                moved = values
            pairs = zip(moved, values)
            changes.append([[float((a - b) / h * place.k) for a, b in zip(*p)] for p in pairs])
        self.sizes = [[max(map(abs, J)) for J in by_output] for by_output in changes]
        if not all(math.isfinite(x) for by_output in changes for J in by_output for x in J):
            raise BeyondFloats(
                "the iteration does not converge: D_uF is beyond the range of floats"
            )
        with precision(CRUDE_BITS):
            table = gauss_table(self.scheme, self.r, self.r + 2)
            basis, rows = table.basis.tolist(), []
            for by_output in changes:
                blocks = [
                    (arb_mat([[b * x for b, x in zip(row, J)] for row in basis]) * table.projector)
                    for J in by_output
                ]
                rows += [[b[m, j] for b in blocks for j in range(width)] for m in range(width)]
            identity = arb_mat(count, count, 1)
            try:
                inverse = (identity - arb_mat(rows).mid()).solve(identity, algorithm="approx")
            except ZeroDivisionError:
                inverse = identity
        return numbers.matrix(
            inverse if all(x.is_finite() for x in inverse.entries()) else identity
        )


class Predictor:
    """Extrapolates slopes over the norm from step to step, at the order that fits best."""

    _MAX_ORDER = 24

    def __init__(self, numbers: Numbers) -> None:
        self._numbers = numbers
        self._differences: Rows = []
        self._steady = False

    def guess(self, norm: Number) -> list[Number] | None:
        """None after an abrupt change: from a wild guess, Newton's method finds a far solution."""
        if not self._steady:
            return None
        total = self._numbers.total
        return self._numbers.settled([total(c) * norm for c in zip(*self._differences)])

    def record(self, slopes: list[Number], norm: Number) -> None:
        rows = [[g / norm for g in slopes]]
        for old in self._differences[: self._MAX_ORDER]:
            rows.append(list(map(sub, rows[-1], old)))
        size = self._numbers.size
        self._steady = len(rows) > 1 and size(rows[1]) <= size(rows[0]) - 2
        if len(rows) > 1 and size(rows[-1]) >= size(rows[-2]):
            del rows[max(1, len(rows) - 2) :]
        self._differences = rows
