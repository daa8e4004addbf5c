"""How far all solutions are from the centre, and how a step changes that.

The difference e of two solutions obeys e' = A·e, where A is a mean of k·D_uF between them. Two
bounds are carried, and each tightens the other: one for each component, which suits growth, and
a weighted Euclidean one, which suits rotation. A long step may carry a third, the frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb

from ..errors import require
from ..expressions.field import Field
from ..numerics.balls import CRUDE_BITS, euclidean_bound, largest, precision, upper, widen
from .frame import Frame
from .tube import Tube, enclose

_TERMS = 24
_EXACT = arb(0)


@dataclass(frozen=True)
class Spread:
    """|e_i| ≤ radius_i. With a metric ω, also ‖(e_i/ω_i)‖₂ ≤ size. With a frame, e is in it."""

    radius: tuple[arb, ...]
    metric: tuple[arb, ...] = ()
    size: arb | None = None
    frame: Frame | None = None

    def in_metric(self, metric: Sequence[arb]) -> "Spread":
        require(len(metric) == len(self.radius), "the metric has a weight for each unknown")
        require(all(w > 0 and w.is_exact() for w in metric), "the metric is exact and positive")
        size = _measure(self.radius, metric)
        if self.size is not None:
            stretch = largest(old / new for old, new in zip(self.metric, metric))
            size = min(size, upper(self.size * stretch))
        return Spread(self.radius, tuple(metric), size, self.frame)

    def after(
        self, tube: Tube, slopes: Sequence[arb], added: Sequence[arb], slack: arb = _EXACT
    ) -> "Spread":
        """The spread after a step on which A lies in `slopes`, with a further error `added`."""
        # Old certificates claim every digit of a radius, so the sum must not add its own rounding.
        with precision(CRUDE_BITS * (2 if slack.is_zero() else 1)):
            radius = comparison_bound(tube, slopes, self.radius, slack)
        if self.size is None:
            return Spread(tuple(radius)).widened(added)
        size = largest([self.size * logarithmic_norm(tube.field, slopes, self.metric).exp()])
        size = min(size, _measure(radius, self.metric))
        radius = [min(r, upper(size * w)) for r, w in zip(radius, self.metric)]
        return Spread(tuple(radius), self.metric, size).widened(added)

    def widened(self, added: Sequence[arb]) -> "Spread":
        """With a further error of at most `added`, if there is any."""
        if not added:
            return self
        return Spread(
            tuple(upper(r + a) for r, a in zip(self.radius, added, strict=True)),
            self.metric,
            None if self.size is None else largest([self.size + _measure(added, self.metric)]),
            None if self.frame is None else self.frame.widened(added),
        )

    def within(self, frame: Frame) -> "Spread":
        """With the knowledge that e also lies in the frame."""
        radius = tuple(map(min, self.radius, frame.radius()))
        return Spread(radius, self.metric, self.size, frame)


def _measure(vector: Sequence[arb], metric: Sequence[arb]) -> arb:
    return euclidean_bound(v / w for v, w in zip(vector, metric))


def slopes_between(tube: Tube, hull: Sequence[arb], radius: Sequence[arb]) -> list[arb]:
    """k·D_uF wherever the solutions go, if the one from the centre stays in `hull`."""
    reach = tube.norm(radius) / (1 - tube.contraction)  # ‖e‖ ≤ ‖radius‖ + q·sup ‖e‖
    region = [widen(u, r + reach * change) for u, r, change in zip(hull, radius, tube.variation)]
    region = [u if wide.contains(u) else wide for u, wide in zip(region, tube.box)]
    slopes = enclose(tube.field.values_and_slopes, tube.times, region)[len(region) :]
    return [tube.k * slope for slope in slopes]


def logarithmic_norm(field: Field, slopes: Sequence[arb], metric: Sequence[arb]) -> arb:
    """An upper bound in the weighted Euclidean norm: Gershgorin on the symmetric part."""
    rows = [arb(0)] * field.dimension
    pairs: dict[tuple[int, int], arb] = {}
    for (i, j), slope in zip(field.pattern, slopes):
        if i == j:
            rows[i] += slope
        else:
            pair = (min(i, j), max(i, j))
            pairs[pair] = pairs.get(pair, 0) + slope * metric[j] / metric[i]
    for (i, j), total in pairs.items():
        rows[i] += total.abs_upper() / 2
        rows[j] += total.abs_upper() / 2
    require(all(row.is_finite() for row in rows), "the logarithmic norm is finite")
    return max(row.upper() for row in rows)


def comparison_bound(
    tube: Tube, slopes: Sequence[arb], vector: Sequence[arb], slack: arb, is_forcing: bool = False
) -> list[arb]:
    """A bound on |e(1)| if e' = A·e and |e(0)| ≤ vector, or if |e' − A·e| ≤ vector and e(0) = 0.

    With M_ii ≥ A_ii and M_ij ≥ |A_ij|, these are Σ M^j/j! and Σ M^j/(j + 1)! times the vector.
    The series is cut once its terms fall below the fraction `slack` of each component.
    """
    kappa, zeros = tube.kappa, [arb(0)] * len(vector)
    entries, sums = [], list(zeros)
    for (i, j), slope in zip(tube.field.pattern, slopes):
        entry = slope.upper() if i == j else slope.abs_upper()
        entries.append((i, j, entry))
        sums[i] += abs(entry) * kappa[j]
    total, power, factorial = list(vector), list(vector), 1
    for order in range(1, _TERMS):
        last, power = power, list(zeros)
        for i, j, entry in entries:
            power[i] += entry * last[j]
        factorial *= order + is_forcing
        weight = 1 / arb(factorial)
        total = [a + b * weight for a, b in zip(total, power)]
        if order % 3 == 2 or order == _TERMS - 1:
            # The later terms sum to at most ‖term‖·(e^‖M‖ − 1)/(order + 1).
            rest = tube.norm(power) * weight / (order + 1)
            if all(rest * w <= slack * a for w, a in zip(kappa, total)):
                break
    rest *= tube.norm(sums).expm1()
    return [upper(abs(r) + rest * w) for r, w in zip(total, kappa)]
