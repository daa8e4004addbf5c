"""Sums of monomials at one point of the solution. The values only guide guesses."""

from collections.abc import Sequence

from flint import arb, fmpq

from ...core.expressions.ball_arithmetic import BALLS
from ...core.numerics.balls import to_fmpq
from ...core.numerics.interval import Interval
from ...core.tails.atoms import Expansion, Monomial, Sum


class Sample:
    def __init__(self, expansion: Expansion, point: Sequence[Interval]) -> None:
        self.expansion = expansion
        self._point = [x.ball().mid() for x in point]
        self._monomials: dict[Monomial, arb] = {}
        self._factors: list[arb] = []
        for op, argument, value in expansion.factors:
            if op == "theta":
                x = self._point[len(expansion.one) + int(value)]
            elif op == "pi":
                x = arb.pi()
            else:
                function = BALLS.power(fmpq(value)) if op == "pow" else BALLS.operations[op]
                x = function(self.of(argument))
            self._factors.append(x.mid())

    def log(self, m: Monomial) -> arb:
        return sum((x * to_fmpq(p) for p, x in zip(m, self._point) if p), arb(0)).mid()

    def monomial(self, m: Monomial) -> arb:
        if m not in self._monomials:
            self._monomials[m] = self.log(m).exp().mid()
        return self._monomials[m]

    def terms(self, terms: Sum) -> dict[Monomial, arb]:
        """The value of all terms with each monomial."""
        found: dict[Monomial, arb] = {}
        for (m, factors), c in terms.items():
            value = self.monomial(m) * c
            for j in factors:
                value *= self._factors[j]
            found[m] = (found.get(m, 0) + value).mid()
        return found

    def of(self, terms: Sum) -> arb:
        return sum(self.terms(terms).values(), arb(0)).mid()

    def rate(self, m: Monomial) -> arb:
        """m'/m."""
        return self.of(self.expansion.rate(m))


def exact(m: Monomial) -> tuple[fmpq, ...]:
    """As a witness holds it."""
    return tuple(map(to_fmpq, m))
