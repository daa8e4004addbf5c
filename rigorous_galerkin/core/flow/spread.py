"""How far all solutions are from the centre, and how a step changes that.

The difference e of two solutions obeys e' = A·e, where A is a mean of k·D_uF between them. Two
bounds are carried, and each tightens the other: one for each component, which suits growth, and
a weighted Euclidean one, which suits rotation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb, arb_mat

from ..errors import require
from ..expressions.field import Field
from ..numerics.balls import euclidean_bound, largest, widen
from .tube import Tube, enclose

_TERMS = 24


@dataclass(frozen=True)
class Spread:
    """|e_i| ≤ radius_i. With a metric ω, also ‖(e_i/ω_i)‖₂ ≤ size. All are exact."""

    radius: tuple[arb, ...]
    metric: tuple[arb, ...] = ()
    size: arb | None = None

    def in_metric(self, metric: Sequence[arb]) -> "Spread":
        require(len(metric) == len(self.radius), "the metric has a weight for each unknown")
        require(all(w > 0 and w.is_exact() for w in metric), "the metric is exact and positive")
        size = _measure(self.radius, metric)
        if self.size is not None:
            stretch = largest(old / new for old, new in zip(self.metric, metric))
            size = min(size, largest([self.size * stretch]))
        return Spread(self.radius, tuple(metric), size)

    def after(self, tube: Tube, slopes: Sequence[arb], added: Sequence[arb]) -> "Spread":
        """The spread after a step on which A lies in `slopes`, with a further error `added`."""
        radius = _comparison_bound(tube, slopes, self.radius)
        if self.size is None:
            return Spread(tuple(largest([r + a]) for r, a in zip(radius, added)))
        size = largest([self.size * logarithmic_norm(tube.field, slopes, self.metric).exp()])
        size = min(size, _measure(radius, self.metric))
        radius = [min(r, largest([size * w])) for r, w in zip(radius, self.metric)]
        return Spread(
            tuple(largest([r + a]) for r, a in zip(radius, added)),
            self.metric,
            largest([size + _measure(added, self.metric)]),
        )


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


def _comparison_bound(tube: Tube, slopes: Sequence[arb], radius: Sequence[arb]) -> list[arb]:
    """exp(M)·radius, where M_ii ≥ A_ii and M_ij ≥ |A_ij|: then |e|' ≤ M·|e| by components."""
    dimension = len(radius)
    matrix, sums = arb_mat(dimension, dimension), [arb(0)] * dimension
    for (i, j), slope in zip(tube.field.pattern, slopes):
        matrix[i, j] = entry = slope.upper() if i == j else slope.abs_upper()
        sums[i] += abs(entry) * tube.kappa[j]
    total = term = arb_mat(dimension, 1, list(radius))
    for order in range(1, _TERMS):
        term = matrix * term / order
        total += term
        if term.entries() == [0] * dimension:
            break
    # The later terms sum to at most ‖term‖·(e^‖M‖ − 1).
    rest = tube.norm(term.entries()) * tube.norm(sums).expm1()
    return [largest([widen(r, rest * kappa)]) for r, kappa in zip(total.entries(), tube.kappa)]
