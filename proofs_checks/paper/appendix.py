"""The appendix: radial truncation."""

from functools import partial
from typing import NamedTuple

from flint import fmpq
from hypothesis import strategies as st

from ..checks import Examples
from ..fields import PolynomialField
from ..spaces import Vector, difference, scaled
from ..statement import ALMOST, Statement
from ..strategies import polynomial_fields, positive_rationals, spaces, unit_vectors
from ..truth import Truth


class _Pair(NamedTuple):
    field: PolynomialField
    radius: fmpq
    points: list[tuple[fmpq, Vector]]  # each as its norm and its direction


@st.composite
def _pairs(draw: st.DrawFn) -> _Pair:
    """Each point lies inside the ball, on its boundary or outside."""
    space, radius = draw(spaces(4)), draw(positive_rationals())
    points = [(radius * draw(positive_rationals()), draw(unit_vectors(space))) for _ in range(2)]
    return _Pair(draw(polynomial_fields(space)), radius, points)


def _keeps_the_constant(pair: _Pair, cut: fmpq | int = 1, factor: fmpq | int = 1) -> Truth:
    field, radius, points = pair
    _, lipschitz = field.bounds(fmpq(0), radius)
    x, y = (scaled(size, direction) for size, direction in points)
    gx, gy = (field(0, scaled(min(size, cut * radius), direction)) for size, direction in points)
    norm = field.space.norm
    return norm(difference(gx, gy)) <= norm(difference(x, y)) * lipschitz * factor


STATEMENTS = [
    Statement(
        "Lemma 6",
        "Let F be Lipschitz with constant L on the ball of radius M. Pull each point outside the "
        "ball radially onto it before applying F: the result has the constant L everywhere.",
        "held",
        [Examples("‖G(x) − G(y)‖ ≤ L·‖x − y‖", _pairs(), _keeps_the_constant, 100)],
        [
            Examples(
                "with 0.99·L",
                _pairs().map(lambda pair: pair._replace(field=pair.field.linear_part())),
                partial(_keeps_the_constant, factor=ALMOST),
                100,
            ),
            Examples("with the cut at radius 3M", _pairs(), partial(_keeps_the_constant, cut=3)),
        ],
    )
]
