import random

import mpmath
import pytest
from flint import acb, arb

from rigorous_galerkin.core.errors import DomainError
from rigorous_galerkin.core.flow.discs import DISCS, Disc
from tests.core.flow.by_hand import start


def run(formula, disc):
    field = start(f"u' = {formula}; u(0) = 1").field
    return field.values.run(DISCS, [Disc(arb(0)), disc])[0]


@pytest.mark.parametrize(
    ("formula", "function", "centre"),
    [
        ("u*u - 3*u", lambda u: u * u - 3 * u, 1),
        ("u^5", lambda u: u**5, -1),
        ("1/u", lambda u: 1 / u, -1),
        ("u^(-3)", lambda u: u**-3, -1),
        ("u^(-2)", lambda u: u**-2, -1),
        ("u^(-3/2)", lambda u: u**-1.5, 1),
        ("sqrt(u)", mpmath.sqrt, 1),
        ("u^(5/2)", lambda u: u**2.5, 1),
        ("exp(-2*u)", lambda u: mpmath.exp(-2 * u), 1),
        ("abs(u)", lambda u: -u, -1),
        ("log(u) + sin(u)", lambda u: mpmath.log(u) + mpmath.sin(u), 1),
    ],
)
def test_a_disc_holds_every_complex_value(formula, function, centre):
    noise, image = random.Random(1), run(formula, Disc(arb(centre), arb(0.25), arb(0.125)))
    c, a, rest = (mpmath.mpf(float(x)) for x in (image.centre, image.slope, image.rest))
    points = [(z, e) for z in (1, -1) for e in (1, -1)]
    points += [[mpmath.expj(noise.uniform(0, 7)) for _ in "ze"] for _ in range(100)]
    worst = max(abs(function(mpmath.mpc(centre + z / 4 + e / 8)) - c - a * z) for z, e in points)
    assert worst <= rest * (1 + 1e-12) <= 3 * worst


@pytest.mark.parametrize("formula", ["1/u", "sqrt(u)", "abs(u)", "log(u)", "u^(-2)"])
@pytest.mark.parametrize("centre", [0.375, -0.375])
def test_a_disc_that_touches_zero_is_refused(formula, centre):
    with pytest.raises(DomainError):
        run(formula, Disc(arb(centre), arb(-0.25), arb(0.125)))


def test_the_radius_of_a_complex_box_reaches_its_corner():
    assert acb(arb(1, 3), arb(0, 4)).rad() >= 5
