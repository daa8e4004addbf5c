"""The cone: bounds on monomials that last for ever, and under which one monomial Φ blows up."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from ..errors import require
from ..numerics.balls import to_fmpq
from ..numerics.interval import INFINITY, Interval
from ..seal import Witness
from .atoms import Atom, Expansion, Monomial, Sum, combined, monomial, total
from .ellipsoid import Ellipsoid
from .region import Face, Region, exp

MAX_FACES = 400
TAME_POWERS = (1, 0, 2, 4, 16)
_MAX_EXPONENT_BITS = 40


@dataclass(frozen=True)
class Limit(Witness):
    """The node tends to infinity if `power` > 0, and to 0 if it is below 0."""

    node: int
    power: fmpq


@dataclass(frozen=True)
class Cone(Witness):
    """`pace` is Φ. The logarithms of the `ratios` lie in the ellipsoid of `centre` and `form`."""

    atoms: tuple[Atom, ...]
    scales: tuple[tuple[fmpq, ...], ...]
    pace: tuple[fmpq, ...]
    faces: tuple[Face, ...]
    limits: tuple[Limit, ...]
    ratios: tuple[tuple[fmpq, ...], ...] = ()
    centre: tuple[fmpq, ...] = ()
    form: tuple[tuple[fmpq, ...], ...] = ()
    decay: fmpq | None = None  # λ


def check_shape(cone: Cone) -> None:
    require(len(cone.faces) + len(cone.limits) <= MAX_FACES, f"there are at most {MAX_FACES} faces")
    monomials = [cone.pace, *cone.scales, *cone.ratios, *(f.gauge for f in cone.faces if f.gauge)]
    require(
        all(len(m) == len(cone.atoms) for m in monomials), "a monomial has a power for each atom"
    )
    powers = [*monomials, *(face.form for face in cone.faces), [x.power for x in cone.limits]]
    require(
        all(p.height_bits() <= _MAX_EXPONENT_BITS for m in powers for p in m),
        "the powers are short fractions",
    )


def prove_pace(expansion: Expansion, cone: Cone) -> tuple[Region, Interval]:
    """The solution stays in the region, with Φ'/Φ² in the interval, until Φ reaches infinity.

    Up to then the atoms are positive and F is regular: while Φ is bounded, so is each θ and ξ'.
    """
    ratios, pace = list(map(monomial, cone.ratios)), monomial(cone.pace)
    ellipsoid = Ellipsoid(cone.centre, cone.form, len(ratios))
    region = Region(expansion, cone.faces, ratios, ellipsoid)
    require(all(theta.is_bounded() for theta in region.theta), "each θ has a face on both sides")
    for j in range(len(expansion.factors)):
        region.of_factor(j)
    for number, face in enumerate(cone.faces, 1):
        require(level_at_entry(expansion, face).hi < face.bound, f"it starts within face {number}")
        require(holds_back(region, face), f"it cannot cross face {number}")
    if ratios:
        ellipsoid.require_holds([form_at_entry(expansion, m) for m in ratios])
        ellipsoid.require_invariant(*linearise(region, pace), cone.decay or fmpq(0))
    h = region.of(expansion.rate(pace), pace)
    require(h.lo > 0 and h.is_bounded(), "0 < h₋ ≤ Φ'/Φ² ≤ h₊ in the cone")
    for rate in expansion.rates[: len(pace)]:
        for m, c in region.coefficients(rate).items():
            require(c.is_bounded() and is_tame(region, m, pace), "each ξ' is bounded while Φ is")
    return region, h


def is_tame(region: Region, m: Monomial, pace: Monomial) -> bool:
    return any(region.bound(combined(m, pace, -n)).upper is not INFINITY for n in TAME_POWERS)


def form_at_entry(expansion: Expansion, form: Monomial) -> Interval:
    return sum((x * Interval(to_fmpq(p)) for p, x in zip(form, expansion.entry) if p), Interval(0))


def level_at_entry(expansion: Expansion, face: Face) -> Interval:
    level = form_at_entry(expansion, monomial(face.form))
    if not face.gauge:
        return level
    require(face.weight is not None and face.weight >= 0, "a gauge has a weight of at least 0")
    return level + Interval(face.weight) * exp(form_at_entry(expansion, monomial(face.gauge)))


def rise(expansion: Expansion, face: Face) -> Sum:
    """The derivative of the face's left side."""
    rate = expansion.rate(monomial(face.form))
    if not face.gauge:
        return rate
    return total([(1, rate), (face.weight or 0, expansion.derivative(monomial(face.gauge)))])


def never_rises(region: Region, face: Face) -> bool:
    return region.is_negative(rise(region.expansion, face), or_zero=True)


def holds_back(region: Region, face: Face) -> bool:
    """True only if no solution in the region can come up to the face from within."""
    if never_rises(region, face):
        return True
    return not face.gauge and region.on(face).is_negative(rise(region.expansion, face))


def linearise(
    region: Region, pace: Monomial
) -> tuple[list[Interval], dict[tuple[int, int], Interval]]:
    """g(centre) and D_z g, where z holds the logarithms of the ratios, and g = z'/Φ.

    Each term of g is c·exp(powers·z). Its c varies in time, but only its value now matters.
    """
    forcing: list[Interval] = []
    slopes: dict[tuple[int, int], Interval] = {}
    for i, ratio in enumerate(region.ratios):
        forcing.append(Interval(0))
        for m, c in region.coefficients(region.expansion.rate(ratio)).items():
            m = combined(m, pace, -1)
            powers = region.bound(m).powers
            for other, p in zip(region.ratios, powers):
                m = combined(m, other, -p)
            c = c * region.of_monomial(m)
            forcing[i] += c * exp(Interval(_dot(powers, region.ellipsoid.centre)))
            term = c * exp(region.within_span(powers))
            for j, p in enumerate(powers):
                slopes[i, j] = slopes.get((i, j), Interval(0)) + term * Interval(to_fmpq(p))
    return forcing, slopes


def _dot(powers: Monomial, values: Sequence[fmpq]) -> fmpq:
    return sum((to_fmpq(p) * x for p, x in zip(powers, values)), fmpq(0))
