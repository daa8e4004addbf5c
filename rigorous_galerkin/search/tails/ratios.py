"""Guessing a cone's pace Φ, and the ratios of monomials that settle."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...core.tails.atoms import Monomial, Sum, combined
from ...core.tails.region import Span
from .sample import Sample

# Rates are in units of Φ'/Φ, which is about 1/(T − t).
_LEAST_SHARE = 0.02  # of a term that may settle
_STEADY = 0.3  # the rate of a ratio that may have settled
_LEAST_DECAY = 0.03
_FARTHEST = 0.5  # from the fixed point, in the logarithm. A ratio that fades slowly shows 1.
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
