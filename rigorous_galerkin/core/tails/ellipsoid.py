"""An ellipsoid that solutions of z' = g(z) cannot leave."""

from collections.abc import Mapping, Sequence

from flint import arb, arb_mat, fmpq

from ..errors import require
from ..numerics.definite import is_positive_definite
from ..numerics.interval import Interval
from .escape import modest_precision


class Ellipsoid:
    """V = (z − centre)ᵀP(z − centre) ≤ 1, for a P that is proved positive definite."""

    def __init__(self, centre: Sequence[fmpq], rows: Sequence[Sequence[fmpq]], n: int) -> None:
        require(len(centre) == len(rows) == n and all(len(row) == n for row in rows), "P is n × n")
        require(all(rows[i][j] == rows[j][i] for i in range(n) for j in range(i)), "P is symmetric")
        self.centre = centre
        with modest_precision():
            self._form = arb_mat(n, n, [x for row in rows for x in row])
            require(is_positive_definite(self._form), "P is positive definite")
            self._inverse = self._form.inv(nonstop=True)

    def require_holds(self, z: Sequence[Interval]) -> None:
        offsets = [x - Interval(c) for x, c in zip(z, self.centre, strict=True)]
        require(quadratic_form(self._form, offsets) < 1, "the solution starts in the ellipsoid")

    def extent(self, n: Mapping[int, fmpq]) -> Interval:
        """The values of Σ n_k·z_k, which are within √(nᵀP⁻¹n) of that at the centre."""
        square = sum((self._inverse[j, k] * (n[j] * n[k]) for j in n for k in n), arb(0))
        reach = Interval.from_ball(square.abs_upper().sqrt()).hi
        return Interval(sum((n[k] * self.centre[k] for k in n), fmpq(0))) + Interval(-reach, reach)

    def require_invariant(
        self, forcing: Sequence[Interval], slopes: Mapping[tuple[int, int], Interval], decay: fmpq
    ) -> None:
        """`forcing` holds g(centre), and `slopes` the entries of D_z g on the ellipsoid.

        With e = z − centre, and A a mean of D_z g: V'/2 = eᵀP·g(centre) + eᵀPAe, which is at most
        ‖g(centre)‖_P·√V − λV, and so is negative on V = 1.
        """
        with modest_precision():
            rate = arb(decay)
        require(rate > 0 and quadratic_form(self._form, forcing) < rate * rate, "‖g(centre)‖_P < λ")
        jacobian = arb_mat(len(forcing), len(forcing))
        for place, slope in slopes.items():
            jacobian[place] = slope.ball()
        with modest_precision():
            product = self._form * jacobian
            margin = -(product + product.transpose()) - self._form * (2 * rate)
            require(is_positive_definite(margin), "the trap attracts, PA + AᵀP < −2λP")


def quadratic_form(form: arb_mat, vector: Sequence[Interval]) -> arb:
    column = arb_mat(len(vector), 1, [x.ball() for x in vector])
    return arb((column.transpose() * form * column)[0, 0])
