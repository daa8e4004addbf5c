"""Guessing a cone's pace Φ, and the ratios of monomials that settle, with their ellipsoid."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq

from ...core.errors import Rejected
from ...core.numerics.balls import largest, midpoint, power_of_two
from ...core.numerics.interval import Interval
from ...core.tails.atoms import Monomial, Sum, combined
from ...core.tails.cone import form_at_entry, linearise
from ...core.tails.ellipsoid import Ellipsoid, quadratic_form
from ...core.tails.region import Region, Span
from ..flow.collocation import Floats
from ..flow.radii import short_fraction
from .sample import Sample
from .trap import lyapunov

# Rates are in units of Φ'/Φ, which is about 1/(T − t).
_LEAST_SHARE = 0.02  # of a term that may settle
_STEADY = 0.3  # the rate of a ratio that may have settled
_LEAST_DECAY = 0.03
_FARTHEST = 0.5  # from the fixed point, in the logarithm. A ratio that fades slowly shows 1.
_DECAY_SHARES = (0.5, 0.25, 0.75)
_CANCELLED = 0.3


def paces(now: Sample, before: Sample) -> list[Monomial]:
    """The monomials in the rates for which Φ'/Φ² has stayed about the same, the best first."""
    expansion, changes = now.expansion, {}
    for m in dict.fromkeys(m for rate in expansion.rates[: len(expansion.one)] for m, _ in rate):
        h, old = (x.rate(m) / x.monomial(m) for x in (now, before))
        growth = float(now.log(m) - before.log(m))
        if h > 0 and old > 0 and growth > 0:
            changes[m] = abs(float((h / old).log())) / growth
    return sorted((m for m in changes if changes[m] < _STEADY), key=changes.__getitem__)


def settling(sample: Sample, pace: Monomial) -> list[Monomial]:
    """Independent ratios z/Φ that lie near a point which attracts them."""
    expansion, unit = sample.expansion, sample.rate(pace)
    shares: dict[Monomial, float] = {}
    for rate in expansion.rates[: len(pace)]:
        for m, value in sample.terms(rate).items():
            ratio = combined(m, pace, -1)
            shares[ratio] = max(shares.get(ratio, 0), abs(float(value / unit)))
    candidates = [
        ratio
        for ratio in sorted(shares, key=lambda ratio: -shares[ratio])
        if shares[ratio] > _LEAST_SHARE and abs(sample.rate(ratio)) < unit * _STEADY
    ]
    while ratios := _independent(candidates):
        culprit = _least_settled(sample, pace, ratios)
        if culprit is None:
            break
        candidates.remove(ratios[culprit])
    return ratios


def _independent(candidates: Sequence[Monomial]) -> list[Monomial]:
    basis: list[Monomial] = []
    for m in candidates:
        if any(Span(basis).reduce(m)[0]):
            basis.append(m)
    return basis


def _least_settled(sample: Sample, pace: Monomial, ratios: Sequence[Monomial]) -> int | None:
    span, unit, n = Span(ratios), sample.rate(pace), len(ratios)
    forcing, jacobian = np.zeros(n), np.zeros((n, n))
    for i, ratio in enumerate(ratios):
        for m, value in sample.terms(sample.expansion.rate(ratio)).items():
            rest, powers = span.reduce(combined(m, pace, -1))
            forcing[i] += float(value / unit)
            if not any(rest):
                jacobian[i] += float(value / unit) * np.array(powers, float)
    rates, vectors = np.linalg.eig(jacobian)
    worst = int(rates.real.argmax())
    if not rates[worst].real < -_LEAST_DECAY:
        # Of those that take part alike, the last has the smallest term.
        return int((np.abs(vectors[:, worst]) * (1 + np.arange(n) / 64)).argmax())
    distances = np.abs(np.linalg.solve(jacobian, forcing)) * (1 + np.arange(n) / 64)
    return int(distances.argmax()) if distances.max() > _FARTHEST else None


def straightened(
    sample: Sample, pace: Monomial, ratios: Sequence[Monomial], m: Monomial
) -> Monomial:
    """m times powers of the ratios that take the terms of the size of Φ out of its rate.

    Where those terms nearly cancel, they would hide the smaller ones that decide the sign.
    """
    span, unit = Span(ratios), sample.rate(pace)

    def leading(terms: Sum) -> dict[Monomial, float]:
        values = sample.terms(terms).items()
        return {
            v: float(x / unit) for v, x in values if not any(span.reduce(combined(v, pace, -1))[0])
        }

    own = leading(sample.expansion.rate(m))
    if not ratios or not abs(sum(own.values())) < _CANCELLED * min(1, sum(map(abs, own.values()))):
        return m
    columns = [leading(sample.expansion.rate(ratio)) for ratio in ratios]
    keys = list(dict.fromkeys(v for column in (own, *columns) for v in column))
    matrix = np.array([[column.get(v, 0) for column in columns] for v in keys])
    powers = np.linalg.lstsq(matrix, np.array([-own.get(v, 0) for v in keys]), rcond=None)[0]
    for ratio, power in zip(ratios, powers):
        m = combined(m, ratio, Fraction(power).limit_denominator(120))
    return m


class Oval(NamedTuple):
    """The witness of an ellipsoid."""

    centre: tuple[fmpq, ...]
    form: tuple[tuple[fmpq, ...], ...]
    decay: fmpq | None = None

    def ellipsoid(self) -> Ellipsoid:
        return Ellipsoid(self.centre, self.form, len(self.centre))


def speck(centre: Sequence[fmpq]) -> Oval:
    """A very small ellipsoid."""
    n = range(len(centre))
    return Oval(tuple(centre), tuple(tuple(fmpq(int(i == j) << 80) for j in n) for i in n))


def is_invariant(region: Region, pace: Monomial, oval: Oval) -> bool:
    try:
        region.ellipsoid.require_holds([form_at_entry(region.expansion, m) for m in region.ratios])
        region.ellipsoid.require_invariant(*linearise(region, pace), oval.decay or fmpq(0))
    except Rejected:
        return False
    return True


def surround(region: Region, pace: Monomial) -> Oval:
    """A small ellipsoid that holds the entry and resists the forcing. Else raises Rejected."""

    def within(oval: Oval) -> Region:
        return Region(region.expansion, region.faces, region.ratios, oval.ellipsoid())

    centre, n = region.ellipsoid.centre, len(region.ratios)
    for _ in range(3):  # Newton's method, for the middle of the forcing
        forcing, slopes = linearise(within(speck(centre)), pace)
        jacobian = _middle(slopes, n)
        step = arb_mat(jacobian.tolist()).solve(
            arb_mat([[g.ball().mid()] for g in forcing]), nonstop=True, algorithm="approx"
        )
        centre = tuple(midpoint(c - step[i, 0]) for i, c in enumerate(centre))
    rate = -float(np.linalg.eigvals(jacobian).real.max())
    if not 0 < rate < math.inf:
        raise Rejected("the ratios are not attracted")
    offsets = [
        form_at_entry(region.expansion, m) - Interval(c) for m, c in zip(region.ratios, centre)
    ]
    for share in _DECAY_SHARES:
        shape = arb_mat(lyapunov(jacobian + np.eye(n) * rate * share).tolist())
        decay, oval = short_fraction(arb(rate * share)), speck(centre)
        for room in (1.2, 1.5):  # the forcing depends a little on the ellipsoid
            forcing = linearise(within(oval), pace)[0]
            sizes = quadratic_form(shape, offsets), quadratic_form(shape, forcing) / decay**2
            factor = short_fraction(1 / (room * largest(sizes) + power_of_two(-200)))
            form = tuple(tuple(midpoint(x) * factor for x in row) for row in shape.tolist())
            oval = Oval(tuple(centre), form, decay)
            if is_invariant(within(oval), pace, oval):
                return oval
    raise Rejected("no ellipsoid holds the ratios")


def _middle(slopes: dict[tuple[int, int], Interval], n: int) -> Floats:
    matrix = np.zeros((n, n))
    for place, slope in slopes.items():
        matrix[place] = float(slope.ball().mid())
    if not np.isfinite(matrix).all():
        raise Rejected("the ratios move too fast")
    return matrix
