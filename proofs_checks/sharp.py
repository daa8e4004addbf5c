"""The best constant C in ‖U‖∞ ≤ C·k^(1−1/p)·‖χU‖_p, at a given degree.

Write χU = Σ v_j·P_j, so that U(s) = Σ v_j·B_j(s) with B_j = χ⁻¹P_j.
"""

import heapq
from fractions import Fraction
from functools import cache
from itertools import count, pairwise
from math import cos, inf, pi

from flint import fmpq, fmpq_mat, fmpq_poly

from rigorous_galerkin.core.errors import InputError, Undecided
from rigorous_galerkin.core.numerics.balls import to_fmpq, to_fraction
from rigorous_galerkin.core.numerics.enclosure import Enclosure
from rigorous_galerkin.core.numerics.legendre import Scheme, legendre

from .norms import control_points, halves, norm
from .operators import chi_inverse, solve_chi
from .signs import is_nonnegative
from .spaces import UNIT_STEP, scalar

_CELLS = 160  # of the step functions in the linear programme
_WIDTH = fmpq(1, 2000)
_MAX_SPLITS = 60


@cache
def basis(scheme: Scheme, r: int) -> tuple[fmpq_poly, ...]:
    """B_0..B_r, from the definitions."""
    sides = [legendre(j) for j in range(r + 1)]
    return tuple(
        [p.integral() for p in sides] if scheme == "cG" else solve_chi(sides, UNIT_STEP, r)
    )


@cache
def kernel_square(scheme: Scheme, r: int) -> fmpq_poly:
    """G = Σ (2j+1)·B_j². By Cauchy–Schwarz, √G(s) is the norm of V ↦ U(s) on L²."""
    return sum((b * b * (2 * j + 1) for j, b in enumerate(basis(scheme, r))), fmpq_poly())


def sharp_constant(r: int, p: int | Fraction | fmpq | float) -> Enclosure:
    """The best C_χ at degree r, in every Hilbert space, for p = 1 or p in [2, ∞]."""
    if not isinstance(r, int) or r < 0:
        raise InputError(f"the degree must be a whole number of at least 0, not {r!r}")
    if p == 1:
        return _constant_for_l1(r)
    if p != inf and not p >= 2:
        raise InputError(f"the sharp constant is computed for p = 1 and for p ≥ 2, not for {p}")
    # Hölder's inequality carries the bound from p = 2 upward, and χU = 1 attains it for every p.
    if is_nonnegative(1 - kernel_square("dG", r)) and basis("dG", r)[0](1) == 1:
        return Enclosure(Fraction(1), Fraction(1))
    raise Undecided(f"the maximum of G is not 1 at degree {r}")


@cache
def _constant_for_l1(r: int) -> Enclosure:
    """The maximum over s of N(B(s)), where N(b) is the norm of V ↦ Σ v_j·b_j on L¹.

    N is convex, so its values at the control points of the curve B bound it from above.
    One real V bounds it from below.
    """
    functionals, order = _Functionals(r), count()

    def piece(points: fmpq_mat) -> tuple[fmpq, int, fmpq_mat]:
        return -max(functionals.solve(tuple(b))[0] for b in points.tolist()), next(order), points

    heap = [piece(control_points(list(basis("dG", r))))]
    best = (fmpq(1), legendre(0))
    for _ in range(_MAX_SPLITS):
        if -heap[0][0] <= best[0] + _WIDTH / 4:
            break
        for half in halves(heapq.heappop(heap)[2]):
            heapq.heappush(heap, piece(half))
            best = max(best, functionals.solve(tuple(half.tolist()[0])), key=lambda pair: pair[0])
    v = scalar(best[1], r)
    lower = (norm(chi_inverse(v), inf) / norm(v, 1)).enclosure().lower
    return Enclosure(max(lower, Fraction(1)), to_fraction(-heap[0][0]))  # V = 1 gives 1


class _Functionals:
    """If ∫g·P_j = b_j for each j, then Σ v_j·b_j = ∫g·V, so N(b) ≤ max |g|."""

    def __init__(self, r: int) -> None:
        nodes = [fmpq(round(2**19 * (1 - cos(pi * i / _CELLS))), 2**20) for i in range(_CELLS + 1)]
        primitives = [legendre(j).integral() for j in range(r + 1)]
        rows = [[p(b) - p(a) for a, b in pairwise(nodes)] for p in primitives]
        self._moments = fmpq_mat(rows)
        self._floats = [[float(x) for x in row] for row in rows]
        self.solve = cache(self._solve)

    def _solve(self, b: tuple[fmpq, ...]) -> tuple[fmpq, fmpq_poly]:
        """An exact upper bound on N(b), from a guessed g, and a guess at the V that attains it."""
        from scipy.optimize import linprog

        guess = linprog(  # the largest λ with ∫h·P_j = λ·b_j and |h| ≤ 1; then g = h/λ
            [0] * _CELLS + [-1],
            A_eq=[[*row, -float(x)] for row, x in zip(self._floats, b)],
            b_eq=[0] * len(b),
            bounds=[(-1, 1)] * _CELLS + [(0, 1000)],
        )
        if not guess.success or not guess.x[-1] > 0:
            raise Undecided(f"the linear programme gave no guess: {guess.message}")
        g = [fmpq(round(h / guess.x[-1] * 2**40), 2**40) for h in guess.x[:-1]]
        reached = (self._moments * fmpq_mat(_CELLS, 1, g)).entries()
        # Adding (2j+1)·miss_j·P_j to g makes the moments exact, and |P_j| ≤ 1.
        repair = sum((2 * j + 1) * abs(x - y) for j, (x, y) in enumerate(zip(b, reached)))
        terms = (legendre(j) * to_fmpq(Fraction(y)) for j, y in enumerate(guess.eqlin.marginals))
        return max(map(abs, g)) + repair, sum(terms, fmpq_poly())
